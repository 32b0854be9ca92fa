"""Small convex quadratic programmes: minimise x'Mx - 2c'x over x >= floor."""

import warnings
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from scipy.optimize import nnls

from ..arrays import Array
from ..linalg import SingularCovarianceError, cholesky, whiten
from ..products import eigh, product

Constraints: TypeAlias = Callable[[Any], Any]

_MIN_EIGENVALUE = 1e-10  # of a matrix with a unit diagonal


def repair(matrix: Array) -> Array:
    """Make an estimated Gram matrix positive definite, changing it only if it is not."""
    norms = np.sqrt(matrix.diagonal())
    outer = norms * norms[:, None]
    unit = matrix / outer
    try:
        cholesky(unit[None] - _MIN_EIGENVALUE * np.eye(len(unit)), least=0.0)
    except SingularCovarianceError:
        (values,), (vectors,) = eigh(unit[None])
        return product(vectors * np.maximum(values, _MIN_EIGENVALUE), vectors.T) * outer
    return matrix


def minimise(
    matrix: Array, linear: Array, floor: Array, constraints: Constraints | None = None
) -> Array:
    """Solve the programme for a positive definite ``matrix``.

    Bounds alone are solved exactly by NNLS. ``constraints`` maps a cvxpy expression for x
    to further constraints.
    """
    norms = np.sqrt(matrix.diagonal())
    unit = matrix / (norms * norms[:, None])
    unit.flat[:: len(unit) + 1] += 1e-13  # sums of repaired matrices can round to singular
    # With M = L L', the objective is |L'x - L^-1 c|^2, but for a constant.
    roots = cholesky(unit[None], least=0.0)[0]
    root, goal = roots[0], whiten(((linear - matrix @ floor) / norms)[None, None], roots)[0, 0]
    if constraints is None:
        return floor + nnls(root.T, goal, maxiter=30 * len(goal))[0] / norms
    return floor + _constrained(root, goal, lambda x: constraints(x / norms + floor)) / norms


def _constrained(root: Array, goal: Array, constraints: Constraints) -> Array:
    import cvxpy as cp

    x = cp.Variable(len(goal), nonneg=True)
    objective = cp.quad_form(x, cp.psd_wrap(root @ root.T)) - 2 * (root @ goal) @ x
    problem = cp.Problem(cp.Minimize(objective), constraints(x))
    if not problem.is_dcp():
        raise ValueError("constraints must be convex by cvxpy's DCP rules.")
    # Weights are only as exact as the root of the gap, so try far below the default first.
    for tolerance in (1e-13, 1e-8):
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Solution may be inaccurate")
                problem.solve(solver=cp.CLARABEL, tol_gap_abs=tolerance, tol_gap_rel=tolerance)
        except cp.SolverError:
            continue
        if problem.status == cp.OPTIMAL:
            return np.maximum(np.asarray(x.value), 0.0)
    if problem.status in (cp.INFEASIBLE, cp.INFEASIBLE_INACCURATE):
        raise ValueError(
            "The constraints are infeasible: no nonnegative weights satisfy them all. "
            "Relax constraints, convex or min_ridge."
        )
    raise ValueError(
        f"The solver failed on these constraints (status: {problem.status}). "
        "Simplify them, or bring the data to a scale near 1."
    )
