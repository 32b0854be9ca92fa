"""Every route against the naive dense version."""

import pickle
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import eigh

from rda_shrink import RegularizedDiscriminant
from rda_shrink._core.factors.decompose import Family, has_low_ranks
from rda_shrink._core.holdout.downdate import downdate_holdout
from rda_shrink._core.moments.estimate import estimate_moments

from .. import naive
from ..helpers import MAIN, SHAPES, classes, near, scattered

every_shape = pytest.mark.parametrize("shape", SHAPES)
both = pytest.mark.parametrize("make", MAIN)


@every_shape
def test_the_shapes_reach_their_routes(shape):
    X, y = classes(*SHAPES[shape])
    scatter = scattered(X, y)[1]
    route = {"tall": "Tall", "square": "Tall"}.get(shape, shape[:4].title())
    assert type(scatter).__name__ == f"{route}Scatter"
    assert has_low_ranks(scatter) == ("many" in shape)


@every_shape
@pytest.mark.parametrize("method", ["ell1", "ell2"])
def test_moments(shape, method):
    X, y = classes(*SHAPES[shape])
    _, scatter, rows = scattered(X, y)
    m = estimate_moments(scatter, rows if method == "ell1" else None, True)
    expected = naive.moments(X * scatter.scaling.inverse, y, method)
    for found, wanted in zip((m.scale, m.kurtosis, m.sphericity, m.inner), expected, strict=True):
        assert_allclose(found, wanted, rtol=1e-5, atol=1e-9)


@every_shape
def test_roots_give_the_sample_covariances(shape):
    X, y = classes(*SHAPES[shape])
    scatter = scattered(X, y)[1]
    roots = scatter.lift(scatter.roots())
    found = [root.T @ root for root in np.split(roots, np.cumsum(scatter.ranks)[:-1])]
    assert_allclose(found, naive.scms(X * scatter.scaling.inverse, y), atol=1e-6)


def test_moments_across_strips_of_the_gram_matrix():
    X, y = classes((11, 14) * 50, 40)
    _, scatter, rows = scattered(X, y)
    assert has_low_ranks(scatter)
    expected = naive.moments(X * scatter.scaling.inverse, y)[3]
    assert_allclose(estimate_moments(scatter, rows, True).inner, expected, rtol=1e-5)


@every_shape
@both
@pytest.mark.parametrize("options", [{}, {"tied": False}, {"standardize": False, "dof": np.inf}])
def test_probabilities(shape, make, options):
    X, y = classes(*SHAPES[shape], gap=0.3)
    model = make(wild="keep", **options).fit(X, y)
    covs = naive.covariances(X / model.scale_, y, model.weights_, model.ridge_)
    covs *= np.outer(model.scale_, model.scale_)
    assert_allclose(model.covariances_, covs, atol=1e-9)
    sized = getattr(model, "calibrate", False) and not hasattr(model, "coef_")
    terms = covs, model.dof_, model.temperature_, model.offsets_, sized
    expected = naive.log_proba(X, y, near(X), *terms)
    assert_allclose(model.predict_log_proba(near(X)), expected, rtol=1e-6, atol=1e-6)


@every_shape
@both
@pytest.mark.parametrize("factors", [[1.0], [1.0, 0.1]])
def test_left_out_distances(shape, make, factors):
    X, y = classes(*SHAPES[shape])
    order = np.argsort(y, kind="stable")[::-1]
    X, y = X[order], y[order]
    model = make(tune_ridge=False).fit(X, y)
    rows, scatter, _ = scattered(X, y)
    ridges, Z = np.outer(factors, model.ridge_), scatter.scaling.apply(X)
    holdout = downdate_holdout(scatter, rows)
    slots = holdout.slots
    found = holdout.measure(Family(scatter, model._model.shrinkage, len(ridges) > 1), ridges)
    for row in (0, len(y) // 2, len(y) - 1):
        distances, log_det = naive.left_out(Z, y, model.weights_, ridges[-1], row)
        assert_allclose(found[0][-1, :, slots[row]], distances, rtol=1e-6)
        assert_allclose(found[1][-1, :, slots[row]], log_det, atol=1e-6)


@every_shape
def test_friedman(shape):
    X, y = classes(*SHAPES[shape], gap=0.3)
    S, p = naive.scms(X, y), X.shape[1]
    mixed = 0.4 * S + 0.6 * np.tensordot(np.bincount(y) / len(y), S, 1)
    covs = 0.7 * mixed + 0.3 * np.einsum("kaa->k", mixed)[:, None, None] / p * np.eye(p)
    model = RegularizedDiscriminant(alpha=0.7, beta=0.4, standardize=False).fit(X, y)
    expected = naive.log_proba(X, y, near(X), covs)
    assert_allclose(model.predict_log_proba(near(X)), expected, atol=1e-7)


@every_shape
@both
def test_fisher_coordinates(shape, make):
    X, y = classes(*SHAPES[shape])
    model = make().fit(X, y)
    centre = model.priors_ @ model.means_
    gaps = model.means_ - centre
    within = np.tensordot(model.priors_, model.covariances_, 1)
    n = min(y.max(), X.shape[1])
    directions = eigh(gaps.T * model.priors_ @ gaps, within)[1][:, ::-1][:, :n]
    found, expected = model.transform(near(X)), (near(X) - centre) @ directions
    assert_allclose(found * np.sign(found[0] * expected[0]), expected, atol=1e-6)


@pytest.mark.parametrize("shape", ["tall", "wide", "many"])
def test_a_distant_class_does_not_blur_near_ones(shape):
    X, y = classes(*SHAPES[shape], gap=0.3)
    new = near(X)
    odds = []
    for distance in (1e3, 1e8):
        model = RegularizedDiscriminant(standardize=False).fit(X + distance * (y == 0)[:, None], y)
        odds.append(np.diff(model.decision_function(new)[:, 1:]))
    assert_allclose(*odds, atol=1e-3)


@both
@pytest.mark.parametrize(
    ("sizes", "p", "limit"), [((50,) * 4, 50_000, 0.3e9), ((5,) * 150, 400, 1e8)]
)
def test_no_large_square_arrays(make, sizes, p, limit):
    y = np.repeat(np.arange(len(sizes)), sizes)
    X = np.random.default_rng(0).normal(size=(len(y), p))
    tracemalloc.start()
    model = make().fit(X, y)
    model.predict_proba(X)
    assert model.transform(X).shape == (len(y), len(sizes) - 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < limit
    assert len(pickle.dumps(model)) < 2.5 * X.nbytes


@both
def test_covariances_that_cannot_fit_are_refused(make):
    X = np.random.default_rng(0).normal(size=(8, 500_000))
    model = make().fit(X, [0, 1] * 4)
    with pytest.raises(MemoryError, match=r"4,000.0 GB.*weights_"):
        _ = model.covariances_
