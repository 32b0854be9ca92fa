"""The route for more features than samples: coordinates within the span of the samples.

Every S_k is 0 outside the span of the N centred samples Z. With the Cholesky factor L L' = Z Z',
the rows of L^-1 Z are an orthonormal basis of that span, and the samples' coordinates in it are
the rows of L. Outside it a covariance is pure ridge, so no p x p matrix is needed.
"""

import numpy as np

from ..arrays import Array
from ..cache import cached_property
from ..linalg import (
    SingularCovarianceError,
    cholesky,
    class_slices,
    invert_lower,
    squared_distances,
)
from ..products import gram, product
from ..samples.table import Samples
from .many import ManyScatter
from .marginals import Marginals
from .scaling import Scaling


class WideScatter(ManyScatter):
    """With L L' the samples' Gram matrix, the basis is inverse(L) @ samples. It is never formed."""

    def __init__(self, marginals: Marginals, residuals: Samples, scaling: Scaling) -> None:
        super().__init__(marginals, residuals, scaling)
        self._lower = factor_gram(self._gram())
        self._inverse = invert_lower(self._lower[None])[0]

    def _gram(self) -> Array:
        return gram(self.residuals.X)

    def _times(self, points: Array) -> Array:
        """(N, n) inner products of the residuals with some points."""
        return product(self.residuals.X, points.T)

    @cached_property
    def inside(self) -> Samples:
        # The raised diagonal moves each class's mean off zero, where a downdate needs it to be.
        samples, centred = self.residuals, self._lower.copy()
        for where in class_slices(samples.lengths[samples.lengths > 0]):
            centred[where] -= samples.weights[where] @ centred[where] / samples.weights[where].sum()
        return samples.take(slice(None), centred)

    def in_features(self) -> ManyScatter:
        return ManyScatter(self.marginals, self.residuals, self.scaling)

    def coordinates(self, points: Array) -> Array:
        return product(self._inverse, self._times(points)).T

    def lift(self, coordinates: Array) -> Array:
        return product(product(coordinates, self._inverse), self.residuals.X)

    def outside(self, points: Array, coordinates: Array) -> Array:
        inside = squared_distances(coordinates, self.means)
        return np.maximum(squared_distances(points, self.full_means) - inside, 0.0)


def factor_gram(matrix: Array) -> Array:
    """The Cholesky factor of the Gram matrix.

    Centred samples are linearly dependent, so the diagonal is raised by its own rounding error.
    That costs far less than an eigendecomposition, and needs no decision about the rank.
    """
    diagonal = matrix.diagonal() + 1e-200
    jitter = len(matrix) * np.finfo(float).eps
    while True:
        np.fill_diagonal(matrix, diagonal * (1 + jitter))
        try:
            return cholesky(matrix[None], least=0.0)[0][0]
        except SingularCovarianceError:
            if jitter > 1e-5:
                raise
            jitter *= 10
