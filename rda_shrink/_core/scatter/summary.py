"""The mergeable form of any number of samples."""

from dataclasses import dataclass, replace
from functools import reduce
from typing import Annotated, Any

import numpy as np

from ..arrays import Array, blocks, dense, require_memory
from ..products import gram
from ..samples.subsample import thin
from ..samples.table import Samples
from .marginals import Marginals
from .sums import centre_classes, outer_products, scatter_classes


@dataclass(frozen=True)
class Summary:
    """Everything that Ell2 needs from any number of samples, in O(K p^2) memory. Mergeable."""

    marginals: Marginals
    # Weighted sums of centred outer products, in marginals.unit: one for each class, or their sum.
    scatters: Annotated[Array, "f G p p"]
    sample: Samples
    pooled: bool = False

    def merge(self, other: "Summary") -> "Summary":
        """The summary of both sets of samples. Neither side is changed."""
        a, b = self.marginals, other.marginals
        marginals = a.merge(b)
        both = a.totals * (b.totals / np.where(marginals.totals > 0, marginals.totals, 1.0))
        gaps = (b.means - a.means) / marginals.unit * np.sqrt(both)[:, None]
        scatters = gram(gaps.T)[None] if self.pooled else gaps[:, :, None] * gaps[:, None, :]
        for side in (self, other):
            ratio = side.marginals.ratio_to(marginals.unit)
            same = (ratio == 1).all()
            scatters += side.scatters if same else side.scatters * np.outer(ratio, ratio)
        return Summary(marginals, scatters, thin(self.sample.join(other.sample)), self.pooled)

    def widened(self, positions: Array, n_classes: int) -> "Summary":
        """The same samples, whose classes have these ``positions`` among more."""
        if len(positions) == n_classes:
            return self

        def spread(values: Array) -> Array:
            result = np.zeros((n_classes, *values.shape[1:]))
            result[positions] = values
            return result

        names = ("totals", "squares", "means", "sum2", "sum3", "sum4")
        by_class: dict[str, Any] = {name: spread(getattr(self.marginals, name)) for name in names}
        sample = replace(self.sample, codes=positions[self.sample.codes], n_classes=n_classes)
        scatters = self.scatters if self.pooled else spread(self.scatters)
        return Summary(replace(self.marginals, **by_class), scatters, thin(sample), self.pooled)


def require_summary_fits(n_classes: int, p: int, pooled: bool = False) -> None:
    """Refuse a stream whose scatter matrices and moments, with their working copies, cannot fit."""
    remedy = (
        "Call fit on an in-memory array: it needs no p x p matrix if features outnumber samples."
    )
    if not pooled:
        remedy += " Or keep one matrix, with CoupledRSCMDiscriminant(pooled_stream=True)."
    size = p * p + 4 * n_classes * p if pooled else n_classes * p * p
    require_memory(6.0 * size, f"Streaming {n_classes} classes of {p:,} features", remedy)


def summarize(samples: Samples, pooled: bool = False) -> Summary:
    """Summarise at least one sample, with working memory that does not grow with their number."""

    def one(part: slice) -> Summary:
        some = samples.take(part, dense(samples.X[part]))
        if not pooled:
            scatters, marginals = scatter_classes(some)
            return Summary(marginals, scatters, thin(some))
        centred, marginals = centre_classes(some)
        scatter = outer_products(centred.X, centred.weights if centred.weighted else None)
        return Summary(marginals, scatter[None], thin(some), pooled)

    p = samples.X.shape[1]
    size = max(2**23, 8 * (1 if pooled else samples.n_classes) * p * p)
    return reduce(Summary.merge, map(one, blocks(len(samples), p, size)))
