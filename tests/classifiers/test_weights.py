"""Sample weights."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import config_context
from sklearn.ensemble import AdaBoostClassifier, BaggingClassifier
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold, cross_validate
from sklearn.pipeline import make_pipeline

from rda_shrink import CoupledRSCMDiscriminant, RegularizedDiscriminant, RegularizedDiscriminantCV

from ..helpers import ALL, MAIN, SHAPES, assert_same_model, classes, dataset, near

both = pytest.mark.parametrize("make", MAIN)


def repeats(y, seed=0):
    """Whole weights from 0 to 3, which leave every class two rows."""
    weights = np.random.default_rng(seed).integers(4, size=len(y))
    for k in np.unique(y):
        weights[np.flatnonzero(y == k)[:2]] += 1
    return weights


def assert_same_proba(model, expected, X):
    assert_allclose(model.predict_proba(near(X)), expected.predict_proba(near(X)), atol=1e-6)


@pytest.mark.parametrize("make", ALL[:3])
@pytest.mark.parametrize("standardize", [True, False])
@pytest.mark.parametrize("shape", [*SHAPES, "sampled"])
def test_whole_weights_are_repeats(make, shape, standardize):
    X, y = classes(*SHAPES.get(shape, ((1500, 1200, 30), 4)), gap=0.4)
    weights = repeats(y)
    weighted = make(standardize=standardize).fit(X, y, sample_weight=weights)
    repeated = make(standardize=standardize).fit(X.repeat(weights, 0), y.repeat(weights))
    assert_same_proba(weighted, repeated, X)


@given(st.sampled_from(MAIN), st.integers(0, 99), st.integers(1, 30), st.integers(2, 12))
def test_whole_weights_are_repeats_in_small_tables(make, seed, p, n):
    X, y = classes((n, n + 3, 2), p, seed, gap=0.5)
    weights = repeats(y, seed)
    repeated = make().fit(X.repeat(weights, 0), y.repeat(weights))
    assert_same_proba(make().fit(X, y, weights), repeated, X)


@pytest.mark.parametrize("make", ALL)
@pytest.mark.parametrize("shape", ["tall", "wide", "many"])
@pytest.mark.parametrize("weight", [0.37, 1e-9, 2.5])
def test_a_constant_fraction_changes_nothing_and_zero_drops_a_row(make, shape, weight):
    X, y = classes(*SHAPES[shape], gap=0.4)
    kept = repeats(y) > 0
    X[~kept] *= 1e6
    weighted = make().fit(X, y, sample_weight=weight * kept)
    assert_same_proba(weighted, make().fit(X[kept], y[kept]), X[kept])


@pytest.mark.parametrize("shape", ["tall", "wide", "many"])
def test_fractional_weights_give_the_weighted_covariances(shape):
    X, y = classes(*SHAPES[shape])
    weights = np.random.default_rng(0).exponential(size=len(y))
    model = RegularizedDiscriminant(alpha=0.5, beta=1, standardize=False).fit(X, y, weights)
    for k, covariance in enumerate(model.covariances_):
        scm = np.cov(X[y == k].T, aweights=weights[y == k])
        assert_allclose(covariance, (scm + np.diag(scm).mean() * np.eye(len(scm))) / 2, atol=1e-9)
        assert_allclose(model.means_[k], np.average(X[y == k], 0, weights[y == k]), atol=1e-12)
    assert_allclose(model.priors_, np.bincount(y, weights) / weights.sum())


@pytest.mark.parametrize("scoring", [None, "neg_log_loss"])
def test_the_search_weighs_its_folds(scoring):
    X, y = classes((30, 40), 8, gap=0.4)
    weights, folds = repeats(y), np.arange(len(y)) % 3

    def search(folds):
        cv = [(np.flatnonzero(folds != i), np.flatnonzero(folds == i)) for i in range(3)]
        return RegularizedDiscriminantCV(alphas=4, betas=3, cv=cv, scoring=scoring)

    weighted = search(folds).fit(X, y, sample_weight=weights)
    repeated = search(folds.repeat(weights)).fit(X.repeat(weights, 0), y.repeat(weights))
    assert_allclose(weighted.cv_scores_, repeated.cv_scores_)
    assert_same_proba(weighted, repeated, X)


@both
@pytest.mark.parametrize("size", [1, 37, 1000])
@pytest.mark.parametrize("whole", [True, False])
def test_a_weighted_stream_equals_fit(make, size, whole):
    X, y = classes((1400, 1200) if size > 100 else (60, 70), 4, gap=0.5)
    weights = repeats(y) * (1 if whole else np.random.default_rng(0).random(len(y)))
    model = make()
    for start in range(0, len(y), size):
        part = slice(start, start + size)
        model.partial_fit(X[part], y[part], [0, 1], sample_weight=weights[part])
    assert_same_model(model, make(sphericity="ell2").fit(X, y, weights), X)


@both
@pytest.mark.parametrize("shape", ["tall", "wide", "many"])
def test_a_stored_weighted_fit_continues(make, shape):
    X, y = classes(*SHAPES[shape])
    weights = np.random.default_rng(0).uniform(0.2, 2, len(y))
    model = pickle.loads(pickle.dumps(make(sphericity="ell2").fit(X[:-5], y[:-5], weights[:-5])))
    model.partial_fit(X[-5:], y[-5:], sample_weight=weights[-5:])
    assert_same_proba(model, make(sphericity="ell2").fit(X, y, weights), X)


@pytest.mark.parametrize("make", ALL)
def test_a_class_without_weight_stays_with_probability_zero(make):
    X, y = classes((20, 20, 20), 4)
    model = make().fit(X, y, sample_weight=y != 1)
    assert model.classes_.tolist() == [0, 1, 2] and not model.predict_proba(X)[:, 1].any()
    expected = make().fit(X[y != 1], y[y != 1]).predict_proba(X)
    assert_allclose(model.predict_proba(X)[:, [0, 2]], expected, atol=1e-6)
    assert (make().fit(X, y, sample_weight=y == 1).predict(X) == 1).all()


@both
@pytest.mark.parametrize("shape", ["tall", "wide", "many"])
@pytest.mark.parametrize("spread", [3, 12, 25])
def test_very_uneven_weights_give_probabilities(make, shape, spread):
    X, y = classes(*SHAPES[shape])
    weights = np.exp(spread * np.random.default_rng(0).normal(size=len(y)))
    assert_allclose(make().fit(X, y, weights).predict_proba(near(X)).sum(axis=1), 1)


@pytest.mark.parametrize("make", ALL)
@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([1] * 39 + [-1], "nonnegative, but is -1 at row 39"),
        ([1] * 39 + [np.nan], "finite"),
        ([1] * 39 + [np.inf], "finite"),
        ([1] * 39 + [1e200], "at most"),
        ([0] * 40, "zero"),
        ([1] * 39, r"shape \(40,\)"),
        (np.ones((40, 2)), r"shape \(40,\)"),
        (["a"] * 40, "real numbers"),
        (np.ma.masked_greater(np.arange(40), 38), "masked"),
    ],
)
def test_bad_weights_are_refused_and_change_nothing(make, weights, message):
    X, y = classes((20, 20), 3)
    model = make().fit(X, y)
    before = model.predict_proba(X)
    with pytest.raises(ValueError, match=f"sample_weight.*{message}"):
        model.fit(X + 1, y, sample_weight=weights)
    if make in MAIN:
        with pytest.raises(ValueError, match=f"sample_weight.*{message}"):
            make().partial_fit(X, y, [0, 1], sample_weight=weights)
    assert_array_equal(model.predict_proba(X), before)


def test_a_nan_is_found_by_its_row_whatever_the_weights():
    X, y = classes((20, 20), 3)
    X[7, 1] = np.nan
    for dropped in (0, 7):
        with pytest.raises(ValueError, match="row 7, column 1"):
            CoupledRSCMDiscriminant(impute=False).fit(X, y, pd.Series(np.arange(40) != dropped))


@pytest.mark.parametrize("make", ALL[:3])
def test_boosting_and_bagging(make):
    X, y = dataset("vehicle.csv")
    single = make().fit(X[::2], y[::2]).score(X[1::2], y[1::2])
    for ensemble in (AdaBoostClassifier, BaggingClassifier):
        model = ensemble(make(), n_estimators=10, random_state=0).fit(X[::2], y[::2])
        assert len(model.estimators_) > 1 and model.score(X[1::2], y[1::2]) > single - 0.05


@pytest.mark.parametrize("make", ALL)
def test_weights_are_routed_on_request(make):
    X, y = classes((40, 40), 4, gap=0.5)
    weights = np.random.default_rng(0).random(80)
    with config_context(enable_metadata_routing=True):
        model = make().set_fit_request(sample_weight=True).set_score_request(sample_weight=True)
        search = GridSearchCV(model, {}, cv=KFold(2)).fit(X, y, sample_weight=weights)
        pipeline = make_pipeline(model).fit(X, y, sample_weight=weights)
    assert_same_proba(pipeline, search, X)
    assert_same_proba(search, make().fit(X, y, sample_weight=weights), X)


@both
@pytest.mark.filterwarnings("error")
def test_groups_for_a_splitter_are_neither_an_error_nor_a_warning(make):
    X, y = classes((40, 40), 4, gap=3)
    with config_context(enable_metadata_routing=True):
        scores = cross_validate(
            make(), X, y, cv=GroupKFold(2), params={"groups": np.arange(80) % 8}
        )
    assert scores["test_score"].min() > 0.9
