"""Each class's count, mean and per-feature central moments, and how they merge."""

from dataclasses import dataclass

import numpy as np

from ..arrays import CACHE_BLOCK, Array, blocks
from ..linalg import class_slices, sort_by_class
from ..rows.values import feature_units


@dataclass(frozen=True)
class Marginals:
    """Per-class sums of powers of the centred rows.

    The sums measure each feature in its ``unit``, a power of two that is 1 unless fourth
    powers would overflow or underflow. The means are in the user's units.
    """

    counts: Array  # (K,)
    unit: Array  # (p,)
    means: Array  # (K, p)
    sum2: Array  # (K, p)
    sum3: Array  # (K, p)
    sum4: Array  # (K, p)

    def real_sum2(self) -> Array:
        """``sum2``, with 0 where a feature varies only in its last bit or two."""
        noise = self.means * (2 * np.finfo(float).eps / self.unit)
        noise *= noise
        noise *= self.counts[:, None]
        return self.sum2 * (self.sum2 > noise)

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
        counts = self.counts + other.counts
        n = np.maximum(counts, 1)[:, None]
        a, b = self.counts[:, None] / n, other.counts[:, None] / n
        gap = other.means - self.means
        d, both = gap / unit, n * a * b
        sum4 = a4 + b4 + d**4 * both * (a * a - a * b + b * b)
        sum4 += 6 * d * d * (a * a * b2 + b * b * a2) + 4 * d * (a * b3 - b * a3)
        sum3 = a3 + b3 + d**3 * both * (a - b) + 3 * d * (a * b2 - b * a2)
        return Marginals(counts, unit, self.means + b * gap, a2 + b2 + d * d * both, sum3, sum4)


def centre_classes(
    X: Array, codes: Array, n_classes: int, scatters: Array | None = None
) -> tuple[Array, Marginals]:
    """One float64 copy of X, sorted by class, centred by class and divided by ``unit``.

    If ``scatters`` is given, it receives each class's sum of outer products instead, and the
    classes take turns in a copy that is only as large as one of them.
    """
    unit = feature_units(X)
    rescale = (unit != 1).any()
    counts = np.bincount(codes, minlength=n_classes)
    order = sort_by_class(codes)
    p = X.shape[1]
    rows = np.empty((len(X) if scatters is None else counts.max(), p))
    means, sum2, sum3, sum4 = np.zeros((4, n_classes, p))
    step = next(blocks(int(counts.max()), p, CACHE_BLOCK)).stop
    ones, scratch = np.ones(step), np.empty((step, p))
    direct = X.dtype == rows.dtype and X.flags.c_contiguous
    for k, where in enumerate(class_slices(counts)):
        members = order[where]
        own = rows[where] if scatters is None else rows[: len(members)]
        if not len(own):
            continue
        parts = list(blocks(len(own), p, CACHE_BLOCK))
        # Subtracting a row first removes any offset, and makes a constant feature exactly 0.
        first = X[members[0]].astype(float)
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
            shift += ones[: len(block)] @ block
        shift /= len(own)
        means[k] = first + shift * unit
        for part in parts:
            block = own[part]
            block -= shift
            squares = np.square(block, out=scratch[: len(block)])
            sum2[k] += ones[: len(block)] @ squares
            sum3[k] += np.einsum("ij,ij->j", squares, block)
            sum4[k] += np.einsum("ij,ij->j", squares, squares)
        if scatters is not None:
            np.matmul(own.T, own, out=scatters[k])
    return rows, Marginals(counts, unit, means, sum2, sum3, sum4)
