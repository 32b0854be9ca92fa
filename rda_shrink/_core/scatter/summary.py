"""The two forms in which a model holds its training data."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from ..arrays import Array, blocks, require_memory
from ..linalg import class_slices
from ..rows.sample import Sample, whole
from .marginals import Marginals, centre_classes
from .scaling import Scaling


@dataclass(frozen=True)
class Summary:
    """Everything that Ell2 needs from any number of rows, in O(K p^2) memory. Mergeable."""

    marginals: Marginals
    scatters: Array  # (K, p, p): sums of outer products of centred rows, in marginals.unit
    sample: Sample

    def merge(self, other: "Summary") -> "Summary":
        """The summary of both sets of rows. Neither side is changed."""
        a, b = self.marginals, other.marginals
        marginals = a.merge(b)
        both = a.counts * (b.counts / np.maximum(marginals.counts, 1))
        gaps = (b.means - a.means) / marginals.unit * np.sqrt(both)[:, None]
        scatters = gaps[:, :, None] * gaps[:, None, :]
        for side in (self, other):
            ratio = side.marginals.ratio_to(marginals.unit)
            same = (ratio == 1).all()
            scatters += side.scatters if same else side.scatters * np.outer(ratio, ratio)
        return Summary(marginals, scatters, self.sample.join(other.sample).thin(len(both)))


@dataclass(frozen=True)
class Residuals:
    """The rows themselves, for shapes where they are smaller than K scatter matrices."""

    marginals: Marginals
    rows: Array  # (N, p): sorted by class, centred by class, in working units

    def summary(self, scaling: Scaling) -> Summary:
        """The mergeable form of the same rows."""
        counts = self.marginals.counts
        require_summary_fits(len(counts), self.rows.shape[1])
        codes = np.repeat(np.arange(len(counts)), counts)
        X = self.rows / np.where(scaling.inverse > 0, scaling.inverse, 1.0)
        return summarize(X + self.marginals.means[codes], codes, len(counts))


def scatter_matrices(rows: Array, counts: Array) -> Array:
    """Each class's sum of outer products, for rows sorted by class."""
    scatters = np.empty((len(counts), rows.shape[1], rows.shape[1]))
    for scatter, where in zip(scatters, class_slices(counts), strict=True):
        np.matmul(rows[where].T, rows[where], out=scatter)
    return scatters


def require_summary_fits(n_classes: int, p: int) -> None:
    """Refuse a stream whose scatter matrices, with their working copies, cannot fit."""
    require_memory(
        6.0 * n_classes * p * p,
        f"Streaming {n_classes} classes of {p:,} features",
        "Call fit on an in-memory array instead: it needs no p x p matrix when features "
        "outnumber rows.",
    )


def summarize(X: Array, codes: Array, n_classes: int) -> Summary:
    """Summarise at least one row, with working memory that does not grow with their number."""

    def one(part: slice) -> Summary:
        scatters = np.zeros((n_classes, p, p))
        marginals = centre_classes(X[part], codes[part], n_classes, scatters)[1]
        return Summary(marginals, scatters, whole(X[part], codes[part]).thin(n_classes))

    p = X.shape[1]
    return reduce(Summary.merge, map(one, blocks(len(X), p, max(2**23, 8 * n_classes * p * p))))
