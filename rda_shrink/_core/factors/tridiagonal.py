"""Quadratic forms under a grid of ridges, with no eigenvectors.

A rotation Q makes Q'AQ = T tridiagonal, in a third of the time that eigenvectors take (Golub and
Van Loan, Matrix Computations, section 8.3.1). Then for any ridge r

    x'(A + rI)^-1 y = (Q'x)'(T + rI)^-1 (Q'y),      det(A + rI) = det(T + rI),

and a system in T + rI takes time in proportion to its size.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dormqr, dpttrf, dsterf, dsytrd, dtbtrs

from ..arrays import Array
from ..cache import cached_property
from ..kernels import kernel
from ..linalg import SingularCovarianceError, cholesky, squared_distances, whiten
from .base import Centred, Metric, Products, positions_among
from .pooled import PooledFactors, diagonalise

_PANEL = 64  # LAPACK works in panels of at most this many columns, if it is given the memory
_ROUNDING = 1e-14  # of the trace; under a smaller ridge, T + rI might not be definite


@dataclass(frozen=True)
class Reduction:
    """T, and Q as LAPACK's dsytrd gives it."""

    reflectors: Array  # (q, q), in Fortran order
    diagonal: Array  # (q,)
    below: Array  # (q - 1,)
    factors: Array  # (q - 1,)


def reduce_matrix(matrix: Array) -> Reduction:
    return Reduction(*dsytrd(matrix.T, lower=1, lwork=_PANEL * len(matrix))[:4])


def resolvable(ridges: Array, matrices: Array) -> Array:
    """The ridges, raised to the rounding error of their matrices."""
    return np.maximum(ridges, _ROUNDING * matrices.trace(axis1=-2, axis2=-1))


class CommonFactors(PooledFactors):
    """The ``whitener`` is a lower Cholesky factor, and the map is its inverse."""

    def _whiten(self, points: Array) -> Array:
        return whiten(points[None], self.whitener[None])[0]


class Tridiagonal:
    """The one matrix of all classes, and their means. Only a grid of ridges needs the rotation."""

    def __init__(self, matrix: Array, means: Array) -> None:
        self._matrix, self._means = matrix, means

    @cached_property
    def _reduction(self) -> Reduction:
        return reduce_matrix(self._matrix)

    @cached_property
    def values(self) -> Array:
        diagonal, below = self._reduction.diagonal, self._reduction.below
        return np.maximum(dsterf(diagonal, below)[0] if len(below) else diagonal, 0.0)

    def metric(self, ridge: Array) -> Metric:
        """The factors under one positive ridge, which every class has."""
        matrix = self._matrix.copy()
        matrix.flat[:: len(matrix) + 1] += ridge[0]
        try:
            lower, log_det = cholesky(matrix[None])
        except SingularCovarianceError:  # eigenvalues can take a ridge that is lost in rounding
            return diagonalise(self._matrix, self._means).metric(ridge)
        means = whiten(self._means[None], lower)[0]
        return CommonFactors(lower[0], means, log_det.repeat(len(ridge)))

    def products(self, samples: Centred, ridges: Array) -> Products:
        """The forms that the leave-one-out distances need, for (R, K) ridges."""
        means, ridges = self._means[samples.measured], resolvable(ridges[:, 0], self._matrix)
        origins = positions_among(samples.classes, samples.measured)
        forms = common_forms(self._reduction, means, samples.X, origins, samples.owners, ridges)
        return Products(*forms)


@kernel
def common_forms(
    reduction: Reduction, means: Array, X: Array, origins: Array, owners: Array, ridges: Array
) -> tuple[Array, Array, Array, Array]:
    """The fields of `Products` for K classes with one matrix, under (R,) ridges.

    ``origins`` are the positions of the C classes among the K, and ``owners`` those of the samples'
    classes among the C.
    """
    n_ridges, m, own = len(ridges), len(X), (origins[owners], np.arange(len(X)))
    ee, eg = np.empty((n_ridges, 1, m)), np.empty((n_ridges, len(means), m))
    gg, log_det = np.empty((n_ridges, len(means), len(origins))), np.empty((n_ridges, 1))
    rotated = _rotate(reduction, np.vstack([X, means]))
    for r, ridge in enumerate(ridges):
        white, log_det[r] = _whiten(reduction, ridge, rotated)
        along = white[m:] @ white[:m].T
        ee[r], eg[r] = np.vecdot(white[:m], white[:m]), along[own] - along
        gg[r] = squared_distances(white[m:][origins], white[m:])
    return ee, eg, gg, log_det


def _rotate(reduction: Reduction, rows: Array) -> Array:
    """The rows times Q, which leaves their first coordinate alone."""
    if rows.shape[1] == 1:
        return rows
    reflectors, size = reduction.reflectors[1:, :-1], _PANEL * (len(rows) + _PANEL + 1)
    rest = dormqr("R", "N", reflectors, reduction.factors, rows[:, 1:], size)[0]
    return np.ascontiguousarray(np.hstack([rows[:, :1], rest]))


def _whiten(reduction: Reduction, ridge: float, rows: Array) -> tuple[Array, float]:
    """With T + rI = L D L', the rows D^-1/2 L^-1 y, and log det D."""
    pivots, below = reduction.diagonal + ridge, reduction.below
    if len(below):
        pivots, below, _ = dpttrf(pivots, below)
        band = np.array([np.ones(len(pivots)), np.append(below, 0.0)])
        rows = dtbtrs(band, rows.T, uplo="L", diag="U")[0].T
    return rows / np.sqrt(pivots), np.log(pivots).sum()


@kernel
def class_forms(
    matrices: Array, means: Array, X: Array, origins: Array, owners: Array, ridges: Array
) -> tuple[Array, Array, Array, Array]:
    """The fields of `Products` for K classes with a matrix each, under (R, K) ridges.

    ``origins`` are the (C, q) means of the samples' classes. In NumPy, eigenvectors are the
    faster rotation: T is then diagonal, and one product serves every ridge.
    """
    ee, eg = np.empty((2, *ridges.shape, len(X)))
    gg, log_det = np.empty((*ridges.shape, len(origins))), np.empty(ridges.shape)
    for k, (values, vectors) in enumerate(zip(*np.linalg.eigh(matrices), strict=True)):
        variances = np.maximum(values, 0.0) + ridges[:, k, None]
        e, g = X @ vectors, (origins - means[k]) @ vectors
        for forms, terms in ((ee, e * e), (eg, e * g[owners]), (gg, g * g)):
            forms[:, k] = 1 / variances @ terms.T
        log_det[:, k] = np.log(variances).sum(axis=1)
    return ee, eg, gg, log_det
