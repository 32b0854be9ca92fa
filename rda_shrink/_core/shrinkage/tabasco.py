"""TABASCO: beta (W o S) + (1 - beta) eta I, priced for every template W.

The estimate is beta W o S + (1 - beta) eta I, for a template W (Ollila and Breloy, 2022,
"Regularized tapered sample covariance matrix", IEEE Transactions on Signal Processing 70).
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..moments.formulas import Moments
from ..moments.one_class import Shape
from ..scatter.base import Scatter
from .templates import LagTemplates, Templates

MAX_FEATURES = 2500  # a template needs a p x p eigendecomposition for each of five folds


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
    """The prices under a known covariance."""
    plain, squared = templates.sums(covariance, covariance.diagonal())
    size = len(covariance) * moments.scale**2
    return Prices(moments, squared[0] / size, plain[0] / size, squared[1] / size)


def estimated_prices(shape: Shape, templates: Templates) -> Prices:
    """The prices by Ell1 or Ell2."""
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
