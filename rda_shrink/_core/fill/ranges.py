"""The range of each feature in training, and the values of new samples that lie far outside it."""

import sys
from typing import Any

import numpy as np
from scipy.sparse import issparse

from ..arrays import Array
from ..kernels import kernel

LARGEST = sys.float_info.max  # as a bound, it admits all but NaN and infinity


def ranges_of(X: Any) -> tuple[Array, Array]:
    """Each feature's least and greatest value. Both are NaN if it has a missing one."""
    if issparse(X):
        return X.min(axis=0).toarray().ravel(), X.max(axis=0).toarray().ravel()
    return feature_ranges(X)


@kernel
def feature_ranges(X: Array) -> tuple[Array, Array]:
    """`ranges_of`, for a dense X of at least one sample."""
    return X.min(axis=0).astype(float), X.max(axis=0).astype(float)


@kernel
def wild_bounds(low: Array, high: Array, widths: float) -> Array:
    """The (2, p) values that lie so many ``widths`` below and above each range.

    A constant feature has no effect, so none of its values is wild.
    """
    with np.errstate(over="ignore"):  # the fit refuses such values later
        width = widths * (high - low)
        return np.where(width > 0, [low - width, high + width], [[-LARGEST], [LARGEST]])


def samples_outside(X: Any, bounds: Array) -> Array:
    """The numbers of the samples that have NaN, infinity, or a value beyond the bounds."""
    if not issparse(X):
        return are_outside(X, bounds).nonzero()[0]
    low, high = bounds[:, X.indices]
    stored = np.flatnonzero(~((low <= X.data) & (X.data <= high)))
    never_zero = np.flatnonzero((bounds[0] > 0) | (bounds[1] < 0))
    with_zeros = np.flatnonzero(np.diff(X[:, never_zero].indptr) < len(never_zero))
    return np.union1d(np.searchsorted(X.indptr, stored, side="right") - 1, with_zeros)


@kernel
def are_outside(X: Array, bounds: Array) -> Array:
    """Whether each sample has a value that is not within the (2, p) bounds."""
    return np.asarray(~((bounds[0] <= X) & (X <= bounds[1])).all(axis=1))
