"""The held-out samples' log densities under each candidate, corrected for class size.

A new sample's gap from the mean of n others has the covariance Sigma (1 + 1/n), so a small class
is far from everything. Each squared distance is therefore multiplied by n / (n + 1). That would
bend a linear boundary, so a linear rule subtracts D / (n + 1) instead, which is the same at the
mean own-class distance D. The log-determinant is left alone: under heavy tails it would cancel the
correction.
"""

from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from ..arrays import ALL, PRODUCT_BLOCK, Array
from ..factors.left_out import Holdout, importance_of
from ..rows.table import Rows
from .candidates import Candidate, Estimate
from .density import log_density, scaled_log_density


@dataclass(frozen=True)
class HeldOutDensities:
    """A holdout, and whether its distances are corrected for class size."""

    holdout: Holdout
    design: Array  # (K,): what each class's count is divided by to count independent samples
    corrected: bool

    @property
    def rows(self) -> Rows:
        """The classes and weights of the m held-out samples."""
        return self.holdout.rows

    def for_classes(self, classes: Array | slice, expected: list[Estimate]) -> "Densities":
        """The densities of some classes. ``expected`` lists the estimates that will be needed."""
        return Densities(self, classes, expected)

    def size_offsets(self, estimate: Estimate) -> Array:
        """(K,): what the correction adds to the log densities of new samples in a linear rule."""
        sizes = estimate.family.scatter.counts / self.design
        if not len(self.rows):
            return np.zeros(len(sizes))
        return self.for_classes(ALL, []).typical_distance(estimate) / (2 * (sizes + 1))


class Densities:
    """Measures estimates on demand, together with those expected next that share their work."""

    def __init__(
        self, source: HeldOutDensities, classes: Array | slice, expected: list[Estimate]
    ) -> None:
        self._holdout, self._classes, self._expected = source.holdout, classes, expected
        rows = source.rows
        own = np.arange(rows.n_classes)[classes].searchsorted(rows.codes)
        self._own = own, np.arange(len(rows))
        self._measured: dict[Estimate, tuple[Array, Array]] = {}
        sizes, design = source.holdout.class_sizes(classes), source.design[classes, None]
        self._excess = source.corrected * design / (sizes + design)  # 1 / (n + 1), or else 0
        self._factors = 1 - self._excess

    def of(self, candidate: Candidate) -> Array:
        """The (K, m) log densities under a candidate."""
        estimate, p = candidate.estimate, candidate.estimate.family.scatter.n_features
        distances, log_det = self._measure(estimate)
        if candidate.is_linear:
            distances = distances - self.typical_distance(estimate) * self._excess
            return log_density(distances, log_det, p, candidate.dof)
        return scaled_log_density(distances, self._factors, log_det, p, candidate.dof)

    def own_distances(self, estimate: Estimate) -> Array:
        """(m,): each sample's corrected squared distance from its own class."""
        return self._measure(estimate)[0][self._own] * self._factors[self._own]

    def typical_distance(self, estimate: Estimate) -> float:
        """D: the weighted mean of the uncorrected squared distances from the own class."""
        importance = importance_of(self._holdout.rows, estimate.family.scatter.marginals.shares)
        return float(self._measure(estimate)[0][self._own] @ importance)

    def _measure(self, estimate: Estimate) -> tuple[Array, Array]:
        if estimate not in self._measured:
            expected = self._expected
            later = expected[expected.index(estimate) + 1 :] if estimate in expected else []
            batch = [estimate, *takewhile(lambda other: other.family is estimate.family, later)]
            size = len(estimate.ridge[self._classes]) * len(self._holdout.rows)
            batch = batch[: max(1, PRODUCT_BLOCK // size)]
            ridges = np.array([each.ridge for each in batch])
            self._measured = {}  # free the last batch first
            results = self._holdout.measure(estimate.family, ridges, self._classes)
            self._measured = dict(zip(batch, zip(*results, strict=True), strict=True))
        return self._measured[estimate]
