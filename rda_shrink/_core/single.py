"""The moments of one class, about its sample mean or about a known mean of zero."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Array
from .marginals import Marginals, centre_classes, feature_units
from .moments import Moments, ell1_sphericity, ell2_sphericity, estimate_kurtosis
from .scaling import fit_scaling
from .signs import Signs, class_signs


@dataclass(frozen=True)
class Centred:
    """One class's centred rows, in working units that keep fourth powers finite."""

    rows: Array  # (n, p)
    variance_unit: float  # turns a working covariance into the user's
    marginals: Marginals
    known_mean: bool

    @cached_property
    def scm(self) -> Array:
        """The unbiased sample covariance S."""
        scm = self.rows.T @ self.rows
        scm /= len(self.rows) - (not self.known_mean)
        return scm

    @property
    def scale(self) -> float:
        """eta = tr(S) / p."""
        return float(self.scm.diagonal().mean())

    def kurtosis(self, corrected: bool) -> Array:
        """kappa, with shape (1,)."""
        sums, p = self.marginals, self.rows.shape[1]
        return estimate_kurtosis(
            sums.counts, sums.real_sum2(), sums.sum4, p, corrected, self.known_mean
        )


def centre(X: Array, known_mean: bool) -> Centred:
    """Centre a copy of X, unless its mean is known to be zero."""
    if known_mean:
        unit = feature_units(X)
        rows = X / unit
        squares = rows * rows
        sums = (np.einsum("ij,ij->j", squares, rows), np.einsum("ij,ij->j", squares, squares))
        means, sum2 = np.zeros((1, len(unit))), squares.sum(axis=0, keepdims=True)
        marginals = Marginals(np.array([len(X)]), unit, means, sum2, sums[0][None], sums[1][None])
    else:
        rows, marginals = centre_classes(X, np.zeros(len(X), dtype=np.intp), 1)
    if not marginals.real_sum2().any():
        raise ValueError("X has no variance: all of its rows are equal.")
    scaling = fit_scaling(marginals, standardize=False)
    rows *= scaling.from_units(marginals)
    return Centred(rows, scaling.variance_unit, marginals, known_mean)


class Shape:
    """The unit-trace matrix that Ell1 or Ell2 reads: L, or S / tr(S)."""

    def __init__(self, data: Centred, robust: bool, corrected: bool) -> None:
        self.data, self.kurtosis = data, data.kurtosis(corrected)
        self._directed: Array | None = None
        rows = data.rows
        if not robust:
            self.matrix = data.scm / data.scm.trace()
            return
        only = np.zeros(1, dtype=np.intp)
        if data.known_mean:
            lengths = np.sqrt(np.vecdot(rows, rows))
            signs = Signs(only, rows[None], np.zeros((1, rows.shape[1])), lengths[None])
        else:
            signs = next(class_signs(rows, data.marginals.counts, only))
        # The bias comes from estimating the centre, so a known one has none.
        self._bias = signs.bias() * (corrected and not data.known_mean)
        self._directed, self.matrix = signs.counts, signs.covariances()[0]

    def sphericity(self, norm2: Array, diagonal: Array | float) -> Array:
        """gamma under templates U, from ||U o matrix||^2 and d'(U o U)d for its diagonal d."""
        data, p = self.data, len(self.matrix)
        if self._directed is not None:
            return ell1_sphericity(norm2, diagonal, self._directed, self._bias, p)
        counts = data.marginals.counts
        return ell2_sphericity(norm2, diagonal, counts, self.kurtosis, p, data.known_mean)

    @cached_property
    def moments(self) -> Moments:
        """The estimated moments, in working units."""
        data, scale = self.data, np.array([self.data.scale])
        sphericity = self.sphericity(np.array([np.vdot(self.matrix, self.matrix)]), 1.0)
        inner = (sphericity * scale**2)[None]
        counts = data.marginals.counts
        return Moments(counts, len(self.matrix), scale, self.kurtosis, inner, data.known_mean)
