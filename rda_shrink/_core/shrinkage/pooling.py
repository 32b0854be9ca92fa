"""Linear pooling: the nonnegative weights of least mean squared error.

The method is that of Raninen, Tyler and Ollila (2022), "Linear pooling of sample covariance
matrices", IEEE Transactions on Signal Processing 70. Class k's estimate is sum_j a_j S_j + r I.
The S_j are independent and unbiased, so with a = (a_1, ..., a_K, r) its error is

    MSE_k / p = a'Ma - 2 c_k'a + C_kk,    M = [[C + diag(delta), eta], [eta', 1]],

where c_k = (C_k1, ..., C_kK, eta_k). The symbols C, delta and eta are those of `Moments`.
"""

from typing import Any

import numpy as np
from scipy.optimize import minimize

from ..arrays import Array
from ..moments.formulas import Moments
from .form import Shrinkage
from .quadratic import Constraints, minimise, repair


def _system(moments: Moments, identity: bool) -> tuple[Array, Array]:
    """M, and the rows c_k, in MSE_k / p = a'Ma - 2c_k'a + C_kk."""
    n_classes = len(moments.scale)
    matrix = np.ones((n_classes + 1, n_classes + 1))
    matrix[:-1, :-1] = moments.inner
    matrix[-1, :-1] = matrix[:-1, -1] = moments.scale
    size = n_classes + identity
    linear = matrix[:-1, :size].copy()
    matrix[:-1, :-1] += np.diag(moments.scm_mse)
    return matrix[:size, :size], linear


def nmse(moments: Moments, shrinkage: Shrinkage) -> Array:
    """Each class's normalised MSE under any weights."""
    matrix, linear = _system(moments, identity=True)
    a = np.column_stack([shrinkage.matrix, shrinkage.ridge])
    return 1 + ((a @ matrix - 2 * linear) * a).sum(axis=1) / moments.inner.diagonal()


def solve_each(
    moments: Moments, identity: bool, min_ridge: float, constraints: Constraints | None = None
) -> Shrinkage:
    """One programme per class. ``constraints`` sees that class's (A_k, r_k)."""
    matrix, linear = _system(moments, identity)
    matrix = repair(matrix)
    n_classes = len(linear)
    solution = np.zeros((n_classes, n_classes + 1))
    floor = np.zeros(len(matrix))
    for k, own in enumerate(moments.inner.diagonal()):
        floor[n_classes:] = min_ridge * moments.scale[k]
        solution[k, : len(matrix)] = minimise(matrix / own, linear[k] / own, floor, constraints)
    return Shrinkage.of(solution[:, :-1], solution[:, -1])


def solve_tied(
    moments: Moments, identity: bool, min_ridge: float, constraints: Constraints | None = None
) -> Shrinkage:
    """One programme in (a, b, r), for Sigma_k = a_k S_k + sum_j b_j S_j + r I.

    ``constraints`` is applied to every class's (A_k, r).
    """
    matrix, linear = _system(moments, identity)
    matrix = repair(matrix)
    n_classes, size = linear.shape
    if n_classes == 1:  # a and b would be the same weight
        return solve_each(moments, identity, min_ridge, constraints)
    importance = moments.shares / moments.inner.diagonal()
    joint = np.empty((n_classes + size, n_classes + size))
    joint[:n_classes, :n_classes] = np.diag(importance * matrix.diagonal()[:n_classes])
    joint[:n_classes, n_classes:] = importance[:, None] * matrix[:n_classes]
    joint[n_classes:, :n_classes] = joint[:n_classes, n_classes:].T
    joint[n_classes:, n_classes:] = importance.sum() * matrix
    goal = np.concatenate([importance * linear.diagonal(), importance @ linear])
    floor = np.zeros(len(goal))
    floor[2 * n_classes :] = min_ridge * (moments.shares @ moments.scale)

    def on_each_class(x: Any) -> list[Any]:
        assert constraints is not None
        rows = (x[n_classes:] + x[k] * np.eye(1, size, k)[0] for k in range(n_classes))
        return [constraint for row in rows for constraint in constraints(row)]

    x = minimise(joint, goal, floor, None if constraints is None else on_each_class)
    own, shared = x[:n_classes], x[n_classes : 2 * n_classes]
    ridge = np.full(n_classes, x[-1] if identity else 0.0)
    return Shrinkage(own, np.ones((n_classes, 1)), shared[None], ridge)


def solve_by_sums(moments: Moments, identity: bool, min_ridge: float) -> Shrinkage:
    """`solve_tied` in linear time, with b a multiple of eta / delta.

    That is the best b for classes of one shape. Each a_k then has a closed form, which leaves
    a convex function of the multiple and r.
    """
    scale, own, mse = moments.scale, moments.inner.diagonal(), moments.scm_mse
    pooled = moments.shares @ scale
    shared = scale / mse
    shared *= pooled / (shared @ scale)
    # Inner products of the mixture and of pooled x I: with the true covariances, the S_k, and
    # themselves.
    with_truth = np.stack([moments.inner @ shared, pooled * scale])
    with_own = with_truth + np.outer([1, 0], mse * shared)
    gram = np.full((2, 2), pooled**2)
    gram[0, 0] = max(with_own[0] @ shared, pooled**2)
    importance = moments.shares / own

    def own_part(x: Array) -> Array:
        return np.maximum(own - x @ with_own, 0.0) / (own + mse)

    def risk(x: Array) -> tuple[float, Array]:
        a, pull = own_part(x), importance.sum() * gram @ x
        goal = with_truth @ importance
        value = x @ (pull - 2 * goal) - importance @ (a * a * (own + mse))
        return value, 2 * (pull - goal + with_own @ (importance * a))

    bounds = [(0, None), (min_ridge, None) if identity else (0, 0)]
    options = {"ftol": 0.0, "gtol": 1e-11}
    x = minimize(risk, [0.5, 0.5], jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
    ones = np.ones((len(own), 1))
    return Shrinkage(own_part(x), ones, x[0] * shared[None], ones[:, 0] * x[1] * pooled)


def solve_targets(moments: Moments, covariance: Array, targets: Array) -> tuple[Array, float]:
    """One class's weights on its SCM and on (M, p, p) fixed targets, and their normalised MSE."""
    flat = targets.reshape(len(targets), -1)
    own, p = moments.inner.diagonal()[0], moments.n_features
    cross = flat @ covariance.ravel() / p
    among_targets = flat @ flat.T / p
    matrix = np.block([[own + moments.scm_mse[:, None], cross], [cross[:, None], among_targets]])
    linear = np.append(own, cross)
    shrinkage = minimise(repair(matrix), linear, np.zeros(len(matrix)))
    return shrinkage, float(1 + shrinkage @ (matrix @ shrinkage - 2 * linear) / own)
