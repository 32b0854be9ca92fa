"""The range of the features: finite, and within what a float can raise to the fourth power."""

from typing import Any

import numpy as np
from scipy.sparse import issparse

from ..arrays import Array, blocks, dense
from ..kernels import kernel

_LIMIT = 1e290  # leaves room for sums and ratios within the range of float64
_NAN_ADVICE = (
    "Remove such values, or impute them first, as ShrinkageImputer does. The closed-form "
    "classifiers impute for themselves unless impute=False, but not while they fit a stream."
)


def require_finite(X: Any, allow_nan: bool = False, columns: Array | None = None) -> None:
    """Raise if a value is infinite, or NaN unless that is allowed, and say where.

    ``columns`` numbers those of X as the user does, if X has only some.
    """

    def refused(values: Array) -> Array:
        return np.isinf(values) if allow_nan else ~np.isfinite(values)

    if issparse(X) and not refused(X.data).any():
        return
    for part in blocks(*X.shape):
        bad = refused(dense(X[part]))
        if bad.any():
            row, column = np.argwhere(bad)[0] + (part.start, 0)
            what = "NaN" if np.isnan(X[row, column]) else "infinity"
            column = column if columns is None else columns[column]
            raise ValueError(
                f"Input X contains {what} at row {row}, column {column}. "
                + (_NAN_ADVICE if what == "NaN" else "Remove such values, or replace them.")
            )


def feature_units(X: Any, size: Array | None = None) -> Array:
    """The ``unit`` of each feature. This is also the one check for NaN and infinity.

    Given each feature's mean square as its ``size``, only the suspect ones are read.
    """
    if issparse(X):
        require_finite(X)
        X = abs(X).max(axis=0).toarray().reshape(1, -1)
    if size is None:
        with np.errstate(all="ignore"):
            size = np.einsum("ij,ij->j", X, X).astype(float)
    unit = np.ones(X.shape[1])
    odd = np.flatnonzero(~((size > 1e-30) & (size < 1e30)))
    for part in blocks(len(odd), len(X)):
        columns = odd[part]
        largest = np.abs(X[:, columns]).max(axis=0).astype(float)
        if not np.isfinite(largest).all():
            require_finite(X)
        beyond = (largest > _LIMIT) | ((largest > 0) & (largest < 1 / _LIMIT))
        if beyond.any():
            raise ValueError(
                f"Column {columns[beyond][0]} of X reaches {largest[beyond][0]:.3g}; a feature's "
                f"largest magnitude must be 0 or between {1 / _LIMIT:g} and {_LIMIT:g}. Rescale it."
            )
        unit[columns] = np.ldexp(1.0, np.frexp(largest)[1])
    return unit


def ranges_of(X: Any) -> tuple[Array, Array]:
    """Each feature's least and greatest value. Both are NaN if it has a missing one."""
    if issparse(X):
        return X.min(axis=0).toarray().ravel(), X.max(axis=0).toarray().ravel()
    return feature_ranges(X)


@kernel
def feature_ranges(X: Array) -> tuple[Array, Array]:
    """`ranges_of`, for a dense X of at least one sample."""
    return X.min(axis=0).astype(float), X.max(axis=0).astype(float)
