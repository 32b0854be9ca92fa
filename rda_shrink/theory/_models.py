"""Covariance models, and Gaussian or Student-t classes drawn from them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import toeplitz

from .._core.arrays import Array
from .._validation.parameters import (
    check_between,
    check_count,
    check_covariance,
    check_covariances,
    check_numbers,
    is_number,
)
from ._errors import check_sizes


def ar1(n_features: int, rho: float) -> Array:
    """The covariance with entries ``rho ** |i - j|``."""
    lags = np.arange(check_count("n_features", n_features))
    return toeplitz(check_between("rho", rho, -1, 1) ** lags)


def compound_symmetry(n_features: int, rho: float) -> Array:
    """The covariance with 1 on the diagonal and ``rho`` elsewhere."""
    p = check_count("n_features", n_features)
    return np.where(np.eye(p, dtype=bool), 1.0, check_between("rho", rho, -1 / max(p - 1, 1), 1))


def polynomial_decay(n_features: int, rho: float = 0.6, exponent: float = 1.1) -> Array:
    """The covariance with 1 on the diagonal and ``rho |i - j| ** -exponent`` elsewhere."""
    lags = np.arange(1.0, check_count("n_features", n_features))
    decay = lags ** -check_between("exponent", exponent, 0, np.inf)
    matrix = toeplitz(np.append(1.0, check_between("rho", rho, -1, 1) * decay))
    return check_covariance(f"The matrix for rho={rho} and exponent={exponent}", matrix)


def t_kurtosis(dof: float) -> float:
    """The elliptical kurtosis of a Student t, 2 / (dof - 4); 0 for ``np.inf``."""
    if not is_number(dof) or not dof > 4:
        raise ValueError(f"dof must be above 4 for a finite kurtosis, not {dof!r}.")
    return 2 / (dof - 4)


def sample_classes(
    covariances: Sequence[ArrayLike],
    n_samples: ArrayLike,
    *,
    dof: ArrayLike = np.inf,
    means: ArrayLike | None = None,
    random_state: Any = None,
) -> tuple[Array, Array]:
    """Draw Gaussian or Student-t classes that have exactly the given covariances.

    Parameters
    ----------
    covariances : list of array-like of shape (n_features, n_features)
    n_samples : int or list of int
        Samples in each class.
    dof : float or list of float, default=np.inf
        Degrees of freedom, above 2. ``np.inf`` is Gaussian.
    means : array-like of shape (n_classes, n_features), default=None
        None is zero.
    random_state : int, Generator or None, default=None

    Returns
    -------
    X : ndarray of shape (sum(n_samples), n_features)
    y : ndarray of shape (sum(n_samples),)
        The classes 0, 1, ..., in order.
    """
    stack = check_covariances("covariances", covariances)
    n_classes, p, _ = stack.shape
    sizes = check_sizes(n_samples, n_classes, 1)
    dofs = np.asarray(dof)
    if dofs.dtype.kind not in "if" or dofs.shape not in ((), (n_classes,)) or not (dofs > 2).all():
        raise ValueError(f"dof must be a number above 2, or one for each class, not {dof!r}.")
    centres = np.zeros((n_classes, p)) if means is None else check_numbers("means", means)
    if centres.shape != (n_classes, p):
        raise ValueError(f"means must have shape {(n_classes, p)}, not {centres.shape}.")
    rng = np.random.default_rng(random_state)
    parts = []
    for covariance, n, nu in zip(stack, sizes, dofs * np.ones(n_classes), strict=True):
        rows = rng.standard_normal((n, p)) @ _root(covariance).T
        parts.append(rows if nu == np.inf else rows * np.sqrt((nu - 2) / rng.chisquare(nu, (n, 1))))
    y = np.repeat(np.arange(n_classes), sizes)
    return np.vstack(parts) + centres[y], y


def _root(covariance: Array) -> Array:
    try:
        return np.linalg.cholesky(covariance)
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(covariance)
        return vectors * np.sqrt(np.maximum(values, 0.0))
