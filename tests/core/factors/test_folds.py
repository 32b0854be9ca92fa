"""Left-out distances of grouped rows."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from rda_shrink._core.factors.decompose import Family
from rda_shrink._core.factors.folds import fold_rows
from rda_shrink._core.weights.recipes import friedman

from ... import naive
from ...helpers import SHAPES, classes, scattered


@pytest.mark.parametrize("shape", ["tall", "wide", "wide_and_many"])
def test_folds_keep_groups_whole_and_equal_a_refit(shape):
    X, y = classes(*SHAPES[shape])
    groups = np.arange(len(y)) // 2
    rows, scatter, _ = scattered(X, y)
    weights = friedman(scatter.counts, scatter.scale, 0.7, 0.4)
    holdout = fold_rows(scatter, replace(rows, groups=groups))
    distances, log_det = holdout.measure(Family(scatter, weights), weights.ridge[None])
    Z = scatter.scaling.apply(X)
    assert sum(len(fold.held) for fold in holdout.folds) == len(y)
    for fold in holdout.folds:
        rest = ~np.isin(holdout.slots, fold.held)
        assert not set(groups[rest]) & set(groups[~rest])
        covariances = naive.covariances(Z[rest], y[rest], weights.matrix, weights.ridge)
        for k, covariance in enumerate(covariances):
            gaps, slots = Z[~rest] - Z[rest & (y == k)].mean(axis=0), holdout.slots[~rest]
            expected = np.vecdot(gaps, np.linalg.solve(covariance, gaps.T).T)
            assert_allclose(distances[0, k, slots], expected, rtol=1e-7)
            assert_allclose(log_det[0, k, slots], np.linalg.slogdet(covariance)[1], rtol=1e-7)
