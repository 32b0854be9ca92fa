"""Normal scores: each feature's mid-ranks, through the normal quantile function."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.sparse import csc_array, csr_array, issparse
from scipy.special import ndtri

from ..arrays import CACHE_BLOCK, Array, blocks
from ..rows.sample import thin
from ..rows.table import Rows

# The features' distinct "values" end to end, their "scores", where each feature "ends", and the
# features' scores at "zeros".
Knots = dict[str, Array]


def fit_knots(rows: Rows) -> Knots:
    """The scores of the values in a bounded sample of the rows."""
    sample, totals = thin(rows), rows.by_class(rows.weights)
    weights = sample.weights * totals[sample.codes] / sample.by_class(sample.weights)[sample.codes]
    weights /= weights.sum()
    quantile = _quantile_function(weights)
    if issparse(sample.X):
        parts = [_knots(*_sorted_sparse(csc_array(sample.X), weights), quantile)]
    else:
        columns = blocks(sample.X.shape[1], len(sample), CACHE_BLOCK // 2)
        parts = [_knots(*_sorted_dense(sample.X[:, part], weights), quantile) for part in columns]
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


def normal_scores(knots: Knots, X: Any) -> Any:
    """Interpolate between the knots, and go no further than the last.

    Each feature is shifted so that 0 scores 0, which keeps a sparse X sparse.
    """
    values, scores = knots["values"], knots["scores"]
    spans = [slice(*ends) for ends in pairwise([0, *knots["ends"].tolist()])]
    if issparse(X):
        result = csc_array(X, dtype=float, copy=True)
        for j in np.flatnonzero(np.diff(result.indptr)):
            cells = result.data[result.indptr[j] : result.indptr[j + 1]]
            cells[:] = np.interp(cells, values[spans[j]], scores[spans[j]]) - knots["zeros"][j]
        return csr_array(result)
    result = np.empty(X.shape)
    for part in blocks(X.shape[0], min(X.shape[1], 16), CACHE_BLOCK):
        for features in blocks(X.shape[1], part.stop - part.start, CACHE_BLOCK):
            columns = np.array(X[part, features].T, dtype=float, order="C")
            # Interpolation is many times as fast on values that come roughly in order.
            order = _rough_order(columns)
            ordered = columns.take(order)
            for column, span in zip(ordered, spans[features], strict=True):
                column[:] = np.interp(column, values[span], scores[span])
            columns.ravel()[order] = ordered
            result[part, features] = columns.T - knots["zeros"][features]
    return result


def _rough_order(columns: Array) -> Array:
    """Flat positions that sort each row by 16 bits of its range, which takes linear time."""
    with np.errstate(all="ignore"):  # any order gives the right scores
        keys = columns - columns.min(axis=1, keepdims=True)
        keys *= 65535 / keys.max(axis=1, keepdims=True)
        order = keys.astype(np.uint16).argsort(kind="stable")
    order += np.arange(0, columns.size, columns.shape[1])[:, None]
    return order
