"""Each class's weight, mean and per-feature central moments, and how they merge."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from ..arrays import Array
from ..cache import cached_property
from ..samples.table import effective_size

ROUNDING = 2 * np.finfo(float).eps  # of a mean; values that differ by less differ by rounding


@dataclass(frozen=True)
class Marginals:
    """Per-class weighted sums of powers of the centred samples.

    The sums measure each feature in its ``unit``, a power of two that is 1 unless fourth
    powers would overflow or underflow. The means are in the user's units.
    """

    totals: Annotated[Array, "f K"]  # summed weights
    squares: Annotated[Array, "f K"]  # summed squared weights
    whole: bool  # as in `Samples`
    unit: Annotated[Array, "f p"]
    means: Annotated[Array, "f K p"]
    sum2: Annotated[Array, "f K p"]
    sum3: Annotated[Array, "f K p"]
    sum4: Annotated[Array, "f K p"]

    @cached_property
    def counts(self) -> Array:
        """n: each class's number of independent samples, or the effective number."""
        if self.whole:
            return self.totals
        sizes = effective_size(self.totals, self.squares)
        # Equal weights must give a whole number, which thresholds on n can then rely on.
        return np.where(np.abs(sizes - sizes.round()) < 1e-9 * sizes, sizes.round(), sizes)

    def counts_without(self, codes: Array, weights: Array, squares: Array) -> Array:
        """The n of each of some classes, once it has lost some weight and its squares."""
        totals = self.totals[codes] - weights
        if self.whole:
            return totals
        # One sample may hold nearly all the weight. What is left is still at least one sample.
        squares = self.squares[codes] - squares
        return effective_size(totals, squares.clip(1e-9 * totals**2, totals**2))

    @cached_property
    def draw_weights(self) -> Array:
        """What a class's sums are divided by to become sums over its n samples."""
        ones = np.ones(len(self.totals))
        return np.divide(self.totals, self.counts, out=ones, where=self.counts > 0)

    @cached_property
    def freedom(self) -> Array:
        """n - 1, or 1 for a class that has no spread to divide."""
        return np.where(self.counts > 1, self.counts - 1, 1.0)

    @cached_property
    def divisors(self) -> Array:
        """What turns a class's weighted sum of outer products into its unbiased covariance."""
        return self.freedom * self.draw_weights

    @cached_property
    def pooled_divisor(self) -> float:
        """The same for the sum over all classes."""
        return float(self.divisors[self.counts > 1].sum() or 1.0)

    @cached_property
    def shares(self) -> Array:
        """Each class's share of the weight."""
        return self.totals / self.totals.sum()

    @cached_property
    def real_sum2(self) -> Array:
        """``sum2``, scaled as `real_sum4` is, and 0 where only the last bit or two vary."""
        factors = (self.counts > 1) / self.draw_weights
        rounding = self.totals[:, None] * (self.means * (ROUNDING / self.unit)) ** 2
        return np.where(self.sum2 > rounding, self.sum2 * factors[:, None], 0.0)

    @cached_property
    def varies(self) -> Array:
        """Which features differ within some class, be it by rounding."""
        return np.asarray(self.sum2.any(axis=0))

    def real_sum4(self) -> Array:
        """``sum4``, with each class's weights scaled to sum to its number of samples."""
        return self.sum4 / self.draw_weights[:, None]

    def common_unit(self, other: "Marginals") -> Array:
        """The unit of a merge. A feature that is all zeros on one side has no say there."""
        mine, theirs = (m.unit * (m.means.any(axis=0) | m.varies) for m in (self, other))
        unit = np.maximum(mine, theirs)
        return np.where(unit > 0, unit, 1.0)

    def ratio_to(self, unit: Array) -> Array:
        """What converts these sums' features to a common ``unit``."""
        return np.minimum(self.unit, unit) / unit

    def merge(self, other: "Marginals") -> "Marginals":
        """The marginals of both sets of samples, by the pairwise updates of Chan and Pébay."""
        unit = self.common_unit(other)
        (a2, a3, a4), (b2, b3, b4) = (
            (m.sum2 * ratio**2, m.sum3 * ratio**3, m.sum4 * ratio**4)
            for m, ratio in ((self, self.ratio_to(unit)), (other, other.ratio_to(unit)))
        )
        totals = self.totals + other.totals
        n = np.where(totals > 0, totals, 1.0)[:, None]
        a, b = self.totals[:, None] / n, other.totals[:, None] / n
        gap = other.means - self.means
        d, both = gap / unit, n * a * b
        sum4 = a4 + b4 + d**4 * both * (a * a - a * b + b * b)
        sum4 += 6 * d * d * (a * a * b2 + b * b * a2) + 4 * d * (a * b3 - b * a3)
        sum3 = a3 + b3 + d**3 * both * (a - b) + 3 * d * (a * b2 - b * a2)
        squares, whole = self.squares + other.squares, self.whole and other.whole
        sum2 = a2 + b2 + d * d * both
        return Marginals(totals, squares, whole, unit, self.means + b * gap, sum2, sum3, sum4)
