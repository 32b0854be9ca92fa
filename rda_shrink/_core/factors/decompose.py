"""Factor the covariances by the cheaper route, and extend the results from q to p dimensions."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..linalg import SingularCovarianceError
from ..scatter.geometry import Geometry
from ..weights.form import Weights
from .dense import DenseFactors, Products, Spectra, dense_factors, spectra
from .woodbury import SharedBasis, SharedFactors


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
    """Factors one matrix of weights under any ridges, reusing what they have in common.

    With ``many_ridges``, dense classes are eigendecomposed once, and not factored for each.
    """

    def __init__(self, geometry: Geometry, weights: Weights, many_ridges: bool = False) -> None:
        self.geometry, self.weights = geometry, weights
        self._basis: SharedBasis | None = None
        self._spectra: Spectra | None = None
        self._known: dict[bytes, DenseFactors | SharedFactors] = {}
        positive = (weights.ridge > 0).all()
        if geometry.span and not positive:
            raise SingularCovarianceError
        if geometry.small_classes and weights.shared is not None and positive:
            self._basis = SharedBasis(geometry, weights.shared)
        elif many_ridges:
            self._spectra = spectra(geometry.mix(weights.matrix), geometry.means)

    def _inside(self, ridge: Array) -> DenseFactors | SharedFactors:
        key = ridge.tobytes()
        if key not in self._known:
            if self._basis:
                self._known[key] = self._basis.factors(replace(self.weights, ridge=ridge))
            elif self._spectra:
                self._known[key] = self._spectra.factors(ridge)
            else:
                mixed = self.geometry.mix(self.weights.matrix)
                self._known[key] = dense_factors(mixed, ridge, self.geometry.means)
        return self._known[key]

    def factors(self, ridge: Array) -> Factors:
        """The factors under one ridge for each class."""
        return Factors(self.geometry, ridge, self._inside(ridge))

    def products(self, rows: Array, codes: Array, ridges: Array) -> Products:
        """The left-out forms of class-centred rows, under (R, K) ridges."""
        geometry = self.geometry
        if self._spectra:
            inside = self._spectra.products(rows, codes, ridges)
        else:
            rows = rows @ self._basis.vectors if self._basis else rows
            each = (vars(self._inside(ridge).products(rows, codes)).values() for ridge in ridges)
            inside = Products(*map(np.concatenate, zip(*each, strict=True)))
        outside = geometry.outside(geometry.full_means, geometry.means)
        if outside is None:
            return inside
        np.fill_diagonal(outside, 0.0)
        log_det = inside.log_det + outside_log_det(geometry, ridges)
        return replace(inside, gg=inside.gg + outside / ridges[:, :, None], log_det=log_det)
