"""Factor the covariances by the cheaper route, and extend the results from q to p dimensions."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .arrays import Array
from .dense import DenseFactors, Products, dense_factors, spectra
from .geometry import Geometry
from .linalg import SingularCovarianceError
from .shared import SharedBasis, SharedFactors
from .weights import Weights


def outside_log_det(geometry: Geometry, ridges: Array) -> Array | float:
    """The log-determinant of the p - q directions that hold only the ridge."""
    extra = geometry.n_features - geometry.n_coordinates
    return extra * np.log(ridges) if extra else 0.0


@dataclass(frozen=True)
class Factors:
    """The K covariances, ready to measure distances."""

    geometry: Geometry
    ridge: Array
    inside: DenseFactors | SharedFactors

    @cached_property
    def log_det(self) -> Array:
        """(K,) log-determinants in working units."""
        return self.inside.log_det + outside_log_det(self.geometry, self.ridge)

    def distances(self, X: Array) -> Array:
        """(K, n) squared Mahalanobis distances of rows in the user's units."""
        coordinates, outside = self.geometry.locate(X)
        distances = self.inside.distances(coordinates)
        if outside is not None:
            distances += outside / self.ridge[:, None]
        return distances


class Factorizer:
    """Factors one matrix of weights under any ridges, reusing what they have in common."""

    def __init__(self, geometry: Geometry, weights: Weights) -> None:
        self.geometry, self.weights = geometry, weights
        self.basis = None
        self._last: Factors | None = None
        if geometry.span and not (weights.ridge > 0).all():
            raise SingularCovarianceError
        if geometry.small_classes and weights.shared is not None and (weights.ridge > 0).all():
            self.basis = SharedBasis(geometry, weights.shared)

    def factors(self, ridge: Array) -> Factors:
        """The factors under one ridge for each class."""
        if self._last is None or not np.array_equal(ridge, self._last.ridge):
            inside: DenseFactors | SharedFactors
            if self.basis:
                inside = self.basis.factors(replace(self.weights, ridge=ridge))
            else:
                mixed = self.geometry.mix(self.weights.matrix)
                inside = dense_factors(mixed, ridge, self.geometry.means)
            self._last = Factors(self.geometry, ridge, inside)
        return self._last

    def products(self, rows: Array, codes: Array, ridges: Array) -> Products:
        """The left-out forms of class-centred rows, under (R, K) ridges."""
        geometry = self.geometry
        if len(ridges) == 1:
            inside = self.factors(ridges[0]).inside.products(rows, codes)
        elif self.basis:
            turned = rows @ self.basis.vectors
            factors = (self.basis.factors(replace(self.weights, ridge=ridge)) for ridge in ridges)
            each = (vars(f.turned_products(turned, codes)).values() for f in factors)
            inside = Products(*map(np.concatenate, zip(*each, strict=True)))
        else:
            mixed = geometry.mix(self.weights.matrix)
            inside = spectra(mixed, geometry.means).products(rows, codes, ridges)
        outside = geometry.outside(geometry.full_means, geometry.means)
        if outside is None:
            return inside
        np.fill_diagonal(outside, 0.0)
        log_det = inside.log_det + outside_log_det(geometry, ridges)
        return replace(inside, gg=inside.gg + outside / ridges[:, :, None], log_det=log_det)
