"""From moments to weights, against general-purpose optimisers."""

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from rda_shrink import CoupledRSCMDiscriminant, LinPoolDiscriminant
from rda_shrink._core.moments.formulas import Moments
from rda_shrink._core.shrinkage import coupled, pooling
from rda_shrink._core.shrinkage.quadratic import repair

from ... import naive
from ...helpers import classes

FORMS = ["full", "pooled", "class"]


def true_moments(seed, n_classes=3, p=8):
    rng = np.random.default_rng(seed)
    roots = rng.normal(size=(p, p)) + rng.uniform(0, 1.5) * rng.normal(size=(n_classes, p, p))
    covs = roots @ roots.mT / p * rng.uniform(0.5, 2, (n_classes, 1, 1))
    inner = np.einsum("iab,jab->ij", covs, covs) / p
    scale = np.einsum("kaa->k", covs) / p
    return Moments(rng.integers(4, 60, n_classes), p, scale, rng.uniform(0, 1, n_classes), inner)


@given(st.integers(0, 10**6), st.sampled_from(FORMS))
def test_coupled_minimum(seed, form):
    m = true_moments(seed)
    polynomial = coupled.mse_polynomial(m, form)
    alpha, beta = coupled.solve(polynomial, None, None)
    values = coupled.evaluate(polynomial, alpha[:, None], beta[:, None])[:, 0] * m.inner.diagonal()
    for k in range(3):
        assert_allclose(values[k], naive.coupled_mse(m, k, alpha[k], beta[k], form), rtol=1e-9)
        assert values[k] <= naive.least_coupled_mse(m, k, form) + 1e-10


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("fixed", [(None, 1.0), (1.0, None), (None, 0.0), (0.0, None), (0.4, None)])
def test_fixing_one_parameter_optimises_the_other(form, fixed):
    m = true_moments(1)
    found = coupled.solve(coupled.mse_polynomial(m, form), *fixed)
    for k in range(3):
        others = ([x if f is None else f for f in fixed] for x in np.linspace(0, 1, 201))
        least = min(naive.coupled_mse(m, k, *point, form) for point in others)
        assert naive.coupled_mse(m, k, found[0][k], found[1][k], form) <= least + 1e-12
        assert all(f is None or f == x[k] for f, x in zip(fixed, found, strict=True))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("tied", [False, True])
@pytest.mark.parametrize("identity", [False, True])
@pytest.mark.parametrize("convex", [False, True])
def test_pooling_agrees_with_cvxpy(seed, tied, identity, convex):
    m = true_moments(seed)
    if tied:
        own, shared = cp.Variable(3, nonneg=True), cp.Variable(3, nonneg=True)
        rows = [shared + own[k] * np.eye(3)[k] for k in range(3)]
        ridges = [cp.Variable(1, nonneg=True)] * 3
    else:
        rows = [cp.Variable(3, nonneg=True) for _ in range(3)]
        ridges = [cp.Variable(1, nonneg=True) for _ in range(3)]
    M = np.block([[m.inner + np.diag(m.scm_mse), m.scale[:, None]], [m.scale, 1]])
    a = [cp.hstack(pair) for pair in zip(rows, ridges, strict=True)]
    goal = sum(
        m.shares[k] / m.inner[k, k] * (cp.quad_form(a[k], M) - 2 * c @ a[k])
        for k, c in enumerate(np.column_stack([m.inner, m.scale]))
    )
    rules = [cp.sum(x) == 1 for x in a if convex] + [r == 0 for r in ridges if not identity]
    cp.Problem(cp.Minimize(goal), rules).solve(cp.OSQP, eps_abs=1e-10, eps_rel=1e-10)
    solver = pooling.solve_tied if tied else pooling.solve_each
    found = solver(m, identity, 0.0, (lambda x: [cp.sum(x) == 1]) if convex else None)
    assert_allclose(np.column_stack([found.matrix, found.ridge]), [x.value for x in a], atol=1e-5)


def test_repair_changes_only_indefinite_matrices():
    sound = np.array([[2.0, 1], [1, 3]])
    assert repair(sound) is sound
    assert np.linalg.eigvalsh(repair(np.array([[1.0, 2], [2, 1]]))).min() > 0


@pytest.mark.parametrize("tied", [False, True])
@pytest.mark.parametrize("sizes", [(30, 40, 20), (30, 1, 20)])
@pytest.mark.parametrize("standardize", [False, True])
def test_user_constraints_bind_every_class(tied, sizes, standardize):
    X, y = classes(sizes, 5)
    model = LinPoolDiscriminant(
        tied=tied, standardize=standardize, constraints=lambda a: [a[:-1] <= 0.1, a[-1] <= 0.3]
    ).fit(10 * X, y)
    assert_allclose(model.weights_.max(), 0.1, atol=1e-6)
    assert_allclose(model.ridge_, 0.3, atol=1e-5)


def test_min_ridge_is_relative_and_survives_tuning():
    X, y = classes((300, 300), 4)
    model = LinPoolDiscriminant(min_ridge=0.5).fit(X, y)
    scale = np.mean([(X[y == k] / model.scale_).var(axis=0, ddof=1) for k in (0, 1)])
    assert (model.ridge_ >= 0.5 * scale - 1e-9).all()
    small, large = (LinPoolDiscriminant(min_ridge=0.5, standardize=False) for _ in range(2))
    assert_allclose(large.fit(1e3 * X, y).ridge_, 1e6 * small.fit(X, y).ridge_)


def test_fixed_parameters_are_kept():
    model = CoupledRSCMDiscriminant(alpha=0.3, beta=0.7).fit(*classes((30, 20, 10), 5))
    assert (model.alpha_ == 0.3).all() and (model.beta_ == 0.7).all()
    assert (model.ridge_factor_ == 1).all()
