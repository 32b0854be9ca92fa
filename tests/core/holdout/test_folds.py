"""Held-out distances from folds."""

import tracemalloc
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.sparse import csr_array

from rda_shrink._core.factors.decompose import Family
from rda_shrink._core.holdout.choose import choose_holdout
from rda_shrink._core.holdout.folds import feature_folds, span_folds
from rda_shrink._core.scatter.scaling import working_units
from rda_shrink._core.shrinkage.recipes import friedman

from ... import naive
from ...helpers import SHAPES, classes, scattered


@pytest.mark.parametrize(
    ("shape", "how"),
    [
        ("tall", "kept"),
        ("tall", "rescaled"),
        *product(["wide", "wide_and_many"], ["kept", "rescaled", "in the span"]),
    ],
)
@pytest.mark.parametrize("form", [np.asarray, csr_array])
def test_folds_keep_groups_whole_and_equal_a_refit(shape, how, form):
    X, y = classes(*SHAPES[shape])
    groups = np.arange(len(y)) // 2
    rows, scatter, _ = scattered(form(X), y)
    rows, weights = replace(rows, groups=groups), friedman(scatter.counts, scatter.scale, 0.7, 0.4)
    holdout = feature_folds(scatter, rows, 5, how == "rescaled", False, wide=False).in_memory()
    if how == "in the span":
        holdout = span_folds(scatter, rows, 5, False, False)
    distances, log_det, _ = holdout.measure(Family(scatter, weights), weights.ridge[None])
    assert sum(len(fold.held) for fold in holdout.folds) == len(y)
    whole = naive.covariances(scatter.scaling.apply(X), y, weights.matrix, weights.ridge)
    for fold in holdout.folds:
        rest = ~np.isin(holdout.slots, fold.held)
        assert not set(groups[rest]) & set(groups[~rest])
        assert_allclose(holdout.class_sizes()[:, fold.held[0]], np.bincount(y[rest]))
        marginals = scattered(X[rest], y[rest])[1].marginals
        Z = (working_units(marginals, True) if how == "rescaled" else scatter.scaling).apply(X)
        covariances = naive.covariances(Z[rest], y[rest], weights.matrix, weights.ridge)
        for k, covariance in enumerate(covariances):
            gaps, slots = Z[~rest] - Z[rest & (y == k)].mean(axis=0), holdout.slots[~rest]
            expected = np.vecdot(gaps, np.linalg.solve(covariance, gaps.T).T)
            assert_allclose(distances[0, k, slots], expected, rtol=1e-7)
            expected = np.linalg.slogdet(whole[k] if holdout.wide else covariance)[1]
            assert_allclose(log_det[0, k, slots], expected, rtol=1e-7)


@pytest.mark.parametrize("groups", [None, np.arange(40) // 2])
def test_holding_out_wide_data_takes_no_copy_of_it(groups):
    X, y = np.random.default_rng(0).normal(size=(40, 100_000)), np.arange(40) % 2
    rows, scatter, _ = scattered(X, y)
    tracemalloc.start()
    holdout = choose_holdout(scatter, replace(rows, groups=groups), True, True, False)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert holdout.correction is not None and peak < X.nbytes
