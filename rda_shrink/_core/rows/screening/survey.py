"""A robust view of the rows, at a bounded cost for each, that the tests share."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ...arrays import CACHE_BLOCK, Array, blocks
from ..sample import SAMPLE_SIZE, sample_slots
from ..sparse import dense
from ..table import Rows

MAX_COLUMNS = 256
_FAR = 1e60  # beyond this many typical deviations, values are alike; squares must stay finite


def some_columns(n_features: int) -> slice:
    """Evenly spaced columns. A flaw of whole rows shows in these as it does in all."""
    return slice(None, None, -(-n_features // MAX_COLUMNS))


def sampled_positions(rows: Rows) -> Array:
    """A bounded sample that does not depend on the rows' order."""
    if len(rows) <= SAMPLE_SIZE:
        return np.arange(len(rows))
    return np.flatnonzero(sample_slots(rows, SAMPLE_SIZE) >= 0)


class Survey:
    """Features about their medians, over their typical deviations.

    The typical deviation is the upper quartile of those that are not 0. A few wild values cannot
    move it, and a rare dummy has 1 like any other.
    """

    def __init__(self, rows: Rows, columns: slice | None = None) -> None:
        self.rows = rows
        self.X = rows.X[:, columns or some_columns(rows.X.shape[1])]
        self.sample = sampled_positions(rows)
        sampled = dense(self.X if len(self.sample) == len(rows) else self.X[self.sample])
        values = np.array(sampled.T, dtype=float, order="C")
        values.sort()
        n = len(self.sample)
        self.centre = values[:, n // 2] / 2 + values[:, (n - 1) // 2] / 2
        self.integral = values[:, n // 2] % 1 == 0
        if self.integral.any():
            self.integral = (values == np.rint(values)).all(axis=1)
        values -= self.centre[:, None]
        np.abs(values, out=values).sort()
        typical = values[np.arange(len(values)), n - 1 - (values > 0).sum(axis=1) // 4]
        self.inverse = np.divide(1, typical, out=np.zeros(len(values)), where=typical > 1e-300)
        self.reach = values[:, -1] * self.inverse  # each feature's farthest sampled value
        self.sampled = self.scaled(sampled)

    def scaled(self, X: Array) -> Array:
        """Some rows of `X`, in these units."""
        values = dense(X) - self.centre
        values *= self.inverse
        return values.clip(-_FAR, _FAR, out=values)

    def remoteness(self) -> Array:
        """Each row's distance from the centre."""
        if len(self.sample) == len(self.rows):
            return np.sqrt(np.vecdot(self.sampled, self.sampled))
        squares = np.empty(len(self.rows))
        parts = list(blocks(len(self.rows), len(self.centre), CACHE_BLOCK // 4))
        # Operands of one shape run faster than short rows that are broadcast.
        centre, inverse = (np.tile(v, (parts[0].stop, 1)) for v in (self.centre, self.inverse))
        for part in parts:
            values = dense(self.X[part]) - centre[: part.stop - part.start]
            values *= inverse[: len(values)]
            np.vecdot(values, values, out=squares[part])
        return np.sqrt(np.minimum(squares, _FAR**2))

    @cached_property
    def probes(self) -> "Neighbours":
        """A few rows of the sample, among the rest of it."""
        return probe(self.sampled, self.rows.codes[self.sample], self.rows.n_classes)


class Neighbours:
    """Distances from some rows of Z to all; infinite to themselves and to other classes."""

    def __init__(self, Z: Array, codes: Array, which: Array) -> None:
        self.Z, self.which = Z, which
        lengths = np.vecdot(Z, Z)
        own = lengths[which, None]
        squares = (-2 * Z[which]) @ Z.T
        squares += lengths
        squares += own
        np.maximum(squares, 1e-13 * own + 1e-200, out=squares)  # any less is rounding
        np.putmask(squares, codes[which, None] != codes, np.inf)
        squares[np.arange(len(which)), which] = np.inf
        self.distances = np.sqrt(squares, out=squares)


def probe(Z: Array, codes: Array, n_classes: int) -> Neighbours:
    """The rows to try a test on: a few of each class, from central to remote."""
    order = np.lexsort((np.vecdot(Z, Z), codes))
    n = min(len(order), max(20, min(2 * n_classes, 200)))
    return Neighbours(Z, codes, order[np.arange(1, 2 * n, 2) * len(order) // (2 * n)])


def within_class(Z: Array) -> Iterator[Neighbours]:
    """All rows of one class among each other, a block at a time."""
    codes = np.zeros(len(Z), dtype=np.int8)
    return (Neighbours(Z, codes, np.arange(len(Z))[part]) for part in blocks(len(Z), len(Z)))
