"""The moments of one class, about its sample mean or about a known mean of zero."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..cache import cached_property
from ..scatter.one_class import Centred, one_class
from .formulas import Moments, ell1_sphericity, ell2_sphericity, estimate_kurtosis
from .signs import Signs, class_signs, signs_about_zero


def kurtosis_of(data: Centred, corrected: bool) -> Array:
    """The elliptical kurtosis kappa, with shape (1,)."""
    sums, p = data.marginals, data.samples.shape[1]
    return estimate_kurtosis(sums.counts, sums.real_sum2, sums.sum4, p, corrected, data.known_mean)


@dataclass(frozen=True)
class Shape:
    """A sample covariance, and what Ell1 or Ell2 reads the sphericity from."""

    scm: Array
    counts: Array  # (1,)
    kurtosis: Array  # (1,)
    known_mean: bool = False
    signs: Signs | None = None  # for Ell1
    bias: Array | float = 0.0

    @property
    def scale(self) -> float:
        """The mean variance eta."""
        return float(self.scm.diagonal().mean())

    @cached_property
    def matrix(self) -> Array:
        """Of unit trace: L, or S / tr(S)."""
        return self.scm / self.scm.trace() if self.signs is None else self.signs.covariances()[0]

    def sphericity(self, norm2: Array, diagonal: Array | float) -> Array:
        """gamma under templates U, from ||U o matrix||^2 and d'(U o U)d for its diagonal d."""
        p = len(self.scm)
        if self.signs is not None:
            return ell1_sphericity(norm2, diagonal, self.signs.counts, np.asarray(self.bias), p)
        return ell2_sphericity(norm2, diagonal, self.counts, self.kurtosis, p, self.known_mean)

    @cached_property
    def moments(self) -> Moments:
        """The estimated moments, in working units."""
        scale = np.array([self.scale])
        sphericity = self.sphericity(np.array([np.vdot(self.matrix, self.matrix)]), 1.0)
        inner = (sphericity * scale**2)[None]
        return Moments(self.counts, len(self.scm), scale, self.kurtosis, inner, self.known_mean)


def shape_of(data: Centred, robust: bool, corrected: bool) -> Shape:
    """The shape of one class, by Ell1 if ``robust``."""
    shape = Shape(data.scm, data.marginals.counts, kurtosis_of(data, corrected), data.known_mean)
    if not robust:
        return shape
    signs = (
        signs_about_zero(data.samples) if data.known_mean else class_signs(one_class(data.samples))
    )
    # The bias comes from estimating the centre, so a known one has none.
    bias = signs.bias(signs.counts) * (corrected and not data.known_mean)
    return replace(shape, signs=signs, bias=bias)
