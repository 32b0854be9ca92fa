"""Linear pooling: the nonnegative weights of least mean squared error."""

from typing import Any

import numpy as np

from ..arrays import Array
from ..moments.formulas import Moments
from .form import Weights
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


def nmse(moments: Moments, weights: Weights) -> Array:
    """Each class's normalised MSE under any weights."""
    matrix, linear = _system(moments, identity=True)
    a = np.column_stack([weights.matrix, weights.ridge])
    return 1 + ((a @ matrix - 2 * linear) * a).sum(axis=1) / moments.inner.diagonal()


def solve_each(
    moments: Moments, identity: bool, min_ridge: float, constraints: Constraints | None = None
) -> Weights:
    """One programme per class. ``constraints`` sees that class's (A_k, r_k)."""
    matrix, linear = _system(moments, identity)
    matrix = repair(matrix)
    n_classes = len(linear)
    solution = np.zeros((n_classes, n_classes + 1))
    floor = np.zeros(len(matrix))
    for k, own in enumerate(moments.inner.diagonal()):
        floor[n_classes:] = min_ridge * moments.scale[k]
        solution[k, : len(matrix)] = minimise(matrix / own, linear[k] / own, floor, constraints)
    return Weights(solution[:, :-1], solution[:, -1])


def solve_tied(
    moments: Moments, identity: bool, min_ridge: float, constraints: Constraints | None = None
) -> Weights:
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
    return Weights(np.diag(own) + shared, ridge, shared, np.ones(n_classes))


def solve_targets(moments: Moments, covariance: Array, targets: Array) -> tuple[Array, float]:
    """One class's weights on its SCM and on (M, p, p) fixed targets, and their normalised MSE."""
    flat, own, p = targets.reshape(len(targets), -1), moments.inner[0, 0], moments.n_features
    cross = flat @ covariance.ravel() / p
    matrix = np.block(
        [[own + moments.scm_mse[:, None], cross], [cross[:, None], flat @ flat.T / p]]
    )
    linear = np.append(own, cross)
    weights = minimise(repair(matrix), linear, np.zeros(len(matrix)))
    return weights, float(1 + weights @ (matrix @ weights - 2 * linear) / own)
