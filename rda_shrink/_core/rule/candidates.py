"""The covariance estimates among which the left-out rows choose."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..factors.decompose import Family, decompose_one
from ..linalg import SingularCovarianceError
from ..scatter.base import Scatter
from ..weights.form import MIN_RIDGE, Weights
from ..weights.recipes import Coupled, Pooling, friedman
from ..weights.taper import Taper

RUNGS = (10.0, 1.0, 0.1, 0.01, 1e-3, 1e-4, 1e-6)
_NEGLIGIBLE = 0.2
COMMON, POOLED, TAPERED = "common ridge", "pooled", "tapered"
_MAX_SIZE = 500  # beyond this min(N, p), eigenvectors for each class would cost several fits


@dataclass(frozen=True, eq=False)
class Estimate:
    """K covariances: a family's weights, and one ridge for each class."""

    name: str
    family: Family
    ridge: Array


def list_estimates(
    scatter: Scatter, weights: Weights, recipe: Coupled | Pooling, tune: bool, thorough: bool
) -> list[Estimate]:
    """The MSE-optimal estimate and, with ``tune``, its rivals in order of preference.

    The first rival gives all classes one ridge, since small differences between ridges are
    multiplied by p in the log-determinant. A ladder of ridges follows, and then the same ladder
    on the pooled covariance. On large data only the last are tried, unless ``thorough``.
    """
    if not (tune and recipe.ridge_is_free and scatter.scale.any() and (weights.ridge > 0).all()):
        return [Estimate("optimal", Family(scatter, weights), weights.ridge)]
    pooled = friedman(scatter.counts, scatter.scale, 1.0, 0.0)
    shares, optimal = pooled.shared[0], weights.ridge
    floor = recipe.min_ridge * (shares @ scatter.scale if recipe.tied else scatter.scale.max())
    climbs = thorough or scatter.size <= _MAX_SIZE or not recipe.pooling_is_free
    family = Family(scatter, weights, many_ridges=climbs)
    estimates = [Estimate("optimal", family, optimal)]
    least = _least_eigenvalue(scatter, shares)
    if climbs and np.ptp(optimal):
        estimates.append(Estimate(COMMON, family, np.full(len(shares), shares @ optimal)))
    if climbs:
        # Every class has at least this much of the pooled covariance.
        common = weights.multiple.min(axis=0) @ weights.shared
        part = np.min(common[shares > 0] / shares[shares > 0])
        ridges = _ladder(scatter, weights.mean(shares), floor, part * least)
        estimates += [Estimate("ladder", family, ridge) for ridge in ridges]
    if recipe.pooling_is_free:
        ridges = _ladder(scatter, shares, floor, least)
        family = Family(scatter, replace(pooled, ridge=ridges[0]), many_ridges=True)
        estimates += [Estimate(POOLED, family, ridge) for ridge in ridges]
    return estimates


def tapered_estimates(
    scatter: Scatter, weights: Weights, recipe: Coupled | Pooling, taper: Taper, tune: bool
) -> list[Estimate]:
    """The rivals under a template: TABASCO's ridge first, and with ``tune`` a ladder.

    Unless the user fixed them, the classes are pooled fully, or as the optimal weights pool them.
    """
    if not recipe.ridge_is_free:
        if not (weights.ridge > 0).all():
            raise SingularCovarianceError
        fixed = replace(weights, template=taper.template)
        return [Estimate(TAPERED, Family(scatter, fixed), fixed.ridge)]
    pooled = friedman(scatter.counts, scatter.scale, 1.0, 0.0)
    scale, sums = pooled.shared[0] @ scatter.scale, weights.times(np.ones(len(weights.own)))
    mixtures = [(pooled, np.ones(len(sums)))] if recipe.pooling_is_free else []
    if sums.all() and (scatter.n_features <= _MAX_SIZE or not mixtures):
        mixtures.append((weights, sums))
    factors = [1 - taper.beta, *(taper.beta * rung for rung in RUNGS[:4] if tune)]
    ridges = np.maximum(factors, max(recipe.min_ridge, MIN_RIDGE))[:, None] * np.full(
        len(sums), scale
    )
    estimates = []
    for mixture, totals in mixtures if taper.beta else ():
        own, multiple = (
            taper.beta * mixture.own / totals,
            taper.beta * mixture.multiple / totals[:, None],
        )
        family = Family(scatter, Weights(own, multiple, mixture.shared, ridges[0], taper.template))
        estimates += [Estimate(TAPERED, family, ridge) for ridge in ridges]
    return estimates


def _least_eigenvalue(scatter: Scatter, mixture: Array) -> float:
    """The least eigenvalue of a mixture that the number of rows does not force to be 0."""
    rank = min(scatter.n_features, round(np.maximum(scatter.counts - 1, 0).sum()))
    if not 0 < rank <= scatter.n_coordinates:
        return 0.0
    return decompose_one(scatter, mixture).eigenvalue(rank)


def _ladder(scatter: Scatter, mixture: Array, floor: float, least: float) -> list[Array]:
    """Common ridges, as multiples of the mean nonzero eigenvalue of a mixture of the S_k.

    They are not relative to the optimal ridge, which can be orders of magnitude too large. They
    end at the ``floor``, or once they are too far below the ``least`` eigenvalue to matter.
    """
    eigenvalue, ridges = mixture @ scatter.scale * scatter.n_features / scatter.size, []
    for rung in RUNGS if eigenvalue else ():
        ridges.append(np.full(len(mixture), max(rung * eigenvalue, floor)))
        if rung * eigenvalue <= max(floor, _NEGLIGIBLE * least):
            break
    return ridges
