"""The moments of one class, about its sample mean or about a known mean of zero."""

from functools import cached_property

import numpy as np

from ..arrays import Array
from ..scatter.one_class import Centred, one_class
from .formulas import Moments, ell1_sphericity, ell2_sphericity, estimate_kurtosis
from .signs import class_signs, signs_about


def kurtosis_of(data: Centred, corrected: bool) -> Array:
    """kappa, with shape (1,)."""
    sums, p = data.marginals, data.rows.shape[1]
    return estimate_kurtosis(
        sums.counts, sums.real_sum2(), sums.sum4, p, corrected, data.known_mean
    )


class Shape:
    """The unit-trace matrix that Ell1 or Ell2 reads: L, or S / tr(S)."""

    def __init__(self, data: Centred, robust: bool, corrected: bool) -> None:
        self.data, self.kurtosis = data, kurtosis_of(data, corrected)
        self._directed: Array | None = None
        rows = data.rows
        if not robust:
            self.matrix = data.scm / data.scm.trace()
            return
        only = np.zeros(1, dtype=np.intp)
        if data.known_mean:
            lengths, ones = np.sqrt(np.vecdot(rows, rows))[None], np.ones((1, len(rows)))
            signs = signs_about(only, rows[None], np.zeros((1, rows.shape[1])), lengths, ones, ones)
        else:
            signs = next(class_signs(one_class(rows), only))
        # The bias comes from estimating the centre, so a known one has none.
        self._bias = signs.bias(signs.counts) * (corrected and not data.known_mean)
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
