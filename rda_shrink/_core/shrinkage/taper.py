"""TABASCO on the pooled classes: the template and the shrinkage for ordered features.

The estimate is beta W o S + (1 - beta) eta I, for a template W (Ollila and Breloy, 2022,
"Regularized tapered sample covariance matrix", IEEE Transactions on Signal Processing 70).
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..moments.formulas import Moments
from ..moments.one_class import Shape
from ..scatter.base import Scatter
from .tabasco import estimated_prices
from .templates import LagTemplates

MAX_FEATURES = 2500  # a template needs a p x p eigendecomposition for each of five folds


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
