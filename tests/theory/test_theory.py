"""The formulas, against published values and simulation."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import toeplitz

from rda_shrink import theory
from rda_shrink._core.moments.formulas import Moments
from rda_shrink._core.shrinkage.tabasco import GivenTemplates, true_prices

from ..helpers import DATA

SIGMA = theory.ar1(5, 0.6) * np.outer(np.arange(2, 7), np.arange(2, 7))
TAPER = toeplitz([1, 1, 2 / 3, 0, 0])


def with_sphericity(gamma, p):
    return theory.compound_symmetry(p, np.sqrt((gamma - 1) / (p - 1)))


def scms(covariance, n, dof, seed=0, known_mean=False, repeats=60_000):
    X = theory.sample_classes([covariance], n * repeats, dof=dof, random_state=seed)[0]
    X = X.reshape(repeats, n, -1)
    X = X if known_mean else X - X.mean(axis=1, keepdims=True)
    return X.mT @ X / (n - (not known_mean))


def assert_mean(values, expected):
    error = values.std() / np.sqrt(len(values))
    assert abs(values.mean() - expected) < 4 * error < 0.05 * expected


def errors(estimates, covariance):
    return ((estimates - covariance) ** 2).sum(axis=(1, 2)) / (covariance**2).sum()


def scaled_identity(S):
    return S.trace(axis1=1, axis2=2)[:, None, None] * np.eye(S.shape[1]) / S.shape[1]


def test_published_scm_and_rscm_errors():
    table = pd.read_csv(DATA / "scm_nmse.csv")
    cases = [(with_sphericity(row.gamma, 50), int(row.n)) for row in table.itertuples()]
    assert_allclose([theory.scm_nmse(*c) for c in cases], table.scm_nmse, atol=1e-10, rtol=0)
    oracle = [theory.rscm_oracle(*c).nmse for c in cases]
    assert_allclose(oracle, table.oracle_rscm_nmse, atol=1e-10, rtol=0)


def test_published_tapered_errors():
    for kappa, rows in pd.read_csv(DATA / "tapered_nmse.csv").groupby("kappa"):
        found = theory.tapered_nmse(theory.polynomial_decay(250), 100, kappa, template="taper")
        assert_allclose(found, rows.nmse, atol=1e-10, rtol=0)


def test_published_scaled_variance():
    assert_allclose(theory.scaled_variance_factor(10, 6), 0.548780487804878, rtol=1e-13)
    oracle = theory.scaled_scm_oracle([[7.0]], 10, theory.t_kurtosis(5))
    assert_allclose(oracle.nmse, 0.451219512195122, rtol=1e-13)


def test_published_setup_a():
    covariances = [theory.ar1(200, rho) for rho in (0.2, 0.3, 0.4, 0.5)]
    oracle = theory.coupled_oracle(covariances, [25, 50, 75, 100], theory.t_kurtosis(8))
    found = oracle.alpha[-1], oracle.beta[-1], oracle.nmse[-1]
    assert_allclose(found, (0.3097890, 0.2048585, 0.2994326), atol=1e-6, rtol=0)


def test_ar1_sphericity_and_the_limit():
    p, r = 30, 0.7
    gamma = (p - p * r**4 - 2 * r**2 + 2 * r ** (2 * p + 2)) / (p * (1 - r**2) ** 2)
    assert_allclose(theory.sphericity(1e200 * theory.ar1(p, r)), gamma)
    case = theory.ar1(1000, 0.5), 500, 0.5
    assert_allclose(theory.limiting_scm_nmse(*case), theory.scm_nmse(*case), rtol=0.01)


@pytest.mark.parametrize("known_mean", [False, True])
def test_moments_of_the_scm_by_simulation(known_mean):
    n, p, eta = 6, 5, SIGMA.trace() / 5
    S = scms(SIGMA, n, 12, known_mean=known_mean, repeats=200_000)
    inner = np.array([[(SIGMA**2).sum() / p]])
    moments = Moments(np.array([n]), p, np.array([eta]), np.array([0.25]), inner, known_mean)
    assert_mean((S**2).sum(axis=(1, 2)) / p, (inner + moments.scm_mse).item())
    assert_mean((S.trace(axis1=1, axis2=2) / p - eta) ** 2, moments.scale_variance.item())
    expected = true_prices(SIGMA, moments, GivenTemplates([TAPER])).expected_norm.item()
    assert_mean(((TAPER * S) ** 2).sum(axis=(1, 2)) / (p * eta**2), expected)


def test_one_class_oracles_by_simulation():
    S, case = scms(SIGMA, 8, 12), (SIGMA, 8, 0.25)
    scaled = theory.scaled_scm_oracle(*case)
    assert_mean(errors(scaled.beta * S, SIGMA), scaled.nmse)
    tabasco = theory.tabasco_oracle(*case, template="taper", bandwidths=[3])
    estimates = tabasco.beta * TAPER * S + (1 - tabasco.beta) * scaled_identity(S)
    assert_mean(errors(estimates, SIGMA), tabasco.nmse)
    targets = np.array([3 * np.eye(5), np.ones((5, 5))])
    multi = theory.multi_target_oracle(*case, targets=targets)
    assert_mean(
        errors(multi.beta * S + np.tensordot(multi.target_weights, targets, 1), SIGMA), multi.nmse
    )


@pytest.mark.parametrize("tied", [False, True])
def test_class_oracles_by_simulation(tied):
    case = [SIGMA, 9 * theory.compound_symmetry(5, 0.4)], [8, 12], [0.25, 0]
    S = np.array([scms(case[0][0], 8, 12), scms(case[0][1], 12, np.inf, seed=1)])
    coupled, pooled = (
        theory.coupled_oracle(*case, tied=tied),
        theory.linpool_oracle(*case, tied=tied),
    )
    for k, covariance in enumerate(case[0]):
        mixed = coupled.beta[k] * S[k] + (1 - coupled.beta[k]) * (0.4 * S[0] + 0.6 * S[1])
        estimates = coupled.alpha[k] * mixed + (1 - coupled.alpha[k]) * scaled_identity(mixed)
        assert_mean(errors(estimates, covariance), coupled.nmse[k])
        estimates = np.tensordot(pooled.weights[k], S, 1) + pooled.ridge[k] * np.eye(5)
        assert_mean(errors(estimates, covariance), pooled.nmse[k])


def test_the_sampler_is_seeded_and_has_the_asked_moments():
    singular, means = np.ones((5, 5)), np.arange(10).reshape(2, 5)
    options = {"dof": [8, np.inf], "means": means, "random_state": 3}
    X, y = theory.sample_classes([SIGMA, singular], [50_000, 40_000], **options)
    assert_array_equal(X, theory.sample_classes([SIGMA, singular], [50_000, 40_000], **options)[0])
    for k, covariance in enumerate([SIGMA, singular]):
        assert_allclose(X[y == k].mean(axis=0), means[k], atol=0.1)
        assert_allclose(np.cov(X[y == k].T), covariance, rtol=0.1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: theory.scm_nmse(SIGMA, 1), "n_samples"),
        (lambda: theory.scm_nmse(SIGMA, 9, -1), "kurtosis"),
        (lambda: theory.scm_nmse(-SIGMA, 9), "semidefinite"),
        (lambda: theory.scm_nmse(np.ones((2, 3)), 9), "square"),
        (lambda: theory.coupled_oracle([SIGMA, np.eye(3)], 9), "shape"),
        (lambda: theory.coupled_oracle([SIGMA, SIGMA], [9]), "n_samples"),
        (lambda: theory.t_kurtosis(4), "above 4"),
        (lambda: theory.ar1(5, 1.5), "rho"),
        (lambda: theory.polynomial_decay(50, 0.99, 3), "semidefinite"),
        (lambda: theory.sample_classes([SIGMA], 5, dof=2), "dof"),
        (lambda: theory.sample_classes(SIGMA, 5), "list"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
