"""Sets of templates W, and the sums of a matrix's entries under each of them."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import toeplitz

from ..arrays import CACHE_BLOCK, Array, blocks


@dataclass(frozen=True)
class LagTemplates:
    """Band or taper templates. They depend on |i - j| alone, so sums by lag serve them all."""

    kind: str
    bandwidths: Array
    n_features: int

    @classmethod
    def every(cls, kind: str, n_features: int) -> "LagTemplates":
        """All bands, or all tapers of even width."""
        step = 1 if kind == "band" else 2
        return cls(kind, np.arange(step, max(n_features, step) + 1, step), n_features)

    def _profiles(self, part: slice) -> Array:
        """Some templates' first rows."""
        lags, bandwidths = np.arange(self.n_features), self.bandwidths[part, None]
        if self.kind == "band":
            return (lags < bandwidths).astype(float)
        return np.clip(2 - 2 * lags / bandwidths, 0, 1)

    def profile(self, index: int) -> Array:
        """The weights of one template, by the lag between two features."""
        return self._profiles(slice(index, index + 1))[0]

    def matrix(self, index: int) -> Array:
        """One template, as a new p x p matrix."""
        return toeplitz(self.profile(index))

    def sums(self, matrix: Array, *diagonals: Array) -> tuple[Array, Array]:
        """Sums under W and under W o W, as rows: of matrix o matrix, then of each d d'."""
        p = self.n_features
        squares = np.zeros(p)
        for i, row in enumerate(matrix):
            squares[: p - i] += row[i:] ** 2
        by_lag = np.array([squares, *(np.correlate(d, d, "full")[p - 1 :] for d in diagonals)])
        by_lag[:, 1:] *= 2
        plain, squared = np.empty((2, len(by_lag), len(self.bandwidths)))
        for part in blocks(len(self.bandwidths), p, CACHE_BLOCK):
            profiles = self._profiles(part).T
            plain[:, part], squared[:, part] = by_lag @ profiles, by_lag @ profiles**2
        return plain, squared


@dataclass(frozen=True)
class GivenTemplates:
    """Any symmetric, nonnegative matrices with a unit diagonal."""

    matrices: list[Array]
    bandwidths: None = None

    def matrix(self, index: int) -> Array:
        """One template, as a new p x p matrix."""
        return self.matrices[index].copy()

    def sums(self, matrix: Array, *diagonals: Array) -> tuple[Array, Array]:
        """What `LagTemplates.sums` returns, for templates given as matrices."""
        squares = matrix * matrix

        def under(template: Array) -> list[float]:
            return [float(np.vdot(template, squares)), *(d @ template @ d for d in diagonals)]

        plain = np.array([under(template) for template in self.matrices])
        return plain.T, np.array([under(template**2) for template in self.matrices]).T


Templates = LagTemplates | GivenTemplates
