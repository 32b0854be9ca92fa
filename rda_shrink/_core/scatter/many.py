"""The route for many small classes: the rows themselves, and no matrix for each class."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from ..arrays import Array, blocks
from ..linalg import class_slices
from ..rows.table import Rows
from .base import Directions, Scatter
from .marginals import Marginals, outer_products
from .scaling import Scaling
from .summary import Summary, require_summary_fits, summarize


class ManyScatter(Scatter):
    """Holds ``residuals``: the rows sorted by class, centred by class, in working units."""

    def __init__(self, marginals: Marginals, residuals: Rows, scaling: Scaling) -> None:
        super().__init__(marginals, scaling)
        self.residuals = residuals

    @cached_property
    def inside(self) -> Rows:
        """The residuals in coordinates."""
        return self.residuals.take(slice(None), self.coordinates(self.residuals.X))

    def _mix(self, matrix: Array) -> Array:
        return _mix_rows(self.inside, matrix)

    def mix_features(self, matrix: Array) -> Array:
        mixed = _mix_rows(self.residuals, matrix / self.marginals.divisors)
        mixed *= self.scaling.deviation
        mixed *= self.scaling.deviation[:, None]
        return mixed

    def products(self) -> Array:
        return self._products_by_gram(self.roots())

    def overlaps(self, batches: Iterable[Directions], dtype: type) -> Array:
        lengths = self.ranks
        stacked: Array = np.zeros(self.inside.X.shape, dtype)
        starts = np.cumsum(lengths) - lengths
        for batch in batches:
            directions = batch.directions()
            offsets = np.arange(directions.shape[1])
            present = offsets < lengths[batch.classes, None]
            stacked[(starts[batch.classes, None] + offsets)[present]] = directions[present]
        return self._products_by_gram(stacked)

    def _products_by_gram(self, rows: Array) -> Array:
        """||U_i U_j'||^2 for rows sorted by class, from strips of the Gram matrix's upper half."""
        codes, n_classes = self.residuals.codes, len(self.counts)
        products = np.zeros((n_classes, n_classes))
        for part in blocks(len(rows), len(rows)):
            strip = rows[part] @ rows[part.start :].T
            strip *= strip
            strip[:, : len(strip)] *= 0.5  # the transpose added below holds this square again
            later = codes[part.start :]
            across = np.flatnonzero(np.diff(later, prepend=-1))
            down = across[across < len(strip)]
            sums = np.add.reduceat(np.add.reduceat(strip, across, axis=1), down, axis=0)
            products[later[down, None], later[across]] += sums
        return products + products.T

    @property
    def ranks(self) -> Array:
        return self.residuals.lengths

    def roots(self) -> Array:
        rows = self.inside
        return rows.X * np.sqrt(rows.weights / self.marginals.divisors[rows.codes])[:, None]

    def summary(self) -> Summary:
        rows = self.residuals
        require_summary_fits(rows.n_classes, rows.X.shape[1])
        X = rows.X * self.scaling.deviation + self.marginals.means[rows.codes]
        return summarize(rows.take(slice(None), X))

    def held(self) -> dict[str, object]:
        return {"marginals": self.marginals, "residuals": self.residuals, "scaling": self.scaling}


def scatter_matrices(rows: Rows) -> Array:
    """Each class's weighted sum of outer products, for rows sorted by class."""
    scatters = np.empty((rows.n_classes, rows.X.shape[1], rows.X.shape[1]))
    for scatter, where in zip(scatters, class_slices(rows.lengths), strict=True):
        outer_products(rows.X[where], rows.weights[where] if rows.weighted else None, scatter)
    return scatters


def _mix_rows(rows: Rows, matrix: Array) -> Array:
    """Combinations of the classes' scatter matrices, in no more memory than the result."""
    q = rows.X.shape[1]
    if len(matrix) > 1:
        return (matrix @ scatter_matrices(rows).reshape(-1, q * q)).reshape(-1, q, q)
    mixed = np.empty((1, q, q))
    outer_products(rows.X, matrix[0, rows.codes] * rows.weights, mixed[0])
    return mixed
