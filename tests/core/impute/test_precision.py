"""The fill's shortcuts equal ridge regressions that are fitted one by one."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn.linear_model import Ridge

from rda_shrink._core.impute.precision import RATIOS, Spectrum


def centred(seed, n, p, noise=1.0):
    rng = np.random.default_rng(seed)
    Z = rng.normal(size=(n, 2)) @ rng.normal(size=(2, p)) + noise * rng.normal(size=(n, p))
    weights = rng.uniform(0.5, 2, n)
    return Z - np.average(Z, axis=0, weights=weights), weights, rng


def regressed(Z, weights, ridge, sample, missing):
    if missing.all():
        return np.average(Z, axis=0, weights=weights)
    model = Ridge(ridge, solver="svd").fit(Z[:, ~missing], Z[:, missing], weights)
    return model.predict(sample[None, ~missing]).ravel()


@given(
    seed=st.integers(0, 2**32),
    shape=st.sampled_from([(20, 4), (8, 12), (6, 40)]),
    fraction=st.sampled_from([0.1, 0.5, 0.95]),
    ratio=st.sampled_from(RATIOS),
    held_out=st.booleans(),
)
def test_the_fill_is_a_ridge_regression(seed, shape, fraction, ratio, held_out):
    Z, weights, rng = centred(seed, *shape)
    precision, missing = (
        Spectrum.of_samples(Z, weights).precision(ratio),
        rng.random(shape) < fraction,
    )
    before = Z if held_out else rng.normal(size=shape)
    filled = before.copy()
    precision.impute(filled, missing, weights if held_out else None)
    assert (filled[~missing] == before[~missing]).all()
    for i in np.flatnonzero(missing.any(axis=1)):
        others = (np.arange(len(Z)) != i) | (not held_out)
        expected = regressed(Z[others], weights[others], precision.ridge, before[i], missing[i])
        assert_allclose(filled[i, missing[i]], expected, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize(("n", "p", "noise"), [(14, 4, 3.0), (14, 5, 0.01), (8, 12, 0.3)])
def test_the_ridge_is_that_of_least_leave_one_out_error(n, p, noise):
    Z, weights, _ = centred(0, n, p, noise)
    spectrum, losses = Spectrum.of_samples(Z, weights), []
    for ratio in RATIOS:
        errors, ridge = np.empty((n, p)), ratio * spectrum.values.mean()
        for i, j in np.ndindex(n, p):
            rest = np.arange(n) != i
            errors[i, j] = (
                Z[i, j] - regressed(Z[rest], weights[rest], ridge, Z[i], np.arange(p) == j)[0]
            )
        losses.append(np.log(weights @ errors**2).sum())
    assert spectrum.best_ratio(Z, weights, np.ones((n, p), bool)) == RATIOS[np.argmin(losses)]


@pytest.mark.parametrize(
    ("shape", "noise"), [((150, 900), 1.0), ((150, 900), 1e-3), ((260, 500), 1.0)]
)
@pytest.mark.parametrize("ratio", [1.0, 1e-5])
@pytest.mark.parametrize("held_out", [True, False])
def test_conjugate_gradients_give_the_direct_solution(shape, noise, ratio, held_out, monkeypatch):
    Z, weights, rng = centred(0, *shape, noise)
    precision = Spectrum.of_samples(Z, weights).precision(ratio)
    missing = rng.random(shape) < rng.uniform(0.2, 0.7, (len(Z), 1))
    before = Z if held_out else rng.normal(size=shape)

    def filled(rows=slice(None)):
        result = before[rows].copy()
        precision.impute(result, missing[rows], weights[rows] if held_out else None)
        return result

    found = filled()
    assert_allclose(filled(slice(3)), found[:3], atol=1e-6)
    monkeypatch.setattr("rda_shrink._core.impute.precision._LEAST_WORK", np.inf)
    error = np.linalg.norm(found - (exact := filled())) / np.linalg.norm(exact - before)
    assert error < (0.02 if held_out else 1e-7)
    assert error > 0 or not held_out or ratio < 1  # so they were used
