"""Checks on parameters and data, made once at the door of each estimator."""

from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Integral, Number, Real
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, issparse
from sklearn.utils import get_tags
from sklearn.utils.validation import column_or_1d, validate_data

from ._core.arrays import Array
from ._core.linalg import is_definite

Estimator = TypeVar("Estimator")


def check_flag(name: str, value: Any) -> bool:
    """True or False."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def check_choice(name: str, value: Any, *options: str) -> str:
    """One of some strings."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}.")
    return value


def is_auto(value: Any) -> bool:
    """Whether a parameter is left to the estimator."""
    return isinstance(value, str) and value == "auto"


def check_auto_flag(name: str, value: Any) -> bool | None:
    """True or False, or None for "auto"."""
    if not is_auto(value) and not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be 'auto', True or False, not {value!r}.")
    return None if is_auto(value) else bool(value)


def is_number(value: Any) -> bool:
    """A real number that is not a boolean."""
    return isinstance(value, Real) and not isinstance(value, bool)


def check_fraction(name: str, value: Any, alternative: str = "") -> float:
    """A number from 0 to 1."""
    if not is_number(value) or not 0 <= value <= 1:
        raise ValueError(f"{name} must be {alternative}a number from 0 to 1, not {value!r}.")
    return float(value)


def check_between(name: str, value: Any, low: float, high: float) -> float:
    """A finite number from ``low`` to ``high``."""
    if not is_number(value) or not low <= value <= high or not np.isfinite(value):
        raise ValueError(f"{name} must be a finite number from {low:g} to {high:g}, not {value!r}.")
    return float(value)


def check_auto_fraction(name: str, value: Any) -> float | None:
    """A number from 0 to 1, or None for "auto"."""
    return None if is_auto(value) else check_fraction(name, value, "'auto' or ")


def check_count(name: str, value: Any, least: int = 1) -> int:
    """A whole number of at least ``least``."""
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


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


def is_dask(X: Any) -> bool:
    """Whether X is a Dask collection, found without importing Dask."""
    return hasattr(type(X), "__dask_graph__")


def require_plain(name: str, values: Any) -> None:
    """Converting a masked array would silently use the values under its mask."""
    by_rows = isinstance(values, list | tuple) and values and isinstance(values[0], np.ndarray)
    parts = values if by_rows else [values]
    if any(np.ma.isMaskedArray(part) and np.ma.is_masked(part) for part in parts):
        raise ValueError(f"{name} has masked values. Remove them, or impute them first.")


def require_measurements(X: Any) -> None:
    """Refuse what would turn into floats without being numbers: masked values and dates."""
    require_plain("X", X)
    is_table = hasattr(X, "columns") and hasattr(X, "dtypes")
    dtypes = X.dtypes if is_table else [getattr(X, "dtype", None)]
    if any(map(_is_date, set(dtypes))):
        raise ValueError("X holds dates or times. Leave them out, or convert them to numbers.")


def _is_date(dtype: Any) -> bool:
    """For the types of NumPy, pandas and polars."""
    if hasattr(dtype, "is_temporal"):
        return dtype.is_temporal()
    return getattr(dtype, "kind", None) in ("m", "M")


def check_rows(estimator: Any, X: Any, reset: bool) -> Any:
    """X as a 2-D float array, uncopied if it is one. The core finds NaN as it reads X.

    If the estimator's tags allow it, a sparse X becomes a CSR array with no zero or repeated entry.
    """
    if type(X) is np.ndarray and X.ndim == 2 and X.size and X.dtype in (np.float64, np.float32):
        # The common case skips the general check, which costs as much as a small prediction.
        if not hasattr(estimator, "feature_names_in_"):
            if reset:
                estimator.n_features_in_ = X.shape[1]
            if estimator.n_features_in_ == X.shape[1]:
                return X
    require_measurements(X)
    sparse = "csr" if get_tags(estimator).input_tags.sparse else False
    if isinstance(X, pd.DataFrame) and (kinds := _sparse_dtypes(X)):
        # scikit-learn takes the unstored values of sparse columns for zeros, whatever they are.
        zeros = hasattr(X, "sparse") and all(kind.fill_value == 0 for kind in kinds)
        dense = {name: t.subtype for name, t in X.dtypes.items() if t in kinds}
        X = X if sparse and zeros else X.astype(dense)
    X = validate_data(
        estimator, X, reset=reset, accept_sparse=sparse, dtype="numeric", ensure_all_finite=False
    )
    if issparse(X):
        X = csr_array(X, copy=True)
        X.sum_duplicates()
        X.eliminate_zeros()
        return X.astype(np.float64, copy=False)
    return X if X.dtype in (np.float64, np.float32) else X.astype(np.float64)


