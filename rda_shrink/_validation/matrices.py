"""Checks on parameters that are arrays: numbers, covariances, and lists of them."""

from typing import Any

import numpy as np

from .._core.arrays import Array
from .._core.linalg import is_definite


def require_plain(name: str, values: Any) -> None:
    """Converting a masked array would silently use the values under its mask."""
    by_rows = isinstance(values, list | tuple) and values and isinstance(values[0], np.ndarray)
    parts = values if by_rows else [values]
    if any(np.ma.isMaskedArray(part) and np.ma.is_masked(part) for part in parts):
        raise ValueError(f"{name} has masked values. Remove them, or impute them first.")


def check_numbers(name: str, value: Any) -> Array:
    """A float64 copy of finite real numbers."""
    require_plain(name, value)
    try:
        if np.iscomplexobj(value):
            raise TypeError
        numbers = np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be an array of real numbers.") from None
    if not np.isfinite(numbers).all():
        raise ValueError(f"{name} must be finite, but holds NaN or infinity.")
    return numbers


def are_shares(values: Array) -> bool:
    """Whether an array is a list of one or more numbers strictly between 0 and 1."""
    return bool(values.ndim == 1 and len(values) and values.min() > 0 and values.max() < 1)


def check_symmetric(name: str, value: Any, size: int | None = None) -> Array:
    """A finite symmetric matrix, of a given size if there is one."""
    matrix = check_numbers(name, value)
    if matrix.ndim != 2 or matrix.shape != (size or max(len(matrix), 1),) * 2:
        wanted = f"have shape ({size}, {size})" if size else "be a square matrix"
        raise ValueError(f"{name} must {wanted}, but its shape is {matrix.shape}.")
    if np.abs(matrix - matrix.T).max() > 1e-10 * np.abs(matrix).max():
        raise ValueError(f"{name} must be symmetric.")
    return matrix


def check_covariance(name: str, value: Any, size: int | None = None) -> Array:
    """A positive semidefinite matrix that is not all zeros."""
    matrix = check_symmetric(name, value, size)
    if not matrix.any():
        raise ValueError(f"{name} must not be all zeros.")
    if not is_definite(matrix / np.abs(matrix).max() + 1e-9 * np.eye(len(matrix))):
        raise ValueError(f"{name} must be positive semidefinite, but has a negative eigenvalue.")
    return matrix


def check_matrix_list(name: str, value: Any) -> list[Any]:
    """A nonempty list of what should be matrices."""
    if isinstance(value, list | tuple) or np.ndim(value) == 3:
        if len(value) and not any(_is_flat(item) for item in value):
            return list(value)
    raise ValueError(
        f"{name} must be a list of one or more matrices of shape (n_features, n_features)."
    )


def _is_flat(item: Any) -> bool:
    return np.asarray(item, dtype=object if isinstance(item, list | tuple) else None).ndim < 2


def check_covariances(name: str, value: Any, size: int | None = None) -> Array:
    """A (K, p, p) stack from a list of covariances."""
    matrices = []
    for i, item in enumerate(check_matrix_list(name, value)):
        matrices.append(check_covariance(f"{name}[{i}]", item, size))
        size = len(matrices[0])
    return np.stack(matrices)
