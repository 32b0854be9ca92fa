"""Factors of classes that all have the same large matrix, with no eigenvectors.

A rotation makes the matrix tridiagonal in a third of the time that they would take. Any ridge
then has a bidiagonal Cholesky factor.
"""

from functools import cached_property

import numpy as np
from scipy.linalg import cholesky_banded, eigvalsh_tridiagonal
from scipy.linalg.lapack import dormqr, dsytrd

from ..arrays import Array
from ..linalg import SingularCovarianceError, squared_distances, whiten, whiteners
from .base import Centred, Products, stack
from .pooled import PooledFactors

_WORKSPACE = 128  # for each row or column, with which LAPACK works in blocks


class CommonFactors(PooledFactors):
    """The map is a triangular one, from `whiteners`."""

    def _whiten(self, rows: Array) -> Array:
        return whiten(rows, self.whitener)


class Tridiagonal:
    """The common matrix and the class means. Only a ladder of ridges needs the rotation."""

    def __init__(self, matrix: Array, means: Array) -> None:
        self._matrix, self._means = matrix, means

    @cached_property
    def _reduced(self) -> tuple[Array, Array, Array]:
        """The band in lower form, and the rotation as reflectors and their factors."""
        size = _WORKSPACE * len(self._matrix)
        packed, diagonal, below, factors, _ = dsytrd(self._matrix.T, lower=1, lwork=size)
        band = np.array([diagonal, np.append(below, 0.0)])
        return band, np.asfortranarray(packed[1:, :-1]), factors

    def _rotate(self, rows: Array) -> Array:
        """(q, n): the rotated rows as columns. The rotation leaves the first coordinate alone."""
        _, reflectors, factors = self._reduced
        rotated = np.asfortranarray(rows)
        size = _WORKSPACE * sum(rows.shape)
        rotated[:, 1:] = dormqr("R", "N", reflectors, factors, rotated[:, 1:], size)[0]
        return rotated.T

    def _bidiagonal(self, ridge: float) -> Array:
        diagonal, below = self._reduced[0]
        try:
            return np.asarray(cholesky_banded([diagonal + ridge, below], lower=True))
        except np.linalg.LinAlgError:
            raise SingularCovarianceError from None

    def eigenvalue(self, rank: int) -> float:
        """The eigenvalue that is ``rank`` from the top, counting from 1."""
        (diagonal, below), place = self._reduced[0], len(self._matrix) - rank
        found = eigvalsh_tridiagonal(diagonal, below[:-1], select="i", select_range=(place, place))
        return max(float(found[0]), 0.0)

    def metric(self, ridge: Array) -> CommonFactors:
        """The factors under one positive ridge, which every class has."""
        matrix = self._matrix.copy()
        matrix.flat[:: len(matrix) + 1] += ridge[0]
        (whitener,), log_det = whiteners(matrix[None])
        return CommonFactors(whitener, whiten(self._means, whitener), log_det.repeat(len(ridge)))

    def products(self, rows: Centred, ridges: Array) -> Products:
        """The forms that the left-out distances need, for (R, K) ridges."""
        lower, m = np.array([self._bidiagonal(ridge) for ridge in ridges[:, 0]]), len(rows.X)
        rotated, each = self._rotate(np.vstack([rows.X, self._means])), []
        for factor, solved in zip(lower, _substitute(lower, rotated), strict=True):
            white, means = solved[:, :m], solved[:, m:].T
            along = means @ white
            eg = along[rows.codes, np.arange(m)] - along[rows.measured]
            ee = np.broadcast_to(np.einsum("qm,qm->m", white, white), eg.shape)
            gg = squared_distances(means[rows.classes], means[rows.measured])
            log_det = np.full(len(eg), 2 * np.log(factor[0]).sum())
            each.append(Products(ee[None], eg[None], gg[None], log_det[None]))
        return stack(each)


def _substitute(lower: Array, columns: Array) -> Array:
    """(R, q, n): solve R bidiagonal systems in band form for the same (q, n) columns.

    LAPACK takes one column at a time, which is several times slower.
    """
    inverses = 1 / lower[:, 0, :, None]
    solved = columns * inverses
    carried = lower[:, 1, :-1, None] * inverses[:, 1:]
    for i in range(1, len(columns)):
        solved[:, i] -= carried[:, i - 1] * solved[:, i - 1]
    return solved
