"""A robust view of the samples, at a bounded cost for each, that the tests share."""

import numpy as np

from ...arrays import CACHE_BLOCK, Array, blocks, dense
from ...cache import cached_property
from ...kernels import kernel
from ..subsample import SAMPLE_SIZE, sample_slots
from ..table import Samples
from .neighbours import Neighbours, probe

MAX_COLUMNS = 256  # features; enough to rank distances, and it bounds the work on wide data
_FAR = 1e60  # beyond this many typical deviations, values are alike; squares must stay finite


def some_columns(n_features: int) -> slice:
    """Evenly spaced columns. A flaw of whole samples shows in these as it does in all."""
    return slice(None, None, -(-n_features // MAX_COLUMNS))


def sampled_positions(samples: Samples) -> Array:
    """A bounded subsample that does not depend on the samples' order."""
    if len(samples) <= SAMPLE_SIZE:
        return np.arange(len(samples))
    return np.flatnonzero(sample_slots(samples, SAMPLE_SIZE) >= 0)


class Survey:
    """Features about their medians, over their typical deviations.

    The typical deviation is the upper quartile of those that are not 0. A few wild values cannot
    move it, and a rare dummy has 1 like any other.
    """

    def __init__(self, samples: Samples, columns: slice | None = None) -> None:
        self.samples = samples
        self.X = samples.X[:, columns or some_columns(samples.X.shape[1])]
        self.sample = sampled_positions(samples)
        sampled = dense(self.X if len(self.sample) == len(samples) else self.X[self.sample])
        self.centre, typical, farthest, self.integral = describe_features(sampled)
        self.inverse = np.divide(1, typical, out=np.zeros(len(typical)), where=typical > 1e-300)
        self.reach = farthest * self.inverse
        self.sampled, self.squares = scale_samples(sampled, self.centre, self.inverse, _FAR)

    def scaled(self, X: Array) -> Array:
        return scale_samples(dense(X), self.centre, self.inverse, _FAR)[0]

    def remoteness(self) -> Array:
        """Each sample's distance from the centre."""
        if len(self.sample) == len(self.samples):
            return np.sqrt(self.squares)
        squares = np.empty(len(self.samples))
        for part in blocks(len(squares), len(self.centre), CACHE_BLOCK):
            squares[part] = scale_samples(dense(self.X[part]), self.centre, self.inverse, _FAR)[1]
        return np.sqrt(squares)

    @cached_property
    def probes(self) -> Neighbours:
        """A few samples of the subsample, among the rest of it."""
        return probe(self.sampled, self.samples.codes[self.sample], self.samples.n_classes)


def describe_features(X: Array) -> tuple[Array, Array, Array, Array]:
    """Each feature's median, its typical and largest deviation, and whether it is all integers."""
    values, n = np.sort(np.ascontiguousarray(X.T, dtype=float)), len(X)
    centre = values[:, n // 2] / 2 + values[:, (n - 1) // 2] / 2  # the sum could overflow
    deviations = np.sort(np.abs(values - centre[:, None]))
    typical = deviations[np.arange(len(values)), n - 1 - (deviations > 0).sum(axis=1) // 4]
    return centre, typical, deviations[:, -1], (values == np.rint(values)).all(axis=1)


@kernel
def scale_samples(X: Array, centre: Array, inverse: Array, limit: float) -> tuple[Array, Array]:
    """The samples (x - centre) * inverse, clipped at +-limit, and their squared lengths."""
    values = ((X - centre) * inverse).clip(-limit, limit)
    return values, np.vecdot(values, values)
