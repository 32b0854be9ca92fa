"""One large matrix for all classes, against the naive dense version."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import solve_triangular

from rda_shrink._core.factors.base import Centred
from rda_shrink._core.factors.decompose import Family, decompose_one
from rda_shrink._core.factors.tridiagonal import CommonFactors, Tridiagonal
from rda_shrink._core.holdout.downdate import downdate_holdout
from rda_shrink._core.linalg import cholesky, whiten
from rda_shrink._core.shrinkage.recipes import friedman

from ... import naive
from ...helpers import MAIN, classes, near, scattered

LARGE = {"tall": ((300, 250, 260), 650), "wide": ((330, 320), 700)}


@pytest.mark.parametrize("n", [1, 70, 400])
def test_whitening_is_forward_substitution(n):
    rng = np.random.default_rng(0)
    roots, rows = rng.normal(size=(2, n + 5, n)), rng.normal(size=(3, n))
    matrices = roots.mT @ roots
    factors, log_det = cholesky(matrices)
    expected = [solve_triangular(L, rows.T, lower=True).T for L in np.linalg.cholesky(matrices)]
    assert_allclose(whiten(np.array([rows, rows]), factors), expected, atol=1e-9)
    assert_allclose(log_det, np.linalg.slogdet(matrices)[1])


@pytest.mark.parametrize("shape", LARGE)
def test_left_out_distances(shape):
    X, y = classes(*LARGE[shape])
    rows, scatter, _ = scattered(X, y)
    weights = friedman(scatter.counts, scatter.scale, 0.7, 0.0)
    assert isinstance(decompose_one(scatter, weights.shared[0]), Tridiagonal)
    holdout, ridges = downdate_holdout(scatter, rows), np.outer([10, 1e-3], weights.ridge)
    distances, log_det, _ = holdout.measure(Family(scatter, weights, many_ridges=True), ridges)
    for i, row in enumerate([0, len(y) - 1]):
        expected = naive.left_out(scatter.scaling.apply(X), y, weights.matrix, ridges[i], row)
        assert_allclose(distances[i, :, holdout.slots[row]], expected[0], rtol=1e-6)
        assert_allclose(log_det[i, :, holdout.slots[row]], expected[1], atol=1e-6)


def test_some_competing_classes_and_the_eigenvalues():
    rng = np.random.default_rng(0)
    root, means, X = (rng.normal(size=(n, 9)) for n in (12, 5, 4))
    matrix, others = root.T @ root, np.array([1, 3, 4])
    rows = Centred(X, np.array([1, 4]), np.array([0, 0, 1, 1]), others)
    reduced = Tridiagonal(matrix, means)
    found = reduced.products(rows, np.full((1, 5), 0.5))
    precision = np.linalg.inv(matrix + 0.5 * np.eye(9))
    gaps = means[rows.codes] - means[others, None]
    assert_allclose(found.eg[0], np.vecdot(gaps, X @ precision), atol=1e-12)
    assert_allclose(found.gg[0][:, rows.owners], np.vecdot(gaps, gaps @ precision), atol=1e-12)
    assert_allclose(reduced.values, np.linalg.eigvalsh(matrix))


def test_a_ridge_that_is_lost_in_rounding_still_gives_finite_distances():
    rows = Centred(np.ones((1, 3)), np.array([0]), np.array([0]), slice(None))
    reduced, ridges = Tridiagonal(np.ones((3, 3)), np.eye(3)), np.full((1, 3), 1e-30)
    assert_allclose(reduced.products(rows, ridges).ee, 1, rtol=1e-6)
    assert np.isfinite(reduced.metric(ridges[0]).distances(rows.X)).all()


@pytest.mark.parametrize("make", MAIN)
def test_a_pooled_winner_predicts_by_its_covariances_and_is_stored(make):
    rng = np.random.default_rng(0)
    y = np.arange(900) % 2
    X = rng.normal(size=(900, 8)) @ rng.normal(size=(8, 650))
    X += 0.01 * (rng.normal(size=X.shape) + 0.2 * y[:, None])
    model, new = make().fit(X, y), near(X) / 100
    assert isinstance(model._model.factors.inside, CommonFactors)
    rule = model.covariances_, model.dof_, model.temperature_, model.offsets_
    found = model.predict_log_proba(new)
    assert_allclose(found, naive.log_proba(X, y, new, *rule), rtol=1e-5, atol=1e-6)
    assert_array_equal(pickle.loads(pickle.dumps(model)).predict_log_proba(new), found)
