"""TABASCO: beta (W o S) + (1 - beta) eta I, priced for every template W."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..moments.formulas import Moments
from ..moments.one_class import Shape
from .templates import Templates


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
