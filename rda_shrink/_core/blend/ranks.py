"""Each feature's mid-rank proportions, or their normal quantiles, which are normal scores."""

from collections.abc import Callable
from itertools import pairwise
from typing import Annotated, Any, TypedDict

import numpy as np
from scipy.sparse import csc_array, csr_array, issparse
from scipy.special import ndtri

from ..arrays import CACHE_BLOCK, Array, blocks
from ..kernels import kernel


class Knots(TypedDict, total=False):
    """What a feature's values are mapped to. A view without ranks has none of these."""

    values: Annotated[Array, "f V"]  # the features' distinct values, end to end
    scores: Annotated[Array, "f V"]
    ends: Annotated[Array, "i p"]  # where each feature's values end
    zeros: Annotated[Array, "f p"]  # each feature's score at 0


def fit_knots(X: Any, weights: Array, normal: bool) -> Knots:
    """The score of each value in X: its weighted mid-rank, or the ``normal`` quantile of that."""
    weights = weights / weights.sum()
    quantile = _quantile_function(weights) if normal else np.asarray
    if issparse(X):
        parts = [_knots(*_sorted_sparse(csc_array(X), weights), quantile)]
    else:
        columns = blocks(X.shape[1], len(X), CACHE_BLOCK // 2)
        parts = [_knots(*_sorted_dense(X[:, part], weights), quantile) for part in columns]
    values, scores, lengths, negative = map(np.concatenate, zip(*parts, strict=True))
    ends = np.cumsum(lengths)
    # The score of 0 lies between those of the knots on either side of it.
    above = ends - lengths + negative
    low, high = np.maximum(above - 1, ends - lengths), np.minimum(above, ends - 1)
    share = values[low] / np.where(low < high, values[low] - values[high], np.inf)
    zeros = scores[low] + share * (scores[high] - scores[low])
    return {"values": values, "scores": scores, "ends": ends, "zeros": zeros}


def _quantile_function(weights: Array) -> Callable[[Array], Array]:
    """The normal one. Under equal weights, all features share a short table of mid-ranks."""
    if np.ptp(weights):
        return lambda ranks: ndtri(ranks.clip(1e-9, 1 - 1e-9))
    halves = 2 * len(weights)
    table = ndtri(np.arange(halves) / halves)
    return lambda ranks: table.take((ranks * halves + 0.5).astype(np.intp))


def _sorted_dense(X: Array, weights: Array) -> tuple[Array, Array, Array]:
    """Each feature's ascending values and their weights, end to end, and their numbers."""
    columns = np.ascontiguousarray(X.T)
    ranked = weights[np.argsort(columns)] if np.ptp(weights) else np.full(columns.shape, weights[0])
    return np.sort(columns).ravel(), ranked.ravel(), np.full(len(columns), len(X))


def _sorted_sparse(X: csc_array, weights: Array) -> tuple[Array, Array, Array]:
    """As `_sorted_dense`, with a feature's zeros as one value."""
    lengths, each = np.diff(X.indptr), np.arange(X.shape[1])
    columns, stored, gaps = each.repeat(lengths), weights[X.indices], lengths < X.shape[0]
    absent = (1 - np.bincount(columns, stored, len(each)))[gaps]
    values = np.append(X.data, np.zeros(len(absent)))
    order = np.lexsort((values, np.append(columns, each[gaps])))
    return values[order], np.append(stored, absent)[order], lengths + gaps


def _knots(
    values: Array, weights: Array, lengths: Array, quantile: Callable[[Array], Array]
) -> tuple[Array, ...]:
    """Join equal values, score them, and count the negative. Each feature's weights sum to 1."""
    starts = np.cumsum(lengths) - lengths
    first = np.append(True, values[1:] != values[:-1])
    first[starts] = True
    if not first.all():
        values, weights = values[first], np.add.reduceat(weights, np.flatnonzero(first))
        lengths = np.add.reduceat(first, starts, dtype=np.intp)
    below = np.cumsum(weights)
    below -= np.append(0.0, below[np.cumsum(lengths)[:-1] - 1]).repeat(lengths)
    negative = np.add.reduceat(values < 0, np.cumsum(lengths) - lengths, dtype=np.intp)
    return values, quantile(below - weights / 2), lengths, negative


def rank_scores(knots: Knots, X: Any) -> Any:
    """Interpolate between the knots, and go no further than the last.

    Each feature is shifted so that 0 scores 0, which keeps a sparse X sparse.
    """
    values, scores, ends = knots["values"], knots["scores"], knots["ends"]
    if not issparse(X):
        result = interpolate_features(X, values, scores, ends)
        result -= knots["zeros"]
        return result
    result, starts = csc_array(X, dtype=float, copy=True), np.append(0, ends)
    for j in np.flatnonzero(np.diff(result.indptr)):
        cells = result.data[result.indptr[j] : result.indptr[j + 1]]
        span = slice(*starts[j : j + 2])
        cells[:] = np.interp(cells, values[span], scores[span]) - knots["zeros"][j]
    return csr_array(result)


@kernel
def interpolate_features(X: Array, values: Array, scores: Array, ends: Array) -> Array:
    """`np.interp` of each column of X, between that feature's part of the knots."""
    result = np.empty(X.shape)
    for j, (start, stop) in enumerate(pairwise([0, *ends.tolist()])):
        result[:, j] = np.interp(X[:, j], values[start:stop], scores[start:stop])
    return result
