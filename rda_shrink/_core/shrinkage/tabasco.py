"""TABASCO: beta (W o S) + (1 - beta) eta I, priced for every template W.

The estimate is beta W o S + (1 - beta) eta I, for a template W (Ollila and Breloy, 2022,
"Regularized tapered sample covariance matrix", IEEE Transactions on Signal Processing 70).
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import toeplitz

from ..arrays import CACHE_BLOCK, Array, blocks
from ..moments.formulas import Moments
from ..moments.one_class import Shape
from ..scatter.base import Scatter

MAX_FEATURES = 2500  # a template needs a p x p eigendecomposition for each of five folds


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
        return self.matrices[index].copy()

    def sums(self, matrix: Array, *diagonals: Array) -> tuple[Array, Array]:
        """What `LagTemplates.sums` returns, for templates given as matrices."""
        squares = matrix * matrix

        def under(template: Array) -> list[float]:
            return [float(np.vdot(template, squares)), *(d @ template @ d for d in diagonals)]

        plain = np.array([under(template) for template in self.matrices])
        return plain.T, np.array([under(template**2) for template in self.matrices]).T


Templates = LagTemplates | GivenTemplates


@dataclass(frozen=True)
class Prices:
    """One class's moments under each template, and the errors that follow from them."""

    moments: Moments
    sphericity: Array  # gamma_W
    root_sphericity: Array  # gamma_V, for V the elementwise root of W
    theta: Array

    @property
    def expected_norm(self) -> Array:
        """E||W o S||^2 / (p eta^2)."""
        tau1, tau2 = self.moments.taus
        return (1 + tau1 + tau2) * self.sphericity + tau1 * self.theta

    @property
    def tapered_nmse(self) -> Array:
        """The normalised MSE of W o S."""
        return 1 + (self.expected_norm - 2 * self.root_sphericity) / self.moments.sphericity

    @property
    def _scale_noise(self) -> Array:
        return self.moments.scale_variance / self.moments.scale**2

    @property
    def _spread(self) -> Array:
        """E||W o S - eta I||^2 / (p eta^2), with eta estimated."""
        return self.expected_norm - 1 - self._scale_noise

    @property
    def beta(self) -> Array:
        """The best weight on each W o S."""
        return np.clip((self.root_sphericity - 1) / np.maximum(self._spread, 1e-12), 0, 1)

    @property
    def risk(self) -> Array:
        """The published criterion for choosing W. It is `nmse` wherever beta is below 1."""
        gamma = self.moments.sphericity
        return (gamma - 1 + self._scale_noise - self.beta * (self.root_sphericity - 1)) / gamma

    @property
    def nmse(self) -> Array:
        """The normalised MSE at `beta`."""
        unspent = self.root_sphericity - 1 - self.beta * self._spread
        return self.risk - self.beta * unspent / self.moments.sphericity


def true_prices(covariance: Array, moments: Moments, templates: Templates) -> Prices:
    plain, squared = templates.sums(covariance, covariance.diagonal())
    size = len(covariance) * moments.scale**2
    return Prices(moments, squared[0] / size, plain[0] / size, squared[1] / size)


def estimated_prices(shape: Shape, templates: Templates) -> Prices:
    variances = shape.scm.diagonal() / shape.scale
    plain, squared = templates.sums(shape.matrix, shape.matrix.diagonal(), variances)
    sphericities = shape.sphericity(squared[0], squared[1]), shape.sphericity(plain[0], plain[1])
    return Prices(shape.moments, *sphericities, squared[2] / len(variances))


@dataclass(frozen=True)
class Taper:
    """The template of least estimated error, and the weight of the tapered covariance."""

    bandwidth: int
    template: Array  # by lag
    beta: float


def choose_taper(scatter: Scatter, moments: Moments, kind: str) -> Taper:
    """Price every bandwidth by Ell2, with the degrees of freedom of all classes together."""
    shares = scatter.counts * (scatter.scale > 0)
    pooled = scatter.in_features().mix(shares / shares.sum())
    counts = np.array([np.sum(moments.counts - 1) + 1])
    shape = Shape(pooled, counts, np.array([moments.shares @ moments.kurtosis]))
    templates = LagTemplates.every(kind, len(pooled))
    prices = estimated_prices(shape, templates)
    best = int(prices.risk.argmin())
    return Taper(int(templates.bandwidths[best]), templates.profile(best), float(prices.beta[best]))
