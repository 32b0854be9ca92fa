"""Ordered features."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from rda_shrink import CoupledRSCMDiscriminant
from rda_shrink.covariance import Tabasco
from rda_shrink.theory import ar1

from .. import naive
from ..core.rule.test_calibration import spectra
from ..helpers import MAIN, near

both = pytest.mark.parametrize("make", MAIN)
kinds = pytest.mark.parametrize("kind", ["band", "taper"])


def series(n, p, seed):
    rng, y = np.random.default_rng(seed), np.arange(n) % 3
    X = rng.normal(size=(n, p)) @ np.linalg.cholesky(ar1(p, 0.85)).T
    return X + 0.15 * rng.normal(size=(3, p))[y], y


@both
@kinds
def test_tapering_gains_on_a_time_series(make, kind):
    gains = []
    for seed in range(3):
        X, y = series(1060, 150, seed)
        fits = (make(template=t).fit(X[:60], y[:60]) for t in (None, kind))
        gains.append(np.diff([fit.score(X[60:], y[60:]) for fit in fits]))
    assert np.mean(gains) > 0.05


@both
@kinds
def test_the_untapered_estimate_wins_on_smooth_spectra(make, kind):
    model = make(template=kind).fit(*spectra(150, 80, 0))
    assert model.bandwidth_ is None and model.score(*spectra(500, 80, 1)) > 0.9


@kinds
@pytest.mark.parametrize("n", [60, 150])
def test_the_model_is_the_tapered_formula(kind, n):
    X, y = series(n, 100, 0)
    X = np.insert(X * np.linspace(1, 9, 100), 40, 7.0, axis=1)
    model = pickle.loads(
        pickle.dumps(CoupledRSCMDiscriminant(template=kind, wild="keep").fit(X, y))
    )
    used, k = model.scale_ > 0, model.bandwidth_
    Z, scale = X[:, used] / model.scale_[used], model.scale_[used]
    residuals = Z - np.array([Z[y == c].mean(axis=0) for c in range(3)])[y]
    assert abs(k - Tabasco(template=kind, sphericity="ell2").fit(residuals).bandwidth_) <= 2
    lags = np.abs(np.subtract.outer(np.arange(100), np.arange(100)))
    template = lags < k if kind == "band" else np.clip(2 - 2 * lags / k, 0, 1)
    values, vectors = np.linalg.eigh(template * np.tensordot(model.weights_, naive.scms(Z, y), 1))
    covs = vectors * (np.abs(values) + model.ridge_[:, None])[:, None] @ vectors.mT
    found = model.covariances_[:, used][:, :, used]
    assert_allclose(found, covs * np.outer(scale, scale), atol=1e-8)
    terms = covs, model.dof_, model.temperature_, model.offsets_, True
    expected = naive.log_proba(Z, y, near(X)[:, used] / scale, *terms)
    assert_allclose(model.predict_log_proba(near(X)), expected, atol=1e-6)
    gaps, within = model.transform(model.means_), np.tensordot(model.priors_, found, 1)
    distance = np.diff(model.means_[:2, used], axis=0)[0]
    assert_allclose(
        np.sum((gaps[0] - gaps[1]) ** 2), distance @ np.linalg.solve(within, distance), rtol=0.3
    )


@both
@pytest.mark.parametrize("screen", [True, False])
@pytest.mark.parametrize("grouped", [True, False])
def test_weights_are_repeats_and_groups_count(make, screen, grouped):
    X, y = series(60, 80, 0)
    weights, groups = np.arange(60) % 4 // 2 + 1, np.arange(60) // 4
    model = make(template="taper", screen=screen).fit(X, y, weights, groups if grouped else None)
    rows = np.arange(60).repeat(weights)[::-1]
    other = make(template="taper", screen=screen).fit(
        X[rows], y[rows], None, groups[rows] if grouped else None
    )
    assert model.bandwidth_ == other.bandwidth_ is not None
    assert_allclose(model.predict_proba(near(X)), other.predict_proba(near(X)), atol=1e-6)


def test_fixed_parameters_are_kept():
    X, y = series(60, 150, 0)
    plain, tapered = (
        CoupledRSCMDiscriminant(alpha=0.8, beta=0.1, template=t).fit(X, y) for t in (None, "taper")
    )
    assert tapered.bandwidth_ and plain.bandwidth_ is None
    assert_allclose(np.c_[tapered.weights_, tapered.ridge_], np.c_[plain.weights_, plain.ridge_])


@both
@pytest.mark.parametrize(("n", "p"), [(3, 1), (4, 2), (6, 3), (30, 1), (5, 40)])
@kinds
def test_tiny_tables(make, n, p, kind):
    X, y = series(n, p, 0)
    assert_allclose(make(template=kind).fit(X, y).predict_proba(X).sum(axis=1), 1)


@both
def test_refusals(make):
    X, y = series(9, 5, 0)
    with pytest.raises(ValueError, match="template must be one of"):
        make(template="toeplitz").fit(X, y)
    with pytest.raises(ValueError, match="template cannot stream"):
        make(template="band").partial_fit(X, y, [0, 1, 2])
    with pytest.raises(ValueError, match="at most 2,500 features, and X has 50,000"):
        make(template="band").fit(np.tile(X, 10_000), y)
