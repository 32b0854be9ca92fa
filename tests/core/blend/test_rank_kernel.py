"""The kernel view, against scikit-learn's kernel ridge regression, refitted without each fold."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.spatial.distance import cdist, pdist
from scipy.stats import rankdata
from sklearn.kernel_ridge import KernelRidge

from rda_shrink._core.blend import rank_kernel
from rda_shrink._core.blend.rank_kernel import RIDGE, fit_rank_kernel
from rda_shrink._core.samples.subsample import distinct_slots
from rda_shrink._core.samples.table import weigh

from ...helpers import classes


def fit(X, y, weights=None, groups=None):
    rows = weigh(X, y, y.max() + 1, weights, groups)
    return fit_rank_kernel(
        rows, rows.by_class(rows.weights) / rows.weights.sum(), np.arange(len(y))
    )


def refitted(K, y, weights, training):
    """The scores of all samples, from a fit to some."""
    Y = np.eye(y.max() + 1)[y[training]]
    Y -= np.average(Y, axis=0, weights=weights[training])
    model = KernelRidge(alpha=RIDGE, kernel="precomputed")
    return model.fit(K[np.ix_(training, training)], Y, weights[training]).predict(K[:, training])


@given(
    st.integers(0, 999), st.booleans(), st.booleans(), st.sampled_from([np.array, sparse.csr_array])
)
def test_held_out_scores_are_those_of_refits(seed, weighted, grouped, form):
    X, y = classes((7, 9, 6), 4, seed)
    X[:, :2] = X[:, :2].round()
    rng = np.random.default_rng(seed)
    repeats = rng.integers(1, 4 if weighted else 2, len(y))
    groups = rng.integers(6, size=len(y)) if grouped else np.arange(len(y))
    view, scores = fit(form(X), y, 1.0 * repeats, groups if grouped else None)

    U = (rankdata(X.repeat(repeats, 0), axis=0) / repeats.sum())[repeats.cumsum() - 1]
    K = np.exp(-cdist(U, U, "cityblock") / np.median(pdist(U, "cityblock")))
    weights, each = repeats / repeats.mean(), np.arange(len(y))
    assert_allclose(view.scores(form(X)).T, refitted(K, y, weights, each), atol=1e-8)
    for group in set(groups):
        expected = refitted(K, y, weights, each[groups != group])
        assert_allclose(scores.T[groups == group], expected[groups == group], atol=1e-8)


@pytest.mark.parametrize("grouped", [False, True])
def test_samples_beyond_the_anchors_are_held_out_with_their_groups(monkeypatch, grouped):
    monkeypatch.setattr(rank_kernel, "N_ANCHORS", 20)
    monkeypatch.setattr(rank_kernel, "MAX_FEATURES", 3)
    X, y = classes((40, 40), 6)
    X[:, 0] = 1
    groups = np.arange(80) // (4 if grouped else 1)
    view, scores = fit(X, y, groups=groups if grouped else None)
    assert view.features.tolist() == [1, 3, 5] and 20 <= len(view.anchors) <= 30

    slots = distinct_slots(weigh(X, y, 2), 20)
    anchors = np.flatnonzero(slots >= 0)
    K = np.zeros((80, 80))
    K[:, anchors] = next(view.similarities(X))[1][:, slots[anchors]]
    weights = len(anchors) / 2 / np.bincount(y[anchors])[y]
    for group in set(groups):
        expected = refitted(K, y, weights, anchors[groups[anchors] != group])
        assert_allclose(scores.T[groups == group], expected[groups == group], atol=1e-8)


@pytest.mark.parametrize("design", ["tall", "wide", "duplicates", "subjects"])
def test_held_out_scores_are_at_chance_on_noise(design):
    rng, accuracies = np.random.default_rng(0), []
    for _ in range(100):
        X, y = rng.normal(size=(30, 1000 if design == "wide" else 5)), np.arange(30) % 2
        groups = np.arange(30).repeat(3) if design == "subjects" else None
        if design in ("duplicates", "subjects"):
            X, y = X.repeat(3, 0), y.repeat(3)
        if design == "subjects":
            X += 0.2 * rng.normal(size=X.shape)
        accuracies.append(np.mean(fit(X, y, groups=groups)[1].argmax(axis=0) == y))
    assert abs(np.mean(accuracies) - 0.5) < 0.04


def test_constant_features_give_no_view():
    assert fit(np.ones((6, 2)), np.arange(6) % 2) is None
