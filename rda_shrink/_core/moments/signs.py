"""Spatial signs: unit vectors from each class's spatial median to its rows."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import CACHE_BLOCK, Array, blocks
from ..median import spatial_medians


@dataclass(frozen=True)
class Signs:
    """What turns the rows of B classes into their sign covariances L = U'U."""

    classes: Array  # (B,)
    rows: Array  # (B, n, q), padded with zeros
    medians: Array  # (B, q)
    distances: Array  # (B, n); 0 for padding and for rows on the median

    @cached_property
    def counts(self) -> Array:
        """The number of rows that have a direction."""
        return np.maximum((self.distances > 0).sum(axis=1), 1)

    @cached_property
    def _inverse(self) -> Array:
        """1 / (distance * root of the count), or 0."""
        lengths = self.distances * np.sqrt(self.counts)[:, None]
        return np.divide(1, lengths, out=lengths, where=lengths > 0)

    def directions(self, part: slice = slice(None), dtype: type = np.float64) -> Array:
        """U, or some of its rows: the unit vectors over the root of their number."""
        rows = self.rows[:, part]
        directions = np.subtract(rows, self.medians[:, None], out=np.empty(rows.shape, dtype))
        directions *= self._inverse[:, part, None].astype(dtype, copy=False)
        return directions

    def covariances(self, dtype: type = np.float64) -> Array:
        """L, of shape (B, q, q)."""
        batch, n, q = self.rows.shape
        total = np.zeros((batch, q, q))
        for part in blocks(n, batch * q, max(CACHE_BLOCK, q * q)):
            directions = self.directions(part, dtype)
            total += directions.mT @ directions
        return total

    def bias(self) -> Array:
        """epsilon, the bias in ||L||^2 from centring at an estimated median (Zou et al.)."""
        n = self.counts.astype(float)
        inverse = self._inverse * (n / np.maximum(self._inverse.sum(axis=1), 1e-200))[:, None]
        squared = inverse * inverse
        a, b = squared.sum(axis=1) / n, np.vecdot(squared, inverse) / n
        return (2 - 2 * a + a**2) / n**2 + (8 * a - 6 * a**2 + 2 * a * b - 2 * b) / n**3


def class_signs(rows: Array, counts: Array, classes: Array) -> Iterator[Signs]:
    """The signs of ``classes``, whose centred ``rows`` are sorted by class.

    Small classes are padded into batches that fit the cache; a large one is used in place.
    """
    starts = np.cumsum(counts) - counts
    waiting = classes[np.argsort(-counts[classes], kind="stable")]
    while len(waiting):
        n = counts[waiting[0]]
        size = max(1, 2 * CACHE_BLOCK // (n * rows.shape[1]))
        batch, waiting = waiting[:size], waiting[size:]
        present = (np.arange(n) < counts[batch, None]) * 1.0
        if len(batch) == 1:
            padded = rows[None, starts[batch[0]] : starts[batch[0]] + n]
        else:
            padded = rows.take(starts[batch, None] + np.arange(n), axis=0, mode="clip")
            padded *= present[:, :, None]
        yield Signs(batch, padded, *spatial_medians(padded, present))
