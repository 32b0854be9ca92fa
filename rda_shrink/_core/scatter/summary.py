"""The mergeable form of any number of samples."""

from dataclasses import dataclass
from functools import reduce
from typing import Annotated

import numpy as np

from ..arrays import Array, blocks, require_memory
from ..samples.sparse import dense
from ..samples.subsample import thin
from ..samples.table import Samples
from .marginals import Marginals
from .sums import scatter_classes


@dataclass(frozen=True)
class Summary:
    """Everything that Ell2 needs from any number of samples, in O(K p^2) memory. Mergeable."""

    marginals: Marginals
    # Weighted sums of centred outer products, in marginals.unit.
    scatters: Annotated[Array, "f K p p"]
    sample: Samples

    def merge(self, other: "Summary") -> "Summary":
        """The summary of both sets of samples. Neither side is changed."""
        a, b = self.marginals, other.marginals
        marginals = a.merge(b)
        both = a.totals * (b.totals / np.where(marginals.totals > 0, marginals.totals, 1.0))
        gaps = (b.means - a.means) / marginals.unit * np.sqrt(both)[:, None]
        scatters = gaps[:, :, None] * gaps[:, None, :]
        for side in (self, other):
            ratio = side.marginals.ratio_to(marginals.unit)
            same = (ratio == 1).all()
            scatters += side.scatters if same else side.scatters * np.outer(ratio, ratio)
        return Summary(marginals, scatters, thin(self.sample.join(other.sample)))


def require_summary_fits(n_classes: int, p: int) -> None:
    """Refuse a stream whose scatter matrices, with their working copies, cannot fit."""
    require_memory(
        6.0 * n_classes * p * p,
        f"Streaming {n_classes} classes of {p:,} features",
        "Call fit on an in-memory array instead: it needs no p x p matrix when features "
        "outnumber samples.",
    )


def summarize(samples: Samples) -> Summary:
    """Summarise at least one sample, with working memory that does not grow with their number."""

    def one(part: slice) -> Summary:
        some = samples.take(part, dense(samples.X[part]))
        scatters, marginals = scatter_classes(some)
        return Summary(marginals, scatters, thin(some))

    p = samples.X.shape[1]
    size = max(2**23, 8 * samples.n_classes * p * p)
    return reduce(Summary.merge, map(one, blocks(len(samples), p, size)))
