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
from ..weights.form import Weights
from .base import Centred, Products, stack
from .pooled import repair, tapered
from .tridiagonal import class_forms, resolvable


def _class_batches(n_classes: int, n_rows: int, q: int) -> list[slice]:
    """Classes to take together: all when the work is small, one at a time when it is large."""
    return list(blocks(n_classes, n_rows * q, CACHE_BLOCK))


@dataclass(frozen=True)
class DenseFactors:
    """Lower Cholesky factors if ``triangular``, or else matrices W with W'W = Sigma^-1."""

    means: Array  # (K, q)
    matrices: Array  # (K, q, q)
    log_det: Array  # (K,)
    triangular: bool

    def _whiten(self, rows: Array, batch: slice) -> Array:
        matrices = self.matrices[batch]
        if self.triangular:
            return whiten(rows, matrices)
        return np.array([product(x, W.T) for x, W in zip(rows, matrices, strict=True)])

    def distances(self, rows: Array) -> Array:
        """(K, n) squared Mahalanobis distances."""
        result = np.empty((len(self.means), len(rows)))
        for batch in _class_batches(len(self.means), *rows.shape):
            white = self._whiten(rows - self.means[batch, None], batch)
            result[batch] = np.einsum("knq,knq->kn", white, white)
        return result

    def products(self, rows: Centred) -> Products:
        """The forms that the leave-one-out distances need."""
        n_classes = len(self.means)
        ee, eg = np.empty((2, n_classes, len(rows.X)))
        gg = np.empty((n_classes, len(rows.classes)))
        for batch in _class_batches(n_classes, *rows.X.shape):
            g = self._whiten(self.means[rows.classes] - self.means[batch, None], batch)
            e = self._whiten(np.broadcast_to(rows.X, (len(g), *rows.X.shape)), batch)
            ee[batch], gg[batch] = np.vecdot(e, e), np.vecdot(g, g)
            eg[batch] = np.vecdot(e, g[:, rows.owners])
        return Products(*(terms[None, rows.measured] for terms in (ee, eg, gg, self.log_det)))


class Cholesky:
    """A factorisation for each class and ridge, which is the cheapest way for one or two."""

    def __init__(self, scatter: Scatter, weights: Weights) -> None:
        self._scatter, self._weights = scatter, weights
        self._known: dict[bytes, DenseFactors] = {}

    @cached_property
    def _matrices(self) -> Array:
        return mix_classes(self._scatter, self._weights)

    def metric(self, ridge: Array) -> DenseFactors:
        """The factors under one ridge for each class."""
        key = ridge.tobytes()
        if key not in self._known:
            self._known[key] = _factor(self._scatter.means, self._matrices, ridge)
        return self._known[key]

    def products(self, rows: Centred, ridges: Array) -> Products:
        """The forms that the leave-one-out distances need, for (R, K) ridges."""
        return stack([self.metric(ridge).products(rows) for ridge in ridges])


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
        for k, (mean, vectors) in enumerate(zip(self.means, self.vectors, strict=True)):
            result[k] = product(1 / variances[k], product(rows - mean, vectors).T ** 2)
        return result.swapaxes(0, 1)


class ClassGrid:
    """A matrix for each class, under any number of positive ridges."""

    def __init__(self, scatter: Scatter, weights: Weights) -> None:
        self._scatter, self._weights = scatter, weights

    @cached_property
    def _matrices(self) -> Array:
        return mix_classes(self._scatter, self._weights)

    @cached_property
    def _spectra(self) -> Spectra:
        return spectra(self._scatter, self._weights)

    def metric(self, ridge: Array) -> DenseFactors:
        """The factors under one ridge for each class.

        Only eigenvalues can repair a tapered matrix, or take a ridge that is lost in rounding.
        """
        if self._weights.template is None:
            with suppress(SingularCovarianceError):
                return _factor(self._scatter.means, self._matrices, ridge)
        return self._spectra.metric(ridge)

    def products(self, rows: Centred, ridges: Array) -> Products:
        """The forms that the leave-one-out distances need. A template is judged by folds."""
        means, matrices = self._scatter.means, self._matrices[rows.measured]
        ridges, origins = resolvable(ridges[:, rows.measured], matrices), means[rows.classes]
        forms = class_forms(matrices, means[rows.measured], rows.X, origins, rows.owners, ridges)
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


def spectra(scatter: Scatter, weights: Weights) -> Spectra:
    """Decompose each class's matrix."""
    values, vectors = eigh(tapered(mix_classes(scatter, weights), weights.template))
    return Spectra(scatter.means, repair(values, weights.template), vectors)


def mix_classes(scatter: Scatter, weights: Weights) -> Array:
    """(K, q, q): sum_j A_kj S_j."""
    n_classes, q = scatter.means.shape
    require_memory(
        4.0 * n_classes * q * q,
        f"A {q:,} x {q:,} factor for each of {n_classes:,} classes",
        "Tied weights with a ridge (the defaults) share one factor among small classes.",
    )
    return weights.times(scatter.covariances().reshape(n_classes, -1)).reshape(-1, q, q)
