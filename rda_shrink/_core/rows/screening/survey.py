"""A robust view of the rows, at a bounded cost for each, that the tests share."""

from functools import cached_property

import numpy as np

from ...arrays import CACHE_BLOCK, Array, blocks
from ..sample import SAMPLE_SIZE, sample_slots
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
        values = np.array(self.X[self.sample].T, dtype=float, order="C")
        values.sort()
        n = len(self.sample)
        self.centre = values[:, n // 2] / 2 + values[:, (n - 1) // 2] / 2
        self.integral = (values == np.rint(values)).all(axis=1)
        values -= self.centre[:, None]
        np.abs(values, out=values).sort()
        typical = values[np.arange(len(values)), n - 1 - np.count_nonzero(values, axis=1) // 4]
        self.inverse = np.divide(1, typical, out=np.zeros(len(values)), where=typical > 1e-300)
        self.reach = values[:, -1] * self.inverse  # each feature's farthest sampled value

    def scaled(self, positions: Array | slice) -> Array:
        """Some of the rows, in these units."""
        values = self.X[positions] - self.centre
        values *= self.inverse
        return np.clip(values, -_FAR, _FAR, out=values)

    @cached_property
    def remoteness(self) -> Array:
        """Each row's distance from the centre."""
        squares = np.empty(len(self.X))
        for part in blocks(len(self.X), len(self.centre), CACHE_BLOCK // 2):
            values = self.X[part] - self.centre
            values *= self.inverse
            np.vecdot(values, values, out=squares[part])
        return np.sqrt(np.minimum(squares, _FAR**2))

    def probes(self, positions: Array) -> Array:
        """Which of some rows to try a test on: a few of each class, from central to remote."""
        order = np.lexsort((self.remoteness[positions], self.rows.codes[positions]))
        n = min(len(order), max(24, min(2 * self.rows.n_classes, 200)))
        return order[(2 * np.arange(n) + 1) * len(order) // (2 * n)]


def distances_within(Z: Array, codes: Array, which: Array) -> Array:
    """Squared distances from some rows to all; infinite to themselves and to other classes."""
    squares = np.vecdot(Z, Z)
    distances = (-2 * Z[which]) @ Z.T
    distances += squares
    distances += squares[which, None]
    np.maximum(distances, 1e-13 * squares[which, None] + 1e-200, out=distances)  # rounding
    np.putmask(distances, codes[which, None] != codes, np.inf)
    distances[np.arange(len(which)), which] = np.inf
    return distances
