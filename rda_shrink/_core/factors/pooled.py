"""Factors of classes that all have the same matrix: one eigendecomposition for any ridge.

With the common matrix V diag(l) V', and the coordinates u = V'x and v = V'y, any ridge r gives

    x' Sigma^-1 y = sum_j u_j v_j / (l_j + r),      log det Sigma = sum_j log(l_j + r).
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import toeplitz

from ..arrays import Array
from ..linalg import squared_distances
from ..products import eigh, product
from ..scatter.base import Scatter
from .base import Centred, Products, Unrolled


@dataclass(frozen=True)
class Pooled:
    """The eigendecomposition of the common matrix, and the class means in its basis."""

    values: Array  # (q,), rising
    vectors: Array  # (q, q)
    means: Array  # (K, q)

    def metric(self, ridge: Array) -> "PooledFactors":
        """The factors under one positive ridge, which every class has."""
        deviations = np.sqrt(self.values + ridge[0])
        log_det = np.full(len(ridge), 2 * np.log(deviations).sum())
        return PooledFactors(self.vectors / deviations, self.means / deviations, log_det)

    def products(self, samples: Centred, ridges: Array) -> Products:
        """The forms that the leave-one-out distances need, for (R, K) ridges."""
        precision = 1 / (self.values + ridges[:, :1])
        turned = product(samples.X, self.vectors)
        ee = product(precision, (turned * turned).T)
        means, origins = self.means[samples.measured], self.means[samples.classes]
        eg = np.array([product(-means * each, turned.T) for each in precision])
        eg += product(precision, (turned * origins[samples.owners]).T)[:, None]
        gg = np.array([squared_distances(origins * w, means * w) for w in np.sqrt(precision)])
        return Products(ee[:, None], eg, gg, -np.log(precision).sum(axis=1, keepdims=True))


@dataclass(frozen=True)
class PooledFactors:
    """One map to coordinates in which every class is a unit sphere."""

    whitener: Array  # (q, q)
    means: Array  # (K, q), whitened
    log_det: Array  # (K,)

    def _whiten(self, points: Array) -> Array:
        return product(points, self.whitener)

    def distances(self, points: Array) -> Array:
        """(K, n) squared Mahalanobis distances."""
        return np.maximum(squared_distances(self._whiten(points), self.means), 0.0)

    def unrolled(self) -> Unrolled:
        """The constants of `distances`."""
        rotation = self._whiten(np.eye(len(self.whitener)))
        return Unrolled(rotation, self.means, np.ones(self.means.shape))


def tapered(matrices: Array, template: Array | None) -> Array:
    """Multiply in place by a template, given by lag. The coordinates must be the features."""
    if template is not None:
        matrices *= toeplitz(template)
    return matrices


def repair(values: Array, template: Array | None) -> Array:
    """Eigenvalues, none of them negative.

    Without a template that is rounding. With one, a negative value shows an error of its size,
    and taking it for 0 would trust that direction most of all.
    """
    return np.maximum(values, 0.0) if template is None else np.abs(values)


def diagonalise(matrix: Array, means: Array, template: Array | None = None) -> Pooled:
    """Decompose the common matrix, which a template changes in place."""
    (values,), (vectors,) = eigh(tapered(matrix, template)[None])
    return Pooled(repair(values, template), vectors, product(means, vectors))


def pool(scatter: Scatter, mixture: Array, template: Array | None = None) -> Pooled:
    """Decompose one mixture of the S_k."""
    lags = None if template is None else template.tobytes()
    return scatter.remember(
        (Pooled, lags), mixture, lambda: diagonalise(scatter.mix(mixture), scatter.means, template)
    )
