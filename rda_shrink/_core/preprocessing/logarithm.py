"""A logarithm for each feature that it makes less skewed.

With c the first decile of a feature's positive values, x becomes asinh(x / c). That is a logarithm
above c and linear near 0, so zeros and later negative values need no offset, and units cancel.
"""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from scipy.sparse import csc_array, csr_array, issparse

from ..arrays import Array, blocks

_QUANTILE = 0.1
# The fall in absolute skewness that a logarithm must bring. On real data, logging every nonnegative
# feature gains a quarter as much accuracy.
_LEAST_GAIN = 0.3


@dataclass(frozen=True)
class Logarithm:
    """The fitted transform."""

    scales: Annotated[Array, "f p"]  # c, or 0 for a feature that stays as it is

    def apply(self, X: Any) -> Any:
        """A transformed copy. NaN stays, and so does 0."""
        if issparse(X):
            values = _logged(X.data, self.scales[X.indices])
            return csr_array((values, X.indices, X.indptr), X.shape, copy=True)
        return _logged(X, self.scales)


def _logged(values: Array, scales: Array) -> Array:
    result, chosen = np.array(values, dtype=float), scales > 0
    with np.errstate(over="ignore"):
        np.divide(result, scales, out=result, where=chosen)
    if np.isinf(result).any():
        raise ValueError("X has a value too large for its logarithm's scale. Check its units.")
    return np.arcsinh(result, out=result, where=chosen)


def fit_logarithm(X: Any) -> Logarithm:
    """Choose the features and their scales, from the values that are not NaN."""
    if issparse(X):
        X = csc_array(X)
        columns = np.arange(X.shape[1]).repeat(np.diff(X.indptr))
        order = np.lexsort((X.data, columns))
        return Logarithm(_scales(X.data[order], columns, *X.shape))
    parts = []
    for part in blocks(X.shape[1], len(X)):
        ordered = np.sort(np.ascontiguousarray(X[:, part].T, dtype=float))
        columns = np.arange(len(ordered)).repeat(len(X))
        parts.append(_scales(ordered.ravel(), columns, len(X), len(ordered)))
    return Logarithm(np.concatenate(parts))


def _scales(values: Array, columns: Array, n: int, p: int) -> Array:
    """c, from each feature's rising values end to end. The rest of its n values are zeros."""
    n_known = n - np.bincount(columns[np.isnan(values)], minlength=p)
    nonnegative = np.bincount(columns[values < 0], minlength=p) == 0
    kept = (values > 0) & nonnegative[columns]
    able, columns = np.unique(columns[kept], return_inverse=True)
    values, lengths, n_known = values[kept], np.bincount(columns), n_known[able]
    starts, place = lengths.cumsum() - lengths, _QUANTILE * (lengths - 1)
    low, high = (values[starts + rounded(place).astype(np.intp)] for rounded in (np.floor, np.ceil))
    c, largest = low + place % 1 * (high - low), values[starts + lengths - 1]
    before = _skewness(values / largest[columns], columns, n_known)  # so that no cube overflows
    after = _skewness(_logged(values, c[columns]), columns, n_known)
    scales = np.zeros(p)
    scales[able] = c * (np.abs(before) - np.abs(after) > _LEAST_GAIN)
    return scales


def _skewness(values: Array, columns: Array, n: Array) -> Array:
    """Of each feature's ``values`` and as many zeros as make n; 0 if they are all equal."""
    means, n_zeros = np.bincount(columns, values) / n, n - np.bincount(columns)
    gaps = values - means[columns]
    second = (np.bincount(columns, gaps * gaps) + n_zeros * means**2) / n
    third = (np.bincount(columns, gaps * gaps * gaps) - n_zeros * means**3) / n
    varies = second > (1e-12 * means) ** 2  # by more than rounding
    return np.divide(third, second**1.5, out=np.zeros(len(n)), where=varies)
