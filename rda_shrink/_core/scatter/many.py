"""The route for many small classes: the rows themselves, and no matrix for each class."""

import numpy as np

from ..arrays import PRODUCT_BLOCK, Array, blocks
from ..cache import cached_property
from ..linalg import class_slices
from ..rows.table import Rows
from .base import Directions, Scatter
from .marginals import Marginals
from .overlaps import Overlaps, RowOverlaps
from .scaling import Scaling
from .summary import Summary, require_summary_fits, summarize
from .sums import outer_products


class ManyScatter(Scatter):
    """Holds ``residuals``: the rows sorted by class, centred by class, in working units."""

    def __init__(self, marginals: Marginals, residuals: Rows, scaling: Scaling) -> None:
        super().__init__(marginals, scaling)
        self.residuals = residuals

    @cached_property
    def inside(self) -> Rows:
        """The residuals in coordinates."""
        return self.residuals.take(slice(None), self.coordinates(self.residuals.X))

    def residuals_of(self, rows: Rows, kept: Array | None = None) -> Rows:
        if kept is None or kept.all():
            return self.inside
        return self.inside.take(kept[rows.order])

    def samples(self) -> Rows:
        rows = self.residuals
        X = rows.X * self.scaling.deviation
        X += self.marginals.means[rows.codes]
        return rows.take(slice(None), X)

    def mix(self, mixture: Array) -> Array:
        rows, q = self.inside, self.n_coordinates
        weights, mixed = (
            (mixture / self.marginals.divisors)[rows.codes] * rows.weights,
            np.zeros((q, q)),
        )
        for part in blocks(len(rows), q, max(PRODUCT_BLOCK, 4 * q * q)):
            mixed += outer_products(rows.X[part], weights[part])
        return mixed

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
        rows = self.inside
        return rows.X * np.sqrt(rows.weights / self.marginals.divisors[rows.codes])[:, None]

    def summary(self) -> Summary:
        require_summary_fits(*self.marginals.means.shape)
        return summarize(self.samples())

    def held(self) -> dict[str, object]:
        return {"marginals": self.marginals, "residuals": self.residuals, "scaling": self.scaling}


def scatter_matrices(rows: Rows) -> Array:
    """Each class's weighted sum of outer products, for rows sorted by class."""
    scatters = np.empty((rows.n_classes, rows.X.shape[1], rows.X.shape[1]))
    for k, where in enumerate(class_slices(rows.lengths)):
        scatters[k] = outer_products(rows.X[where], rows.weights[where] if rows.weighted else None)
    return scatters
