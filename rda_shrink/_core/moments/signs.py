"""Spatial signs: unit vectors from each class's spatial median to its rows."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import CACHE_BLOCK, Array, blocks
from ..linalg import class_slices
from ..median import spatial_medians
from ..rows.table import Rows, effective_size

_ENOUGH, _ENOUGH_EACH = 2000, 10  # rows of a class, and for each feature


@dataclass(frozen=True)
class Signs:
    """What turns the rows of B classes into their sign covariances L = U'U."""

    classes: Array  # (B,)
    rows: Array  # (B, n, q), padded with zeros
    medians: Array  # (B, q)
    distances: Array  # (B, n); 0 for padding and for rows on the median
    shares: Array  # (B, n): the weights of the rows that have a direction, summing to 1
    counts: Array  # (B,): the effective number of those rows

    @cached_property
    def _inverse(self) -> Array:
        """1 / distance, or 0."""
        distances = self.distances
        return np.divide(1, distances, out=np.zeros(distances.shape), where=distances > 0)

    def directions(self, part: slice = slice(None), dtype: type = np.float64) -> Array:
        """U, or some of its rows: the unit vectors times the roots of their shares."""
        rows = self.rows[:, part]
        directions = np.subtract(rows, self.medians[:, None], out=np.empty(rows.shape, dtype))
        lengths = self._inverse[:, part] * np.sqrt(self.shares[:, part])
        directions *= lengths[:, :, None].astype(dtype, copy=False)
        return directions

    def covariances(self, dtype: type = np.float64) -> Array:
        """L, of shape (B, q, q)."""
        batch, n, q = self.rows.shape
        total = np.zeros((batch, q, q))
        for part in blocks(n, batch * q, max(CACHE_BLOCK, q * q)):
            directions = self.directions(part, dtype)
            total += directions.mT @ directions
        return total

    def bias(self, n: Array) -> Array:
        """epsilon, the bias in ||L||^2 from centring n rows at their own median (Zou et al.)."""
        inverse = self._inverse / np.maximum(np.vecdot(self._inverse, self.shares), 1e-200)[:, None]
        squared = inverse * inverse * self.shares
        a, b = squared.sum(axis=1), np.vecdot(squared, inverse)
        return (2 - 2 * a + a**2) / n**2 + (8 * a - 6 * a**2 + 2 * a * b - 2 * b) / n**3


def enough_for_signs(rows: Rows) -> Array | None:
    """Which rows to take the signs of, or None for all.

    A class with far more rows than its shape needs gives those of the lowest keys, whatever their
    order. Groups keep all rows, since the design effect is that of all.
    """
    most = max(_ENOUGH, _ENOUGH_EACH * rows.X.shape[1])
    if rows.groups is not None or rows.lengths.max() <= most:
        return None
    order, kept = rows.order, np.ones(len(rows), dtype=bool)
    for where in class_slices(rows.lengths):
        keys = rows.keys[order[where]]
        ranked = np.sort(keys)
        distinct = np.append(ranked[:1], ranked[1:][ranked[1:] != ranked[:-1]])
        if len(distinct) > most:
            kept[order[where]] = keys < distinct[most]
    return kept


def class_signs(rows: Rows, classes: Array) -> Iterator[Signs]:
    """The signs of ``classes``, whose centred ``rows`` are sorted by class.

    Small classes are padded into batches that fit the cache; a large one is used in place.
    """
    lengths = rows.lengths
    starts = np.cumsum(lengths) - lengths
    waiting = classes[np.argsort(-lengths[classes], kind="stable")]
    while len(waiting):
        n = lengths[waiting[0]]
        size = max(1, 2 * CACHE_BLOCK // (n * rows.X.shape[1]))
        batch, waiting = waiting[:size], waiting[size:]
        members, present = starts[batch, None] + np.arange(n), np.arange(n) < lengths[batch, None]
        if len(batch) == 1:
            padded = rows.X[None, starts[batch[0]] : starts[batch[0]] + n]
        else:
            padded = rows.X.take(members, axis=0, mode="clip")
            padded *= present[:, :, None]
        weights = rows.weights.take(members, mode="clip") * present
        squares = rows.draw_squares.take(members, mode="clip") * present
        draws = weights * (weights.sum(axis=1) / squares.sum(axis=1))[:, None]
        yield signs_about(batch, padded, *spatial_medians(padded, draws), weights, squares)


def signs_about(
    classes: Array, rows: Array, centres: Array, distances: Array, weights: Array, squares: Array
) -> Signs:
    """The signs of padded rows, given their distances from the centres."""
    directed = distances > 0
    weights = weights * directed
    totals = weights.sum(axis=1)
    counts = np.maximum(effective_size(totals, np.vecdot(squares, directed)), 1.0)
    weights /= np.maximum(totals, np.finfo(float).tiny)[:, None]
    return Signs(classes, rows, centres, distances, weights, counts)