def _sparse_dtypes(X: pd.DataFrame) -> set[pd.SparseDtype]:
    return {dtype for dtype in set(X.dtypes) if isinstance(dtype, pd.SparseDtype)}


def check_labels(y: Any, n_rows: int | None = None) -> tuple[Array, Array]:
    """The sorted distinct labels, and each row's position among them."""
    if y is None:
        raise ValueError("This estimator requires y to be passed, but the target y is None.")
    require_plain("y", y)
    if isinstance(y, list) and len({isinstance(label, str) for label in y}) > 1:
        y = np.array(y, dtype=object)  # NumPy would turn a NaN among text into the class "nan"
    if type(y) is not np.ndarray or y.ndim != 1:
        y = np.asarray(y)
        y = y if y.ndim == 1 else column_or_1d(y, warn=True)
    if n_rows is not None and len(y) != n_rows:
        raise ValueError(
            f"X and y have inconsistent numbers of samples: {n_rows} rows and {len(y)} labels."
        )
    try:
        if y.dtype.kind == "O":  # hashing Python objects is far quicker than sorting them
            ordered = sorted(set(y.tolist()))
            position = {label: k for k, label in enumerate(ordered)}
            classes = np.fromiter(ordered, dtype=object, count=len(ordered))
            codes = np.fromiter(map(position.__getitem__, y), dtype=np.intp, count=len(y))
        elif y.dtype.kind == "i" and len(y) and 0 <= y.min() <= y.max() < len(y):
            present = np.bincount(y) > 0  # and so is counting small integers
            classes, codes = np.flatnonzero(present).astype(y.dtype), (np.cumsum(present) - 1)[y]
        else:
            classes = np.unique(y)
            codes = np.searchsorted(classes, y)
        missing = any(label is None or label != label for label in classes)
    except TypeError:
        raise ValueError(
            "y mixes labels that cannot be ordered, such as text with numbers or with "
            "missing values (NaN or None). Use labels of one type."
        ) from None
    numbers = classes
    if y.dtype.kind == "O" and not missing:
        inexact: list[Any] = [
            c for c in classes if isinstance(c, Number) and not isinstance(c, Integral)
        ]
        numbers = np.array([c if isinstance(c, complex) else float(c) for c in inexact])
    if missing or (numbers.dtype.kind == "f" and np.isinf(numbers).any()):
        raise ValueError("Input y contains NaN, None or infinity. Remove those rows.")
    if numbers.dtype.kind == "c" or (numbers.dtype.kind == "f" and (numbers % 1).any()):
        raise ValueError("Unknown label type: continuous. y must hold classes, not measurements.")
    return classes, codes


def encode_labels(y: Any, n_rows: int, classes: Array) -> Array:
    """Each label's position in ``classes``."""
    labels, codes = check_labels(y, n_rows)
    position = {label: k for k, label in enumerate(classes.tolist())}
    unknown = [label for label in labels.tolist() if label not in position]
    if unknown:
        raise ValueError(f"y has labels {unknown} that are not in classes, {classes.tolist()}.")
    return np.array([position[label] for label in labels.tolist()], dtype=np.intp)[codes]


def require_two_classes(classes: Array) -> None:
    """A classifier needs a choice to make."""
    if len(classes) < 2:
        found = f"only one class, {classes.tolist()[0]!r}" if len(classes) else "no rows"
        raise ValueError(f"y has {found}. At least two classes are needed.")


def check_column_labels(y: Any) -> Any:
    """Labels to go beside a Dask X. A collection is checked as it is computed."""
    if is_dask(y):
        return y
    classes, codes = check_labels(y)
    return classes[codes]


def view_of(estimator: Estimator, attributes: dict[str, Any]) -> Estimator:
    """An estimator of the same class that holds these attributes."""
    view = object.__new__(type(estimator))
    view.__dict__ = attributes
    return view


def snapshot(estimator: Estimator) -> Estimator:
    """The estimator as it is now, whatever another thread fits next."""
    return view_of(estimator, vars(estimator))


@contextmanager
def updating(estimator: Estimator) -> Iterator[Estimator]:
    """Yield a draft, whose attributes replace the estimator's in one step if the block succeeds.

    So a failed update changes nothing, and a reader never meets a half-made one.
    """
    draft = view_of(estimator, vars(estimator).copy())
    yield draft
    estimator.__dict__ = vars(draft)
