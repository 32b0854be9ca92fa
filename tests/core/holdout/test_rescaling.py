"""Held-out distances under a scale that was fitted without them, against dense refits."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.sparse import csr_array

from rda_shrink import CoupledRSCMDiscriminant
from rda_shrink._core.factors.decompose import Family
from rda_shrink._core.holdout.downdate import rescaled_downdate
from rda_shrink._core.holdout.folds import span_folds
from rda_shrink._core.samples.screening.constant import flatten_nearly_constant
from rda_shrink._core.samples.table import weigh
from rda_shrink._core.scatter.routes import scatter_of
from rda_shrink._core.scatter.scaling import working_units
from rda_shrink._core.shrinkage.recipes import friedman

from ... import naive

KINDS = {
    "normal": lambda rng, shape: rng.normal(size=shape),
    "skewed": lambda rng, shape: rng.lognormal(0, 1, shape),
    "counts": lambda rng, shape: 1.0 * rng.poisson(rng.gamma(0.2, 3, shape)),
    "rare": lambda rng, shape: 1.0 * (rng.random(shape) < 0.1),
}


def fitted(X, y, weights=None, groups=None):
    samples = weigh(X, y, y.max() + 1, weights, groups)
    return samples, scatter_of(samples, lambda marginals: working_units(marginals, True))


def dense_deltas(X, y, weights, left, sample, screened, ridge):
    """delta by its definition, for the weights that are ``left`` when a sample is held out."""
    whole, scatter = fitted(X, y, weights)
    rest = replace(weigh(X, y, y.max() + 1, left), whole=whole.whole)
    inverse = working_units(scatter_of(rest, lambda _: scatter.scaling).marginals, True).inverse
    rho = np.minimum((inverse * scatter.scaling.deviation) ** 2, 1e4)
    if screened:
        rho[flatten_nearly_constant(rest)[1]] = 0.0
    Z = scatter.scaling.apply(X)
    means = np.array([np.average(Z, 0, left * (y == k)) for k in np.unique(y)])
    R, gaps = (Z - means[y]) * np.sqrt(left)[:, None], Z[sample] - means
    spread = (Z - scatter.full_means[y]) * np.sqrt(weights)[:, None]
    r = ridge * np.sum(spread**2) / scatter.size
    _, values, basis = np.linalg.svd(R, full_matrices=False)
    u = gaps - (gaps @ basis.T * values**2 / (values**2 + r)) @ basis
    return u**2 @ (rho - 1)


@given(
    st.integers(0, 10**6),
    st.sampled_from(list(KINDS)),
    st.sampled_from([(6, 6), (13, 10), (3, 5, 15), (4, 9, 12)]),
    st.sampled_from(["none", "whole", "real"]),
    st.sampled_from([np.asarray, csr_array]),
    st.sampled_from([1e-8, 0.3]),
)
def test_one_sample_at_a_time_equals_its_definition(seed, kind, sizes, weighted, form, ridge):
    rng = np.random.default_rng(seed)
    y = rng.permutation(np.repeat(np.arange(len(sizes)), sizes))
    X, n = KINDS[kind](rng, (len(y), 150)), len(y)
    weights = {"none": np.ones(n), "whole": rng.integers(1, 3, n) * 1.0}.get(weighted)
    weights = rng.uniform(0.3, 2, n) if weights is None else weights
    samples, scatter = fitted(form(X), y, weights)
    holdout = rescaled_downdate(scatter, samples, False, ridge)
    for i in range(4):
        left = weights.copy()
        left[i] = 0
        expected = dense_deltas(X, y, weights, left, i, False, ridge)
        assert_allclose(holdout.correction.deltas[:, holdout.slots[i]], expected, 1e-4, 1e-4)


@pytest.mark.parametrize("form", [np.asarray, csr_array])
@pytest.mark.parametrize(("n", "p"), [(25, 300), (70, 300)])
def test_a_feature_that_screening_would_flatten_has_no_weight(form, n, p):
    rng, y = np.random.default_rng(0), np.arange(n) % 2
    X = rng.normal(size=(n, p))
    X[:, :12] *= rng.random((n, 12)) < 3 / n
    X = flatten_nearly_constant(weigh(X, y, 2))[0].X
    samples, scatter = fitted(form(X), y)
    found = [
        rescaled_downdate(scatter, samples, flag, 0).correction.deltas for flag in (True, False)
    ]
    expected = [dense_deltas(X, y, np.ones(n), 1 - np.eye(n)[i], i, True, 1e-8) for i in range(n)]
    assert_allclose(found[0].T, expected, 1e-4, 1e-4)
    assert not np.allclose(*found)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("form", [np.asarray, csr_array])
@pytest.mark.parametrize("weighted", [False, True])
def test_folds_of_groups_equal_their_definition(kind, form, weighted):
    rng, groups = np.random.default_rng(0), np.arange(36) // 2
    y, weights = groups % 3, rng.uniform(0.5, 2, 36) if weighted else np.ones(36)
    X = flatten_nearly_constant(weigh(KINDS[kind](rng, (36, 200)), y, 3, weights))[0].X
    samples, scatter = fitted(form(X), y, weights, groups)
    holdout = span_folds(scatter, samples, 5, True, True)
    for i in range(0, 36, 5):
        left = weights * (holdout.numbers != holdout.numbers[i])
        expected = dense_deltas(X, y, weights, left, i, True, 1e-8)
        assert_allclose(holdout.correction.deltas[:, holdout.slots[i]], expected, 1e-4, 1e-4)


def refitted_odds(X, y, weights, kept, sample, shrinkage):
    """The difference of two distances, after a real refit of the scale and the classes."""
    scatter = fitted(X[kept], y[kept], weights[kept])[1]
    distances = naive.wide_distances(
        scatter.scaling.apply(X), y, weights * kept, shrinkage.matrix, shrinkage.ridge, sample
    )
    return distances[0] - distances[1]


@pytest.mark.parametrize("kind", ["normal", "skewed", "counts"])
@pytest.mark.parametrize("design", ["plain", "weights", "groups"])
@pytest.mark.parametrize("alpha", [0.1, 0.9])
def test_the_log_odds_follow_those_of_real_refits(kind, design, alpha):
    rng, y = np.random.default_rng(0), np.arange(24) % 2
    X = KINDS[kind](rng, (24, 3000))
    weights = rng.uniform(0.5, 2, 24) if design == "weights" else np.ones(24)
    samples, scatter = fitted(X, y, weights, np.arange(24) % 12 if design == "groups" else None)
    shrinkage = friedman(scatter.counts, scatter.scale, alpha, 0.3)
    if design == "groups":
        holdout = span_folds(scatter, samples, 10, True, False)
        units = holdout.numbers
    else:
        holdout, units = rescaled_downdate(scatter, samples, False), np.arange(24)
    found = holdout.measure(Family(scatter, shrinkage), shrinkage.ridge[None]).distances[0]
    expected = [refitted_odds(X, y, weights, units != units[i], i, shrinkage) for i in range(24)]
    assert np.corrcoef((found[0] - found[1])[holdout.slots], expected)[0, 1] > 0.98


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.filterwarnings("ignore::rda_shrink.ScreeningWarning")
@pytest.mark.parametrize("screen", [False, True])
def test_whole_weights_equal_repeats_and_sparse_equals_dense(kind, screen):
    rng, y = np.random.default_rng(0), np.r_[np.arange(24) % 3, 3]  # one class has a single sample
    X, new = np.split(KINDS[kind](rng, (40, 900)), [25])
    weights, model = rng.integers(1, 3, 25) ** (y < 3), CoupledRSCMDiscriminant(screen=screen)

    def results(*arguments):
        model.fit(*arguments)
        return np.c_[model.predict_proba(new), model.typicality(new)]

    expected = results(X, y, weights)
    assert_allclose(results(csr_array(X), y, weights), expected, atol=1e-5)
    assert_allclose(results(X.repeat(weights, axis=0), y.repeat(weights)), expected, atol=1e-5)


@pytest.mark.parametrize("way", ["weights", "repeats", "stream"])
def test_a_sample_is_held_out_with_its_copies(way):
    y, scores = np.arange(12) % 2, []
    for seed in range(20):
        X = np.random.default_rng(seed).normal(size=(12, 300))
        model = CoupledRSCMDiscriminant(screen=False)
        if way == "weights":
            model.fit(X, y, np.full(12, 2))
        elif way == "repeats":
            model.fit(np.r_[X, X], np.r_[y, y])
        else:
            model.partial_fit(X, y, [0, 1]).partial_fit(X, y)
        scores.append(model.left_out_score_)
    assert np.mean(scores) < 0.5 + 3 * np.sqrt(2 * 0.25 / 12 / 20)
