"""The covariance estimators."""

from functools import partial

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import toeplitz
from scipy.stats import multivariate_normal
from sklearn.covariance import OAS, LedoitWolf
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis, QuadraticDiscriminantAnalysis
from sklearn.exceptions import NotFittedError
from sklearn.utils.estimator_checks import parametrize_with_checks

from rda_shrink import CoupledRSCMDiscriminant, LinPoolDiscriminant, theory
from rda_shrink.covariance import (
    RSCM,
    CoupledRSCM,
    LinPool,
    MultiTargetShrinkage,
    RegularizedTyler,
    ScaledSCM,
    Tabasco,
)

from ..helpers import SHAPES, classes, reference

ONE_CLASS = [RSCM, ScaledSCM, MultiTargetShrinkage, Tabasco, RegularizedTyler]


def sample(n, p, seed=0, rho=0.5, dof=8):
    return theory.sample_classes([theory.ar1(p, rho)], n, dof=dof, random_state=seed)[0]


@parametrize_with_checks([make() for make in (*ONE_CLASS, CoupledRSCM, LinPool)])
def test_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("name", ["tall", "wide"])
def test_rscm_and_scaled_scm_follow_from_the_reference_moments(name):
    X, y, expected = reference(name)
    X, p = X[y == 3], X.shape[1]
    eta, gamma, delta = (expected["corrected"][key][3] for key in ("eta", "gamma", "delta"))
    beta, S = (gamma - 1) / (gamma - 1 + delta / eta**2), np.cov(X.T)
    assert_allclose(RSCM().fit(X).covariance_, beta * S + (1 - beta) * eta * np.eye(p), atol=1e-5)
    assert_allclose(ScaledSCM().fit(X).covariance_, S / (1 + delta / eta**2 / gamma), atol=1e-5)


@pytest.mark.parametrize("make", ONE_CLASS)
@pytest.mark.parametrize("store", [True, False])
def test_the_methods_of_ledoit_wolf(make, store):
    X = sample(60, 8) + 3
    model = make(store_precision=store).fit(X)
    assert (model.precision_ is not None) == store
    assert_allclose(model.location_, X.mean(axis=0))
    assert_allclose(model.get_precision() @ model.covariance_, np.eye(8), atol=1e-10)
    gaps = X - X.mean(axis=0)
    expected = (gaps * np.linalg.solve(model.covariance_, gaps.T).T).sum(axis=1)
    assert_allclose(model.mahalanobis(X), expected)
    density = multivariate_normal(model.location_, model.covariance_)
    assert_allclose(model.score(X), density.logpdf(X).mean())
    assert_allclose(model.error_norm(np.eye(8)), ((model.covariance_ - np.eye(8)) ** 2).sum() / 8)
    with pytest.raises(NotFittedError):
        make().mahalanobis(X)


@pytest.mark.parametrize("make", ONE_CLASS)
def test_inside_lda_and_qda(make):
    X, y = classes((40, 50), 10, gap=2)
    models = [LinearDiscriminantAnalysis(solver="lsqr", covariance_estimator=make())]
    if "covariance_estimator" in QuadraticDiscriminantAnalysis().get_params():
        models.append(QuadraticDiscriminantAnalysis(solver="eigen", covariance_estimator=make()))
    assert all(model.fit(X, y).score(X, y) > 0.95 for model in models)


@pytest.mark.parametrize("make", ONE_CLASS)
@given(
    n=st.integers(4, 30),
    p=st.integers(1, 40),
    constant=st.booleans(),
    known=st.booleans(),
    scale=st.sampled_from([1e-150, 0.3, 1e150]),
)
def test_any_shape_and_scale(make, n, p, constant, known, scale):
    X = np.column_stack([sample(n, p, seed=n), np.zeros((n, int(constant)))])
    X.flags.writeable = False
    model, scaled = make(assume_centered=known).fit(X), make(assume_centered=known).fit(X * scale)
    assert_allclose(scaled.covariance_ / scale**2, model.covariance_, atol=1e-6)
    assert_allclose(model.covariance_, model.covariance_.T, atol=1e-12)
    assert np.isfinite(scaled.precision_).all() and (model.location_ == 0).all() == known
    assert np.linalg.eigvalsh(model.covariance_)[0] > (-1e-12 if make is ScaledSCM else 0)


@pytest.mark.parametrize("sphericity", ["ell1", "ell2"])
def test_known_mean_estimates_by_simulation(sphericity):
    covariance = theory.ar1(40, 0.4)
    X = theory.sample_classes([covariance], 6000, random_state=0)[0].reshape(-1, 12, 40)
    fits = [RSCM(sphericity=sphericity, assume_centered=True).fit(part) for part in X]
    gamma = np.mean([fit.sphericity_ for fit in fits])
    assert_allclose(gamma, theory.sphericity(covariance), rtol=0.04)
    assert abs(np.median([fit.kurtosis_ for fit in fits])) < 0.01
    # About a known mean, n Gaussian rows tell as much as n + 1 about an estimated one.
    beta = np.mean([fit.beta_ for fit in fits])
    assert_allclose(beta, theory.rscm_oracle(covariance, 13).beta, rtol=0.12)


def test_rscm_is_near_its_oracle_and_ahead_on_heavy_tails():
    covariance, samples = theory.ar1(100, 0.5), [sample(40, 100, seed, dof=6) for seed in range(40)]
    ours, *theirs = (
        np.mean([make(store_precision=False).fit(X).error_norm(covariance) for X in samples])
        for make in (RSCM, LedoitWolf, OAS)
    )
    oracle = theory.rscm_oracle(covariance, 40, 1.0).nmse * theory.sphericity(covariance)
    assert ours < min(*theirs, 1.15 * oracle)


