"""Other priors for a fitted model."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import NotFittedError

from rda_shrink import BlendedDiscriminant, CoupledRSCMDiscriminant

from ..helpers import MAIN, classes, holed, near
from ..test_storage import CASES

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
PRIORS = [None, "balanced", [0.0, 0.4, 0.6], {2: 0.9, 0: 0.05, 1: 0.05}]


@given(
    st.sampled_from([*MAIN, BlendedDiscriminant]),
    st.sampled_from(PRIORS),
    st.sampled_from(PRIORS),
    st.sampled_from([5, 90]),
    st.booleans(),
    st.booleans(),
)
def test_the_copy_equals_a_refit(make, first, second, p, weighted, flawed):
    X, y = classes((30, 12, 20), p, gap=0.4)
    new, weights = holed(near(X), 0.1), np.linspace(0.5, 2, 62) if weighted else None
    if flawed:
        X = holed(X, 0.05)
        X[3] *= 100
    model = pickle.loads(pickle.dumps(make(priors=first).fit(X, y, weights)))
    before = pickle.dumps(model)
    assert model.feature_importances_.sum() == pytest.approx(1)  # the copy must not inherit these
    copy, refit = model.with_priors(second), make(priors=second).fit(X, y, weights)
    assert copy.get_params() == refit.get_params() and copy.summary() == refit.summary()
    for name in ("priors_", "left_out_proba_", "left_out_score_", "feature_importances_"):
        assert_allclose(getattr(copy, name), getattr(refit, name), atol=1e-9)
    for method in ("predict_proba", "typicality", *["transform"] * (make in MAIN)):
        assert_allclose(getattr(copy, method)(new), getattr(refit, method)(new), atol=1e-7)
    assert pickle.dumps(model) == before


def test_it_is_bayes_rule():
    X, y = classes((40, 10), 4, gap=0.5)
    model = CoupledRSCMDiscriminant(beta=0, dof=np.inf).fit(X, y)
    copy, shift = model.with_priors([0.01, 0.99]), np.log(99) - np.log(10 / 40)
    assert_allclose(copy.intercept_, model.intercept_ + shift)
    odds = [np.diff(np.log(each.left_out_proba_)) for each in (copy, model)]
    assert_allclose(odds[0], odds[1] + shift)


def test_a_stream_goes_on_under_the_new_priors():
    X, y = classes((30, 20), 4)
    copy = CoupledRSCMDiscriminant().partial_fit(X[:30], y[:30], [0, 1]).with_priors("uniform")
    assert_array_equal(copy.priors_, 0.5)
    expected = CoupledRSCMDiscriminant(priors="uniform", sphericity="ell2").fit(X, y)
    assert_allclose(copy.partial_fit(X[30:], y[30:]).predict_proba(X), expected.predict_proba(X))


def test_a_blend_shares_no_estimator_with_its_copy_and_falls_back_on_its_priors():
    X, y = classes((30, 20), 4)
    model = BlendedDiscriminant(CoupledRSCMDiscriminant(priors=[0.1, 0.9]), priors="uniform")
    copy = model.fit(X, y).with_priors(None)
    assert_allclose(copy.priors_, [0.1, 0.9])
    assert copy.estimator is not model.estimator


@pytest.mark.parametrize("name", ["format1 CoupledRSCMDiscriminant tall", "format3_fill minimum"])
def test_an_older_model_takes_priors_and_drops_what_it_cannot_update(name):
    model, rows = pickle.loads(CASES[name]["stored"]), np.nan_to_num(CASES[name]["rows"])
    copy, expected = model.with_priors("uniform"), model.predict_proba(rows) / model.priors_
    assert_allclose(copy.predict_proba(rows), expected / expected.sum(axis=1, keepdims=True))
    assert not hasattr(copy, "left_out_score_") and not hasattr(copy, "left_out_proba_")


def test_refusals():
    with pytest.raises(NotFittedError):
        CoupledRSCMDiscriminant().with_priors("uniform")
    with pytest.raises(ValueError, match="sum to 1"):
        CoupledRSCMDiscriminant().fit(*classes((9, 9), 2)).with_priors([1, 1])
