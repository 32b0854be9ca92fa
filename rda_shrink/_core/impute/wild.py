"""Wild values: those of new samples that lie far outside their feature's range in training."""

import sys
from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse

from ..arrays import Array
from ..kernels import kernel
from ..samples.sparse import repeat_sample

LARGEST = sys.float_info.max  # as a bound, it admits all but NaN and infinity


def wild_bounds(low: Array, high: Array, widths: float) -> Array:
    """The (2, p) values that lie so many ``widths`` below and above each range.

    A constant feature has no effect, so none of its values is wild.
    """
    with np.errstate(over="ignore"):  # the fit refuses such values later
        width = widths * (high - low)
        bounds = np.array([low - width, high + width])
    if not width.all():
        bounds[:, width == 0] = [[-LARGEST], [LARGEST]]
    return bounds


def samples_outside(X: Any, bounds: Array | None) -> Array:
    """The numbers of the samples that have NaN, infinity, or a value beyond the bounds."""
    if bounds is None:
        bounds = np.array([[-LARGEST], [LARGEST]]).repeat(X.shape[1], axis=1)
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


def clipped(X: Any, bounds: Array) -> Any:
    """A float64 copy of X within the bounds. NaN stays, and so does a sparse X's sparsity."""
    if not issparse(X):
        return X.clip(*bounds)
    zeros = np.clip(0.0, *bounds)  # what an unstored value becomes, which is seldom anything else
    excess = X.data.clip(*bounds[:, X.indices]) - zeros[X.indices]
    return csr_array((excess, X.indices, X.indptr), X.shape) + repeat_sample(zeros, X.shape[0])
