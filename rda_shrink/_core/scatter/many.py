"""The route for many small classes: the samples themselves, and no matrix for each class."""

from collections.abc import Iterator

import numpy as np

from ..arrays import CACHE_BLOCK, PRODUCT_BLOCK, Array, blocks
from ..cache import cached_property
from ..linalg import class_slices
from ..products import product
from ..samples.table import Samples
from .base import Directions, Root, Scatter
from .marginals import Marginals
from .overlaps import Overlaps, RowOverlaps
from .scaling import Scaling
from .summary import Summary, require_summary_fits, summarize
from .sums import outer_products


class ManyScatter(Scatter):
    """Holds ``residuals``: the samples sorted by class, centred by class, in working units."""

    offsets: Array | float = 0.0  # what the residuals of each class still contain of its mean

    def __init__(self, marginals: Marginals, residuals: Samples, scaling: Scaling) -> None:
        super().__init__(marginals, scaling)
        self.residuals = residuals

    @cached_property
    def inside(self) -> Samples:
        """The residuals in coordinates."""
        return self.residuals.take(slice(None), self.coordinates(self.residuals.X))

    def residuals_of(self, samples: Samples, kept: Array | None = None) -> Samples:
        if kept is None or kept.all():
            return self.inside
        return self.inside.take(kept[samples.order])

    def samples(self) -> Samples:
        samples = self.residuals
        X = samples.X * self.scaling.deviation
        X += self.marginals.means[samples.codes]
        return samples.take(slice(None), X)

    def mix(self, mixture: Array) -> Array:
        samples, q = self.inside, self.n_coordinates
        weights = (mixture / self.marginals.divisors)[samples.codes] * samples.weights
        mixed = np.zeros((q, q))
        for part in blocks(len(samples), q, max(PRODUCT_BLOCK, 4 * q * q)):
            mixed += outer_products(samples.X[part], weights[part])
        return mixed

    def root(self, mixture: Array) -> Root:
        samples = self.residuals
        roots = np.sqrt((mixture / self.marginals.divisors)[samples.codes] * samples.weights)
        return Root(lambda j: roots * self._column(j), lambda u: self._combine(roots * u))

    def _column(self, feature: int) -> Array:
        return self.residuals.X[:, feature]

    def _combine(self, factors: Array) -> Array:
        """A weighted sum of the residuals, for factors that sum to 0 in each class."""
        return product(factors, self.residuals.X)

    def combined(self, factors: Array, rows: Array) -> Iterator[tuple[Array | slice, Array, Array]]:
        """Block by block: some features, some ``rows`` of the residuals E, and ``factors`` @ E."""
        X = self.residuals.X
        for columns in blocks(X.shape[1], len(factors), max(CACHE_BLOCK, 256 * len(factors))):
            yield columns, X[rows, columns], product(factors, X[:, columns])

    def covariances(self) -> Array:
        covariances = scatter_matrices(self.inside)
        covariances /= self.marginals.divisors[:, None, None]
        return covariances

    def feature_covariances(self) -> Array:
        covariances = scatter_matrices(self.residuals)
        covariances /= self.marginals.divisors[:, None, None]
        covariances *= self.scaling.deviation
        covariances *= self.scaling.deviation[:, None]
        return covariances

    def products(self) -> Overlaps:
        return RowOverlaps(self.roots(), self.ranks)

    def overlaps(self, signs: Directions) -> Overlaps:
        return RowOverlaps(signs.directions(), signs.lengths)

    @property
    def ranks(self) -> Array:
        return self.residuals.lengths

    def roots(self) -> Array:
        samples = self.inside
        roots = np.sqrt(samples.weights / self.marginals.divisors[samples.codes])
        return samples.X * roots[:, None]

    def summary(self, pooled: bool) -> Summary:
        require_summary_fits(len(self.counts), len(self.scaling.centre), pooled)
        return summarize(self.samples(), pooled)

    def held(self) -> dict[str, object]:
        return {"marginals": self.marginals, "residuals": self.residuals, "scaling": self.scaling}


def scatter_matrices(samples: Samples) -> Array:
    """Each class's weighted sum of outer products, for samples sorted by class."""
    scatters = np.empty((samples.n_classes, samples.X.shape[1], samples.X.shape[1]))
    for k, where in enumerate(class_slices(samples.lengths)):
        weights = samples.weights[where] if samples.weighted else None
        scatters[k] = outer_products(samples.X[where], weights)
    return scatters
