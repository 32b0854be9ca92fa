"""Factors with one q x q matrix for each class.

With any W_k such that W_k'W_k = Sigma_k^-1, the squared Mahalanobis distance of x is
|W_k (x - m_k)|^2. W_k is the inverse of a Cholesky factor, or the scaled eigenvectors.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..arrays import CACHE_BLOCK, Array, blocks, require_memory
from ..cache import cached_property
from ..linalg import SingularCovarianceError, cholesky, whiten
from ..products import eigh, product
from ..scatter.base import Scatter
from ..shrinkage.form import Shrinkage
from .base import Centred, Products, Unrolled, stack
from .pooled import repair, tapered
from .tridiagonal import class_forms, resolvable


def _class_batches(n_classes: int, n_samples: int, q: int) -> list[slice]:
    """Classes to take together: all when the work is small, one at a time when it is large."""
    return list(blocks(n_classes, n_samples * q, CACHE_BLOCK))


@dataclass(frozen=True)
class DenseFactors:
    """Lower Cholesky factors if ``triangular``, or else matrices W with W'W = Sigma^-1."""

    means: Array  # (K, q)
    matrices: Array  # (K, q, q)
    log_det: Array  # (K,)
    triangular: bool

    def _whiten(self, points: Array, batch: slice) -> Array:
        matrices = self.matrices[batch]
        if self.triangular:
            return whiten(points, matrices)
        return np.array([product(x, W.T) for x, W in zip(points, matrices, strict=True)])

    def distances(self, points: Array) -> Array:
        result = np.empty((len(self.means), len(points)))
        for batch in _class_batches(len(self.means), *points.shape):
            white = self._whiten(points - self.means[batch, None], batch)
            result[batch] = np.einsum("knq,knq->kn", white, white)
        return result

    def unrolled(self) -> Unrolled:
        n_classes, q = self.means.shape
        W = self._whiten(np.tile(np.eye(q), (n_classes, 1, 1)), slice(None)).mT
        at_means, sizes = np.vecdot(W, self.means[:, None]).ravel(), np.full(n_classes, q)
        return Unrolled(rows=W.reshape(-1, q), at_means=at_means, sizes=sizes)

    def products(self, samples: Centred) -> Products:
        n_classes = len(self.means)
        ee, eg = np.empty((2, n_classes, len(samples.X)))
        gg = np.empty((n_classes, len(samples.classes)))
        for batch in _class_batches(n_classes, *samples.X.shape):
            g = self._whiten(self.means[samples.classes] - self.means[batch, None], batch)
            e = self._whiten(np.broadcast_to(samples.X, (len(g), *samples.X.shape)), batch)
            ee[batch], gg[batch] = np.vecdot(e, e), np.vecdot(g, g)
            eg[batch] = np.vecdot(e, g[:, samples.owners])
        return Products(*(terms[None, samples.measured] for terms in (ee, eg, gg, self.log_det)))


class Cholesky:
    """A factorisation for each class and ridge, which is the cheapest way for one or two."""

    def __init__(self, scatter: Scatter, shrinkage: Shrinkage) -> None:
        self._scatter, self._shrinkage = scatter, shrinkage
        self._known: dict[bytes, DenseFactors] = {}

    @cached_property
    def _matrices(self) -> Array:
        return mix_classes(self._scatter, self._shrinkage)

    def metric(self, ridge: Array) -> DenseFactors:
        key = ridge.tobytes()
        if key not in self._known:
            self._known[key] = _factor(self._scatter.means, self._matrices, ridge)
        return self._known[key]

    def products(self, samples: Centred, ridges: Array) -> Products:
        """The forms that the leave-one-out distances need, for (R, K) ridges."""
        return stack([self.metric(ridge).products(samples) for ridge in ridges])


@dataclass(frozen=True)
class Spectra:
    """Each class's eigendecomposition, which serves any number of ridges."""

    means: Array  # (K, q)
    values: Array  # (K, q)
    vectors: Array  # (K, q, q)

    def metric(self, ridge: Array) -> DenseFactors:
        variances = self.values + ridge[:, None]
        matrices = (self.vectors / np.sqrt(variances)[:, None]).mT
        return DenseFactors(self.means, matrices, np.log(variances).sum(axis=1), triangular=False)

    def distances(self, points: Array, variances: Array) -> Array:
        """(R, K, n) squared distances, for (K, R, q) variances along the eigenvectors."""
        result = np.empty((*variances.shape[:2], len(points)))
        for k, (mean, vectors) in enumerate(zip(self.means, self.vectors, strict=True)):
            result[k] = product(1 / variances[k], product(points - mean, vectors).T ** 2)
        return result.swapaxes(0, 1)


class ClassGrid:
    """A matrix for each class, under any number of positive ridges."""

    def __init__(self, scatter: Scatter, shrinkage: Shrinkage) -> None:
        self._scatter, self._shrinkage = scatter, shrinkage

    @cached_property
    def _matrices(self) -> Array:
        return mix_classes(self._scatter, self._shrinkage)

    @cached_property
    def _spectra(self) -> Spectra:
        return spectra(self._scatter, self._shrinkage)

    def metric(self, ridge: Array) -> DenseFactors:
        """The factors under one ridge for each class.

        Only eigenvalues can repair a tapered matrix, or take a ridge that is lost in rounding.
        """
        if self._shrinkage.template is None:
            with suppress(SingularCovarianceError):
                return _factor(self._scatter.means, self._matrices, ridge)
        return self._spectra.metric(ridge)

    def products(self, samples: Centred, ridges: Array) -> Products:
        """The forms that the leave-one-out distances need. A template is judged by folds."""
        means, matrices = self._scatter.means, self._matrices[samples.measured]
        ridges, origins = resolvable(ridges[:, samples.measured], matrices), means[samples.classes]
        measured = means[samples.measured]
        forms = class_forms(matrices, measured, samples.X, origins, samples.owners, ridges)
        return Products(*forms)


def _factor(means: Array, matrices: Array, ridge: Array) -> DenseFactors:
    """Factor the matrices plus their ridges. To save a copy, the diagonals change for a moment."""
    diagonals = np.einsum("kii->ki", matrices)
    before = diagonals.copy()
    diagonals += ridge[:, None]
    try:
        return DenseFactors(means, *cholesky(matrices), triangular=True)
    finally:
        diagonals[:] = before


def spectra(scatter: Scatter, shrinkage: Shrinkage) -> Spectra:
    values, vectors = eigh(tapered(mix_classes(scatter, shrinkage), shrinkage.template))
    return Spectra(scatter.means, repair(values, shrinkage.template), vectors)


def mix_classes(scatter: Scatter, shrinkage: Shrinkage) -> Array:
    """(K, q, q): sum_j A_kj S_j."""
    n_classes, q = scatter.means.shape
    require_memory(
        4.0 * n_classes * q * q,
        f"A {q:,} x {q:,} factor for each of {n_classes:,} classes",
        "Tied weights with a ridge (the defaults) share one factor among small classes.",
    )
    return shrinkage.times(scatter.covariances().reshape(n_classes, -1)).reshape(-1, q, q)
