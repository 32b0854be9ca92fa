"""Checks on parameters: flags, choices, numbers, and arrays such as covariances."""

from numbers import Integral, Real
from typing import Any

import numpy as np

from .._core.arrays import Array
from .._core.linalg import is_definite


def check_flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def check_choice(name: str, value: Any, *options: str) -> str:
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}.")
    return value


def is_auto(value: Any) -> bool:
    return isinstance(value, str) and value == "auto"


def check_auto_flag(name: str, value: Any) -> bool | None:
    if not is_auto(value) and not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be 'auto', True or False, not {value!r}.")
    return None if is_auto(value) else bool(value)


def is_number(value: Any) -> bool:
    """A real number that is not a boolean."""
    return isinstance(value, Real) and not isinstance(value, bool)


def check_fraction(name: str, value: Any, alternative: str = "") -> float:
    if not is_number(value) or not 0 <= value <= 1:
        raise ValueError(f"{name} must be {alternative}a number from 0 to 1, not {value!r}.")
    return float(value)


def check_between(name: str, value: Any, low: float, high: float) -> float:
    if not is_number(value) or not low <= value <= high or not np.isfinite(value):
        raise ValueError(f"{name} must be a finite number from {low:g} to {high:g}, not {value!r}.")
    return float(value)


def check_auto_fraction(name: str, value: Any) -> float | None:
    return None if is_auto(value) else check_fraction(name, value, "'auto' or ")


def check_count(name: str, value: Any, least: int = 1) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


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
