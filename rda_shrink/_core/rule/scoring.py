"""The held-out samples' log densities under each candidate, corrected for class size.

A new sample's gap from the mean of n others has the covariance Sigma (1 + 1/n), so a small class
is far from everything. Each squared distance is therefore multiplied by n / (n + 1). That would
bend a linear boundary, so a linear rule subtracts D / (n + 1) instead, which is the same at the
mean own-class distance D. The log-determinant is left alone: under heavy tails it would cancel the
correction.

Holding samples out leaves their class a smaller n. That n meets only the part of a distance that is
like the training samples' own, since the error of a mean does not grow with the `Measured.excess`.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from ..arrays import CACHE_BLOCK, PRODUCT_BLOCK, TINY, Array
from ..cache import cached_property
from ..factors.base import positions_among
from ..holdout.base import Holdout, Measured, importance_of
from ..samples.table import Samples
from .candidates import Candidate, Estimate
from .density import log_densities, log_density


@dataclass(frozen=True)
class HeldOutDensities:
    """A holdout, and whether its distances are corrected for class size."""

    holdout: Holdout
    design: Array  # (K,): what each class's count is divided by to count independent samples
    corrected: bool
    shares: Array  # (K,): the classes' proportions of all the training samples

    @property
    def samples(self) -> Samples:
        """The classes and weights of the m held-out samples."""
        return self.holdout.samples

    @cached_property
    def importance(self) -> Array:
        """Their weights, which sum to 1."""
        return importance_of(self.samples, self.shares)

    def for_classes(self, classes: Array | slice, expected: list[Estimate]) -> "Densities":
        """The densities of some classes. ``expected`` lists the estimates that will be needed."""
        return Densities(self, classes, expected)

    def size_offsets(self, estimate: Estimate, gaps: "Gaps | None") -> Array:
        """(K,): what the correction adds to the log densities of new samples in a linear rule."""
        sizes = estimate.family.scatter.counts / self.design
        return (0.0 if gaps is None else gaps.typical) / (2 * (sizes + 1))


@dataclass(frozen=True)
class Gaps:
    """The corrected squared distances of the m held-out samples from two classes each."""

    own: Array  # (m,): from the sample's own class
    nearest: Array  # (m,): from the class of highest density
    classes: Array  # (m,): that class
    typical: float  # D


class Distances(NamedTuple):
    """The m held-out samples under one estimate."""

    values: Array  # (K, m): squared distances, which the held-out n / (n + 1) has yet to multiply
    measured: Array  # the same before any correction for class size
    excess: Array | None  # as in `Measured`


class Densities:
    """Measures estimates on demand, together with those expected next that share their work."""

    def __init__(
        self, source: HeldOutDensities, classes: Array | slice, expected: list[Estimate]
    ) -> None:
        self._source, self._classes, self._expected = source, classes, expected
        samples = source.samples
        self._own = positions_among(samples.codes, classes), np.arange(len(samples))
        self._estimates: list[Estimate] = []  # those of the last batch, which are of one family
        self._measured: Measured | None = None
        self._factors = self._factors_of(source.holdout.class_sizes(classes))

    def of(self, candidate: Candidate) -> Array:
        return self.of_each([candidate])[0]

    def of_each(self, candidates: list[Candidate]) -> Array:
        """The (C, K, m) log densities under candidates whose estimates are measured together."""
        first = candidates[0].estimate
        measured, p = self._measure(first), first.family.scatter.n_features
        which = np.array([self._estimates.index(each.estimate) for each in candidates])
        dofs = np.array([each.dof for each in candidates])
        result = log_densities(self._sized, self._factors, measured.log_det, p, which, dofs)
        for c, (candidate, r) in enumerate(zip(candidates, which.tolist(), strict=True)):
            if candidate.is_linear:
                typical = self.typical(self.distances(candidate.estimate))
                distances = measured.distances[r] - typical * (1 - self._factors)
                result[c] = log_density(distances, measured.log_det[r], p, candidate.dof)
        return result

    def batches(self, candidates: list[Candidate]) -> Iterator[tuple[list[Candidate], Array]]:
        """The candidates in their order, a few at a time, with their log densities."""
        most = max(1, CACHE_BLOCK // self._factors.size)
        while candidates:
            self._measure(candidates[0].estimate)
            inside = [each.estimate in self._estimates for each in candidates[:most]]
            batch = candidates[: [*inside, False].index(False)]
            yield batch, self.of_each(batch)
            candidates = candidates[len(batch) :]

    def own_distances(self, estimate: Estimate) -> Array:
        """(m,): each sample's corrected squared distance from its own class."""
        return self.distances(estimate).values[self._own] * self._factors[self._own]

    def distances(self, estimate: Estimate) -> Distances:
        measured, r = self._measure(estimate), self._estimates.index(estimate)
        excess = None if measured.excess is None else measured.excess[r]
        return Distances(self._sized[r], measured.distances[r], excess)

    def typical(self, distances: Distances) -> float:
        """D: the weighted mean of the squared distances from the own class, without any excess."""
        excess = 0.0 if distances.excess is None else distances.excess[self._own]
        return float((distances.measured[self._own] - excess) @ self._source.importance)

    def gaps(self, distances: Distances, densities: Array) -> Gaps:
        """The gaps in a candidate's distances from all classes, and its log densities."""
        if not (shares := self._source.shares).all():
            densities = np.where(shares[:, None] > 0, densities, -np.inf)
        nearest = densities.argmax(axis=0), self._own[1]
        own, other = (distances.values[at] * self._factors[at] for at in (self._own, nearest))
        return Gaps(own, other, nearest[0], self.typical(distances))

    def with_gaps(self, candidate: Candidate) -> tuple[Array, Gaps]:
        """The log densities under a candidate, and its `gaps`."""
        densities = self.of(candidate)
        return densities, self.gaps(self.distances(candidate.estimate), densities)

    def _factors_of(self, sizes: Array) -> Array:
        """n / (n + 1), or 1 without the correction."""
        design = self._source.design[self._classes, None]
        return 1 - self._source.corrected * design / (sizes + design)

    def _measure(self, estimate: Estimate) -> Measured:
        if self._measured is None or estimate not in self._estimates:
            expected = self._expected
            later = expected[expected.index(estimate) + 1 :] if estimate in expected else []
            batch = [estimate, *takewhile(lambda other: other.family is estimate.family, later)]
            self._estimates = batch[: max(1, PRODUCT_BLOCK // self._factors.size)]
            ridges = np.array([each.ridge for each in self._estimates])
            self._measured, self._sized = None, ridges[:0]  # free the last batch first
            self._measured = self._source.holdout.measure(estimate.family, ridges, self._classes)
            self._sized, _, excess = self._measured
            if excess is not None:
                whole = self._factors_of(estimate.family.scatter.counts[self._classes, None])
                rise = (whole - self._factors) / np.maximum(self._factors, TINY)
                self._sized = np.maximum(self._sized + rise * excess, 0.0)
        return self._measured
