"""Wild values: those of new samples that lie far outside their feature's range in training."""

import sys
from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse

from ..arrays import TINY, Array, repeat_sample
from ..kernels import kernel

LARGEST = sys.float_info.max  # as a bound, it admits all but NaN and infinity
RESTORING = 2.0  # so clipping is undone in full where it raises a squared distance by half
_FAR = 1e20  # widths of the bounds; beside so large a value, a float keeps no digit of a usual one
# How many widths of its feature's training range a value must lie outside it to be wild. Clipping
# does little harm to a sound value, and on real data this margin is more accurate than 0, 0.1, 0.5
# or 1. Replacing does much harm, so its margin leaves only about 1e-8 of Gaussian values wild.
_WIDTHS = {"auto": 0.25, "clip": 0.25, "keep": 0.25, "replace": 1.0}
_ENOUGH = 50  # samples; fewer can have a narrow range by chance, so the margin grows in proportion


def margin(wild: str, n: float) -> float:
    """How many widths beyond the range of n samples a value becomes wild."""
    return _WIDTHS[wild] * max(_ENOUGH / n, 1.0)


def clipped_reach(n: float) -> float:
    """About how many working units from its mean a clipped value can lie.

    The largest of n Gaussian values is near 0.8 sqrt(2 log n), as is a skewed one once damped.
    """
    return float(0.8 * np.sqrt(2 * np.log(n)) * (1 + 2 * margin("clip", n)))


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


def has_wild(X: Any, bounds: Array) -> Array:
    """Whether clipping changes each sample. It leaves NaN as it is."""
    if not issparse(X):
        return np.asarray(((X < bounds[0]) | (X > bounds[1])).any(axis=1))
    return (abs(clipped(X, bounds) - X) > 0).sum(axis=1) > 0


def clipped(X: Any, bounds: Array) -> Any:
    """A float64 copy of X within the bounds. NaN stays, and so does a sparse X's sparsity."""
    if not issparse(X):
        return X.clip(*bounds)
    zeros = np.clip(0.0, *bounds)  # what an unstored value becomes, which is seldom anything else
    excess = X.data.clip(*bounds[:, X.indices]) - zeros[X.indices]
    return csr_array((excess, X.indices, X.indptr), X.shape) + repeat_sample(zeros, X.shape[0])


def far_bounds(bounds: Array) -> Array:
    """Bounds so much wider that nothing beyond them is sound, and no distance within overflows."""
    with np.errstate(over="ignore"):
        return wild_bounds(bounds[0], bounds[1], _FAR).clip(-LARGEST, LARGEST)


def restored(of_clipped: Array, as_given: Array) -> Array:
    """How much of each sample's clipping is undone, from its least squared distance from any class.

    Clipping each feature alone breaks a sample whose features moved together, as those of a
    brighter spectrum do. With q the distance when clipped over that as given, a typing error or one
    extreme marker has q < 1, and stays clipped. The proportion rises to 1 with a slope, so that a
    prediction is continuous in each value.
    """
    return np.clip(RESTORING * (of_clipped - as_given), 0.0, as_given) / (as_given + TINY)