@pytest.mark.parametrize("sphericity", ["ell1", "ell2"])
@pytest.mark.parametrize("template", ["band", "taper"])
def test_sums_by_lag_agree_with_whole_templates(sphericity, template):
    X, lags, widths = sample(20, 17), np.arange(17), [5, 1, 2, 17, 8]
    rows = [lags < k if template == "band" else np.clip(2 - 2 * lags / k, 0, 1) for k in widths]
    fast = Tabasco(template=template, bandwidths=widths, sphericity=sphericity).fit(X)
    slow = Tabasco(template=[toeplitz(1.0 * row) for row in rows], sphericity=sphericity).fit(X)
    assert_allclose(fast.risks_, slow.risks_)
    assert_allclose(fast.covariance_, slow.covariance_)
    assert fast.bandwidth_ == widths[slow.best_index_] and slow.bandwidth_ is None


@pytest.mark.parametrize(("rho", "repaired"), [(0.3, False), (0.95, True)])
def test_tabasco_repairs_only_when_needed(rho, repaired):
    X = sample(200, 30, rho=rho)
    model, S = Tabasco(bandwidths=[4]).fit(X), np.cov(X.T)
    ridge = (1 - model.beta_) * S.diagonal().mean()
    plain = model.beta_ * toeplitz(1.0 * (np.arange(30) < 4)) * S + ridge * np.eye(30)
    assert model.repaired_ == repaired == (np.linalg.eigvalsh(plain)[0] < 0)
    assert np.allclose(model.covariance_, plain) != repaired
    assert np.linalg.eigvalsh(model.covariance_)[0] > 0.99 * repaired * ridge


def test_multi_target_weights_agree_with_cvxpy():
    X = sample(25, 30, rho=0.7)
    targets = [np.eye(30), 50 * theory.ar1(30, 0.5), theory.ar1(30, -0.5), np.ones((30, 30))]
    model, S = MultiTargetShrinkage(targets=targets).fit(X), np.cov(X.T)
    flat = np.array([S, *targets]).reshape(5, -1)
    matrix, own = flat @ flat.T / 30, S.diagonal().mean() ** 2 * model.sphericity_
    linear = np.append(own, matrix[0, 1:])
    matrix[0, 0] = own / ScaledSCM().fit(X).beta_
    x = cp.Variable(5, nonneg=True)
    cp.Problem(cp.Minimize(cp.quad_form(x, matrix) - 2 * linear @ x)).solve()
    assert_allclose(np.append(model.beta_, model.target_weights_), x.value, atol=1e-5)
    assert_allclose(model.covariance_.ravel(), x.value @ flat, atol=1e-4)


@pytest.mark.parametrize("shape", ["tall", "wide", "many"])
@pytest.mark.parametrize(
    ("make", "twin"), [(CoupledRSCM, CoupledRSCMDiscriminant), (LinPool, LinPoolDiscriminant)]
)
def test_class_covariances(shape, make, twin):
    X, y = classes(*SHAPES[shape])
    model, identity = make().fit(X, y), np.eye(X.shape[1])
    assert_array_equal(model.weights_, twin(tied=False, standardize=False).fit(X, y).weights_)
    scms = np.array([np.cov(X[y == k].T) for k in model.classes_])
    expected = np.tensordot(model.weights_, scms, 1) + model.ridge_[:, None, None] * identity
    assert_allclose(model.covariances_, expected, atol=1e-10)
    assert np.abs(model.precisions_ @ expected - identity).max() < 1e-7


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (partial(Tabasco, template=[np.triu(np.ones((3, 3)))]), "symmetric"),
        (partial(Tabasco, template=[np.eye(3), toeplitz([1, -1, 0])]), r"\[1\] must be nonneg"),
        (partial(Tabasco, template=[2 * np.eye(3)]), "unit diagonal"),
        (partial(Tabasco, template=[np.eye(4)]), "shape"),
        (partial(Tabasco, template=np.eye(3)), "list"),
        (partial(Tabasco, template=[]), "list"),
        (partial(Tabasco, template="box"), "template"),
        (partial(Tabasco, template=[np.eye(3)], bandwidths=[1]), "bandwidths"),
        *((partial(Tabasco, bandwidths=b), "bandwidths") for b in ([0], [4], [1.5], [], 2)),
        (partial(MultiTargetShrinkage, targets=[np.eye(2)]), "shape"),
        (partial(MultiTargetShrinkage, targets=[-np.eye(3)]), "semidefinite"),
        (partial(MultiTargetShrinkage, targets=[np.zeros((3, 3))]), "zeros"),
        (partial(RSCM, sphericity="ell3"), "sphericity"),
        (partial(RSCM, assume_centered="yes"), "assume_centered"),
    ],
)
def test_bad_parameters(make, message):
    with pytest.raises(ValueError, match=message):
        make().fit(sample(10, 3))


@pytest.mark.parametrize("make", [*ONE_CLASS, CoupledRSCM, LinPool])
@pytest.mark.parametrize(
    ("X", "message"),
    [
        (np.eye(3), "too few samples"),
        (np.full((9, 2), 0.1), "no variance"),
        (np.full((9, 2), np.nan), "NaN"),
        (np.eye(5, 10**6), "GB"),
    ],
)
def test_bad_data_leaves_the_estimate_as_it_was(make, X, message):
    model = make().fit(sample(10, 4), np.zeros(10))
    before = dict(vars(model))
    with pytest.raises(ValueError, match=message):
        model.fit(X, np.zeros(len(X)))
    assert all(value is before[name] for name, value in vars(model).items())


def test_a_class_of_one_row_is_named():
    with pytest.raises(ValueError, match="'b' has too few samples"):
        LinPool().fit(sample(6, 2), list("aaaaab"))
