"""Streams that gain classes, forget, or keep one pooled matrix."""

import pickle

import dask.array as da
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.sparse import csr_array

from rda_shrink import CoupledRSCMDiscriminant, LinPoolDiscriminant, RegularizedDiscriminant
from rda_shrink._classifiers.base import model_of
from rda_shrink.covariance import RSCM
from rda_shrink.study import load_model, save_model

from ..helpers import SHAPES, assert_same_model, classes, holed, near

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::UserWarning")
KINDS = [CoupledRSCMDiscriminant, LinPoolDiscriminant]
KINDS += [lambda **options: CoupledRSCMDiscriminant(pooled_stream=True, **options)]


def streamed(model, X, y, size, **options):
    for start in range(0, len(y), size):
        model.partial_fit(X[start : start + size], y[start : start + size], **options)
    return model


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("n", "p"), [(12, 40), (1500, 4)])
@pytest.mark.parametrize("start", ["partial_fit", "fit", "pickle"])
def test_new_classes_equal_those_known_from_the_start(kind, n, p, start):
    X, codes = classes((n,) * 4, p)
    y, early = np.array(["b", "d", "a", "ccc"])[codes], codes < 2
    model = kind(sphericity="ell2")
    if start == "fit":
        model.fit(X[early], y[early])
    else:
        streamed(model, X[early], y[early], 300, classes=["b", "d"])
    model = pickle.loads(pickle.dumps(model)) if start == "pickle" else model
    streamed(model, X[~early], y[~early], 300, classes=np.unique(y))
    assert_same_model(model, kind().partial_fit(X, y, np.unique(y)), X)


def test_refusals_are_short_and_change_nothing():
    X, y = classes((5, 5), 3)
    model = CoupledRSCMDiscriminant(priors=[0.5, 0.5], pooled_stream=True).partial_fit(X, y, [0, 1])
    for options, text in [
        ({"classes": [0, 1, 2]}, "each of the 3 classes"),
        ({"classes": range(1, 500)}, "lacks 0"),
        ({"y": np.arange(10) + 5}, "and 2 more"),
        ({"decay": 0}, "decay must be"),
    ]:
        with pytest.raises(ValueError, match=text):
            model.partial_fit(X, **{"y": y} | options)
    with pytest.raises(ValueError, match="must stay True"):
        model.set_params(pooled_stream=False).partial_fit(X, y)
    with pytest.raises(ValueError, match="beta must be"):
        model.set_params(pooled_stream=True, beta=0.5).partial_fit(X, y)
    with pytest.raises(ValueError, match="pooled_stream=True"):
        CoupledRSCMDiscriminant().partial_fit(np.ones((1, 5000)), [0], range(5000))
    assert model.classes_.tolist() == [0, 1]


@settings(max_examples=25)
@given(st.sampled_from(KINDS), st.sampled_from([(300, 5), (15, 60)]), st.integers(0, 99))
def test_decay_equals_the_same_weights_given_explicitly(kind, shape, seed):
    rng, (X, y) = np.random.default_rng(seed), classes((shape[0],) * 3, shape[1], seed)
    model, given_weights, weights = kind(), rng.integers(1, 3, len(y)), np.zeros(len(y))
    for part in np.split(np.arange(len(y)), np.sort(rng.choice(len(y) - 2, 8, False)) + 1):
        decay = rng.choice([0.5, 0.9, 1.0])
        model.partial_fit(X[part], y[part], range(3), given_weights[part], decay)
        weights *= decay
        weights[part] = given_weights[part]
    assert_same_model(model, kind().partial_fit(X, y, range(3), weights), X)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("size", "decay", "n"), [(6, 0.8, 4000), (300, 0.9, 400), (40, 1e-200, 50)]
)
def test_a_stream_follows_the_recent_data_for_ever(kind, size, decay, n):
    rng, model = np.random.default_rng(0), kind(priors="uniform")

    def batch(size, is_early):
        y = np.arange(size) % (3 if is_early else 2)
        X = rng.normal(size=(size, 4)) * (5 if is_early else 1) + 2 * y[:, None]
        return X * [1, 1, 1, is_early], y  # the last feature falls silent

    for i in range(n):
        model.partial_fit(*batch(size, i < n / 3), range(3), decay=decay)
    X, y = batch(2000, False)
    assert model.score(X, y) > 0.9 and not model.predict_proba(X)[:, 2].any()
    assert model.scale_[3] == 0 and len(model_of(model).scatter.samples()) <= 3003
    m = min(size * (1 + decay) / (1 - decay), 500)  # the effective number of held-out samples
    assert abs(np.mean(model.typicality(X) < 0.2) - 0.2) < 3 * np.sqrt(0.16 / m + 0.16 / 2000)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_pooled_stream_depends_on_neither_batches_nor_their_order(shape):
    X, y = classes(*SHAPES[shape], gap=0.4)
    labels = np.arange(y.max() + 2)  # the last has no sample
    model = streamed(KINDS[2](), X, y, 7, classes=labels)
    assert_same_model(
        model, streamed(KINDS[2](), csr_array(X[::-1]), y[::-1], 300, classes=labels), X
    )
    order = np.argsort(y)
    spread = KINDS[2]().fit(da.from_array(X[order], (len(y) // 7, -1)), y[order])
    assert_allclose(spread.predict_proba(near(X)), model.predict_proba(near(X))[:, :-1], atol=1e-7)


def test_its_first_estimate_is_rscm_of_the_pooled_matrix():
    y = np.repeat([0, 1, 2], [300, 500, 200])
    rng = np.random.default_rng(0)
    X = rng.normal(size=(1000, 30)) + rng.normal(size=(1000, 1)) + y[:, None]
    model = KINDS[2](standardize=False).partial_fit(X, y, range(3))
    residuals = X - model.means_[y]
    S, alpha = residuals.T @ residuals / (1000 - 3), model.alpha_[0]
    assert_allclose(model.covariances_[2], alpha * S + (1 - alpha) * S.trace() / 30 * np.eye(30))
    # The two differ in three degrees of freedom, and in pooling the kurtosis.
    assert 1 - alpha == pytest.approx(1 - RSCM(sphericity="ell2").fit(residuals).beta_, rel=0.1)


@pytest.mark.parametrize("shape", ["tall", "many", "many_and_one_large"])
@pytest.mark.parametrize(
    "model",
    [
        CoupledRSCMDiscriminant(beta=0),
        CoupledRSCMDiscriminant(beta=0, dof=np.inf, alpha=1),
        CoupledRSCMDiscriminant(beta=0, template="band"),
        RegularizedDiscriminant(beta=0),
    ],
)
def test_a_model_file_of_pooled_classes_holds_one_matrix(model, shape, tmp_path):
    X, y = classes(*SHAPES[shape], gap=0.3)
    y[0] = y.max() + 1  # a class of one sample
    save_model(model.fit(X, y), tmp_path / "m")
    with np.load(tmp_path / "m") as file:
        assert file["classifier/scatter/summary/scatters"].shape == (1, X.shape[1], X.shape[1])
    new = holed(near(X), 0.1 * hasattr(model, "impute"))
    assert_allclose(
        load_model(tmp_path / "m").predict_proba(new), model.predict_proba(new), atol=1e-8
    )
