"""Each class's weight, mean and per-feature central moments, and how they merge."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import CACHE_BLOCK, Array, blocks
from ..linalg import class_slices, sort_by_class
from ..rows.table import Rows, effective_size
from ..rows.values import feature_units


@dataclass(frozen=True)
class Marginals:
    """Per-class weighted sums of powers of the centred rows.

    The sums measure each feature in its ``unit``, a power of two that is 1 unless fourth
    powers would overflow or underflow. The means are in the user's units.
    """

    totals: Array  # (K,): summed weights
    squares: Array  # (K,): summed squared weights
    whole: bool  # as in `Rows`
    unit: Array  # (p,)
    means: Array  # (K, p)
    sum2: Array  # (K, p)
    sum3: Array  # (K, p)
    sum4: Array  # (K, p)

    @cached_property
    def counts(self) -> Array:
        """n: each class's number of independent rows, or the effective number."""
        if self.whole:
            return self.totals
        sizes = effective_size(self.totals, self.squares)
        # Equal weights must give a whole number, which thresholds on n can then rely on.
        return np.where(np.abs(sizes - sizes.round()) < 1e-9 * sizes, sizes.round(), sizes)

    @cached_property
    def draw_weights(self) -> Array:
        """What a class's sums are divided by to become sums over its n rows."""
        return np.divide(
            self.totals, self.counts, out=np.ones(len(self.totals)), where=self.counts > 0
        )

    @property
    def divisors(self) -> Array:
        """What turns a class's weighted sum of outer products into its unbiased covariance."""
        return np.where(self.counts > 1, self.counts - 1, 1.0) * self.draw_weights

    @property
    def shares(self) -> Array:
        """Each class's share of the weight."""
        return self.totals / self.totals.sum()

    def real_sum2(self) -> Array:
        """``sum2`` over n rows, with 0 where a feature varies only in its last bit or two."""
        noise = self.means * (2 * np.finfo(float).eps / self.unit)
        noise *= noise
        noise *= self.totals[:, None]
        sum2 = self.sum2 * (self.sum2 > noise)
        sum2 *= ((self.counts > 1) / self.draw_weights)[:, None]
        return sum2

    def real_sum4(self) -> Array:
        """``sum4`` over n rows."""
        return self.sum4 / self.draw_weights[:, None]

    def common_unit(self, other: "Marginals") -> Array:
        """The unit of a merge. A feature that is all zeros on one side has no say there."""
        mine, theirs = (m.unit * (m.means.any(axis=0) | m.sum2.any(axis=0)) for m in (self, other))
        unit = np.maximum(mine, theirs)
        return np.where(unit > 0, unit, 1.0)

    def ratio_to(self, unit: Array) -> Array:
        """What converts these sums' features to a common ``unit``."""
        return np.minimum(self.unit, unit) / unit

    def merge(self, other: "Marginals") -> "Marginals":
        """The marginals of both sets of rows, by the pairwise updates of Chan and Pébay."""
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


def centre_classes(rows: Rows, scatters: Array | None = None) -> tuple[Rows, Marginals]:
    """One float64 copy of the rows, sorted by class, centred by class and divided by ``unit``.

    If ``scatters`` is given, it receives each class's sum of outer products instead, and the
    classes take turns in a copy that is only as large as one of them.
    """
    X, p, longest = rows.X, rows.X.shape[1], int(rows.lengths.max())
    unit = feature_units(X)
    rescale = (unit != 1).any()
    order = sort_by_class(rows.codes)
    centred = rows.take(order, np.empty((len(X) if scatters is None else longest, p)))
    totals = rows.by_class(rows.weights)
    means, sum2, sum3, sum4 = np.zeros((4, rows.n_classes, p))
    scratch = np.empty((next(blocks(longest, p, CACHE_BLOCK)).stop, p))
    direct = X.dtype == scratch.dtype and X.flags.c_contiguous
    for k, where in enumerate(class_slices(rows.lengths)):
        members, weights = order[where], centred.weights[where]
        own = centred.X[where] if scatters is None else centred.X[: len(members)]
        if not len(own):
            continue
        parts = list(blocks(len(own), p, CACHE_BLOCK))
        # Subtracting a row first removes any offset, and makes a constant feature exactly 0.
        first = X[members[weights.argmax()]].astype(float)
        shift = np.zeros(p)
        for part in parts:
            block = own[part]
            if direct:
                X.take(members[part], axis=0, out=block, mode="clip")
            else:
                block[...] = X[members[part]]
            block -= first
            if rescale:
                block /= unit
            shift += weights[part] @ block
        shift /= totals[k]
        means[k] = first + shift * unit
        for part in parts:
            block = own[part]
            block -= shift
            squares = np.square(block, out=scratch[: len(block)])
            sum2[k] += weights[part] @ squares
            weighted = squares * weights[part, None] if rows.weighted else squares
            sum3[k] += np.einsum("ij,ij->j", weighted, block)
            sum4[k] += np.einsum("ij,ij->j", weighted, squares)
        if scatters is not None:
            outer_products(own, weights if rows.weighted else None, scatters[k])
    sums = (means, sum2, sum3, sum4)
    return centred, Marginals(totals, rows.by_class(rows.squares), rows.whole, unit, *sums)


def outer_products(X: Array, weights: Array | None, out: Array) -> None:
    """Write the weighted sum of the rows' outer products to ``out``."""
    roots = X if weights is None else X * np.sqrt(weights)[:, None]
    np.matmul(roots.T, roots, out=out)
