"""Factors with one q x q matrix for each class."""

from dataclasses import dataclass

import numpy as np

from ..arrays import CACHE_BLOCK, Array, blocks
from ..linalg import times_lower, whiteners
from ..scatter.base import Scatter
from .base import Products, stack
from .pooled import repair


def _class_batches(n_classes: int, n_rows: int, q: int) -> list[slice]:
    """Classes to take together: all when the work is small, one at a time when it is large."""
    return list(blocks(n_classes, n_rows * q, CACHE_BLOCK))


@dataclass(frozen=True)
class DenseFactors:
    """Matrices W_k with W_k' W_k the inverse covariance."""

    means: Array  # (K, q)
    whiteners: Array  # (K, q, q)
    log_det: Array  # (K,)
    triangular: bool

    def _whiten(self, rows: Array, batch: slice) -> Array:
        matrices = self.whiteners[batch]
        return times_lower(rows, matrices) if self.triangular else rows @ matrices.mT

    def distances(self, rows: Array) -> Array:
        """(K, n) squared Mahalanobis distances."""
        result = np.empty((len(self.means), len(rows)))
        for batch in _class_batches(len(self.means), *rows.shape):
            white = self._whiten(rows - self.means[batch, None], batch)
            np.einsum("knq,knq->kn", white, white, out=result[batch])
        return result

    def products(self, rows: Array, codes: Array) -> Products:
        """The forms that the left-out distances need."""
        n_classes = len(self.means)
        ee, eg = np.empty((2, n_classes, len(rows)))
        gg = np.empty((n_classes, n_classes))
        for batch in _class_batches(n_classes, *rows.shape):
            e = self._whiten(rows, batch)
            g = self._whiten(self.means - self.means[batch, None], batch)
            ee[batch], gg[batch] = np.vecdot(e, e), np.vecdot(g, g)
            eg[batch] = np.vecdot(e, g[:, codes])
        return Products(ee[None], eg[None], gg[None], self.log_det[None])


class Cholesky:
    """A factorisation for each class and ridge, which is the cheapest way for one or two."""

    def __init__(self, scatter: Scatter, matrix: Array) -> None:
        self._scatter, self._matrix = scatter, matrix
        self._known: dict[bytes, DenseFactors] = {}

    def metric(self, ridge: Array) -> DenseFactors:
        """The factors under one ridge for each class."""
        key = ridge.tobytes()
        if key not in self._known:
            mixed = self._scatter.mix(self._matrix)
            mixed.reshape(len(mixed), -1)[:, :: mixed.shape[1] + 1] += ridge[:, None]
            self._known[key] = DenseFactors(self._scatter.means, *whiteners(mixed), triangular=True)
        return self._known[key]

    def products(self, rows: Array, codes: Array, ridges: Array) -> Products:
        """The forms that the left-out distances need, for (R, K) ridges."""
        return stack([self.metric(ridge).products(rows, codes) for ridge in ridges])


@dataclass(frozen=True)
class Spectra:
    """Each class's eigendecomposition, which serves any number of ridges."""

    means: Array  # (K, q)
    values: Array  # (K, q)
    vectors: Array  # (K, q, q)

    def metric(self, ridge: Array) -> DenseFactors:
        """The factors under one positive ridge for each class."""
        variances = self.values + ridge[:, None]
        matrices = (self.vectors / np.sqrt(variances)[:, None]).mT
        return DenseFactors(self.means, matrices, np.log(variances).sum(axis=1), triangular=False)

    def distances(self, rows: Array, variances: Array) -> Array:
        """(R, K, n) squared distances, for (K, R, q) variances along the eigenvectors."""
        result = np.empty((*variances.shape[:2], len(rows)))
        for batch in _class_batches(len(self.means), *rows.shape):
            turned = (rows - self.means[batch, None]) @ self.vectors[batch]
            turned *= turned
            np.matmul(1 / variances[batch], turned.mT, out=result[batch])
        return result.swapaxes(0, 1)

    def products(self, rows: Array, codes: Array, ridges: Array) -> Products:
        """The forms that the left-out distances need, for (R, K) ridges."""
        n_classes = len(self.means)
        precision = 1 / (self.values + ridges[:, :, None])
        ee, eg = np.empty((2, *ridges.shape, len(rows)))
        gg = np.empty((*ridges.shape, n_classes))
        for batch in _class_batches(n_classes, *rows.shape):
            metric = precision[:, batch].swapaxes(0, 1)
            e = rows @ self.vectors[batch]
            g = (self.means - self.means[batch, None]) @ self.vectors[batch]
            mixed = g.take(codes, axis=1)
            mixed *= e
            e *= e
            for result, terms in ((ee, e), (eg, mixed), (gg, g * g)):
                np.matmul(metric, terms.mT, out=result[:, batch].swapaxes(0, 1))
        return Products(ee, eg, gg, -np.log(precision).sum(axis=2))


def spectra(scatter: Scatter, matrix: Array, template: Array | None = None) -> Spectra:
    """Decompose each class's matrix."""
    values, vectors = np.linalg.eigh(scatter.mix(matrix, template))
    return Spectra(scatter.means, repair(values, template), vectors)
