import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.exceptions import ConvergenceWarning

from rda_shrink.covariance import RegularizedTyler
from rda_shrink.portfolio import min_variance_weights
from rda_shrink.theory import ar1, sample_classes


@pytest.mark.parametrize(("n", "p", "rho"), [(60, 10, 0.1), (25, 24, 0.3), (12, 30, 0.8)])
def test_against_the_plain_iteration(n, p, rho):
    X = 50 + 3 * sample_classes([ar1(p, 0.7)], n, dof=3, random_state=0)[0]
    rows, F = X - X.mean(axis=0), np.eye(p)
    for _ in range(1000):
        distances = np.einsum("ij,jk,ik->i", rows, np.linalg.inv(F), rows)
        F = (1 - rho) * p / n * rows.T / distances @ rows + rho * np.eye(p)
    expected = F * np.cov(X.T).trace() / F.trace()
    assert_allclose(RegularizedTyler(rho=rho).fit(X).covariance_, expected, atol=1e-5)


@pytest.mark.parametrize("n", [30, 120])
def test_the_chosen_rho_is_near_that_of_least_true_risk(n):
    loadings = np.linspace(0.5, 1.5, 50)
    truth = 0.64 * np.outer(loadings, loadings) + np.diag(np.linspace(0.5, 2, 50))
    rhos = np.linspace(max(1 - n / 50, 0) + 0.05, 1, 16)

    def risk(model):
        weights = min_variance_weights(model.covariance_)
        return weights @ truth @ weights

    curves, risks, chosen = [], [], []
    for seed in range(10):
        X = sample_classes([truth], n, dof=3, random_state=seed)[0]
        curves.append([risk(RegularizedTyler(rho=rho, tol=1e-4).fit(X)) for rho in rhos])
        model = RegularizedTyler().fit(X)
        risks.append(risk(model))
        chosen.append(model.rho_)
    curve = np.mean(curves, axis=0)
    assert np.median(chosen) == pytest.approx(rhos[curve.argmin()], abs=0.12)
    assert np.mean(risks) < 1.2 * curve.min() < 0.6 * curve.max()


def test_limits_are_reported():
    X = sample_classes([ar1(20, 0.5)], 11, random_state=0)[0]
    with pytest.warns(ConvergenceWarning, match="max_iter"):
        RegularizedTyler(rho=0.6, max_iter=2).fit(X)
    with pytest.raises(ValueError, match=r"rho must be above 0\.5"):
        RegularizedTyler(rho=0.4).fit(X)


@pytest.mark.filterwarnings("error")
def test_a_collapse_to_the_identity_warns_and_its_advice_works():
    X = sample_classes([ar1(4, 0.6)], 2000, random_state=0)[0]
    with pytest.warns(UserWarning, match=r"identity.*RSCM.*such as 0\.05"):
        RegularizedTyler().fit(X)
    assert_allclose(RegularizedTyler(rho=0.05).fit(X).covariance_, ar1(4, 0.6), atol=0.1)
