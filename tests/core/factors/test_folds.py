"""Held-out distances from folds."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.sparse import csr_array

from rda_shrink._core.factors.decompose import Family
from rda_shrink._core.factors.folds import fold_holdout
from rda_shrink._core.scatter import embedding
from rda_shrink._core.scatter.scaling import working_units
from rda_shrink._core.shrinkage.recipes import friedman

from ... import naive
from ...helpers import SHAPES, classes, scattered


@pytest.mark.parametrize("shape", ["tall", "wide", "wide_and_many"])
@pytest.mark.parametrize("rescaled", [False, True])
@pytest.mark.parametrize("form", [np.asarray, csr_array])
def test_folds_keep_groups_whole_and_equal_a_refit(shape, rescaled, form):
    X, y = classes(*SHAPES[shape])
    groups = np.arange(len(y)) // 2
    rows, scatter, _ = scattered(form(X), y)
    weights = friedman(scatter.counts, scatter.scale, 0.7, 0.4)
    holdout = fold_holdout(scatter, replace(rows, groups=groups), 5, rescaled)
    distances, log_det = holdout.measure(Family(scatter, weights), weights.ridge[None])
    assert sum(len(fold.held) for fold in holdout.folds) == len(y)
    for fold in holdout.folds:
        rest = ~np.isin(holdout.slots, fold.held)
        assert not set(groups[rest]) & set(groups[~rest])
        assert_allclose(holdout.class_sizes()[:, fold.held[0]], np.bincount(y[rest]))
        marginals = scattered(X[rest], y[rest])[1].marginals
        Z = (working_units(marginals, True) if rescaled else scatter.scaling).apply(X)
        covariances = naive.covariances(Z[rest], y[rest], weights.matrix, weights.ridge)
        for k, covariance in enumerate(covariances):
            gaps, slots = Z[~rest] - Z[rest & (y == k)].mean(axis=0), holdout.slots[~rest]
            expected = np.vecdot(gaps, np.linalg.solve(covariance, gaps.T).T)
            assert_allclose(distances[0, k, slots], expected, rtol=1e-7)
            assert_allclose(log_det[0, k, slots], np.linalg.slogdet(covariance)[1], rtol=1e-7)


def test_folds_of_wide_data_hold_no_copy_of_it():
    X, y = np.random.default_rng(0).normal(size=(40, 100_000)), np.arange(40) % 2
    rows, scatter, _ = scattered(X, y)
    tracemalloc.start()
    holdout = fold_holdout(scatter, rows, 10, rescale=True)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(holdout.folds) == 10 and peak < X.nbytes


@pytest.mark.parametrize(
    ("noise", "gap", "single"), [(1, 0.1, True), (1e-3, 0.1, False), (1, 1e3, False)]
)
def test_single_precision_is_used_only_where_it_keeps_the_distances(
    noise, gap, single, monkeypatch
):
    rng, y = np.random.default_rng(0), np.arange(30) % 3
    X = rng.normal(size=(30, 3)) @ rng.normal(size=(3, 2000)) + noise * rng.normal(size=(30, 2000))
    rows, scatter, _ = scattered(X + gap * (y == 2)[:, None], y)
    weights = friedman(scatter.counts, scatter.scale, 1 - 1e-4, 0.4)

    def measured():
        holdout = fold_holdout(scatter, rows, 10, rescale=True)
        return holdout.measure(Family(scatter, weights), weights.ridge[None])[0]

    exact = measured()
    monkeypatch.setattr(embedding, "_LARGE", 0)
    assert_allclose(found := measured(), exact, rtol=1e-4)
    assert (found != exact).any() == single
