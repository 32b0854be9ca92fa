"""The covariance estimates among which the held-out samples select."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Array
from ..factors.decompose import Family
from ..linalg import SingularCovarianceError
from ..samples.table import Samples
from ..scatter.base import Scatter
from ..shrinkage.form import MIN_RIDGE, Shrinkage
from ..shrinkage.recipes import Coupled, Pooling, friedman
from ..shrinkage.tabasco import Taper
from .ridges import RIDGE_GRID, RidgeGrid, mean_eigenvalue

_MAX_SIZE = 500  # beyond this min(N, p), a reduction of each class would double a fit's time


@dataclass(frozen=True, eq=False)
class Estimate:
    """K covariances: a family's weights, and one ridge for each class."""

    family: Family
    ridge: Array
    pooled: bool = False  # whether it replaces the closed-form weights by full pooling

    @property
    def shrinkage(self) -> Shrinkage:
        return replace(self.family.shrinkage, ridge=self.ridge)


@dataclass(frozen=True)
class Estimates:
    """The closed-form estimate, and its alternatives in order of preference."""

    closed_form: Estimate
    # The mean of the closed-form ridges, for all classes. Small differences between ridges are
    # multiplied by p in the log-determinant.
    common_ridge: Estimate | None = None
    others: list[Estimate] = field(default_factory=list)

    def __iter__(self) -> Iterator[Estimate]:
        return filter(None, (self.closed_form, self.common_ridge, *self.others))


@dataclass(frozen=True)
class Candidate:
    """A decision rule: the covariances, and the degrees of freedom of the Student t."""

    estimate: Estimate
    dof: float

    @property
    def is_linear(self) -> bool:
        """Whether the rule is Gaussian with one covariance, so that its boundaries are linear."""
        if self.dof != np.inf:
            return False
        seen = self.estimate.family.scatter.marginals.shares > 0
        return self.estimate.shrinkage.are_alike(seen, 1e-13)


def list_estimates(
    scatter: Scatter,
    samples: Samples,
    shrinkage: Shrinkage,
    recipe: Coupled | Pooling,
    tune: bool,
    whole_grid: bool,
) -> Estimates:
    """The closed-form estimate and, with ``tune``, its alternatives.

    Those are a grid of ridges on the closed-form weights, and then one on the pooled covariance.
    On large data the first is cut to one ridge, unless the ``whole_grid`` is asked for. That is
    the mean eigenvalue, which mends the usual fault: beside a few strong factors, the ridge of
    least squared error is too small for the other directions.
    """
    if not (
        tune and recipe.ridge_is_free and scatter.scale.max() > 0 and shrinkage.ridge.min() > 0
    ):
        return Estimates(Estimate(Family(scatter, shrinkage), shrinkage.ridge))
    pooled = friedman(scatter.counts, scatter.scale, 1.0, 0.0)
    shares, optimal = pooled.shared[0], shrinkage.ridge
    floor = recipe.min_ridge * (shares @ scatter.scale if recipe.tied else scatter.scale.max())
    class_grid = whole_grid or scatter.size <= _MAX_SIZE or not recipe.pooling_is_free
    family = Family(scatter, shrinkage, many_ridges=class_grid)
    grid = RidgeGrid(scatter, samples, floor)
    common_ridge, others = None, []
    if class_grid:
        if optimal.min() < optimal.max():
            common_ridge = Estimate(family, np.full(len(shares), shares @ optimal))
        others += [Estimate(family, ridge) for ridge in grid.under(shrinkage)]
    else:
        ridge = max(mean_eigenvalue(scatter, shrinkage.mean(shares)), floor)
        others.append(Estimate(family, np.full(len(shares), ridge)))
    if recipe.pooling_is_free:
        ridges = grid.pooled()
        as_one = Family(scatter, replace(pooled, ridge=ridges[0]), many_ridges=True)
        others += [Estimate(as_one, ridge, pooled=True) for ridge in ridges]
    return Estimates(Estimate(family, optimal), common_ridge, others)


def tapered_estimates(
    scatter: Scatter, shrinkage: Shrinkage, recipe: Coupled | Pooling, taper: Taper, tune: bool
) -> list[Estimate]:
    """The alternatives under a template: TABASCO's ridge first, and with ``tune`` a grid.

    Unless the user fixed them, the classes are pooled fully, or as the optimal weights pool them.
    """
    if not recipe.ridge_is_free:
        if not (shrinkage.ridge > 0).all():
            raise SingularCovarianceError
        fixed = replace(shrinkage, template=taper.template)
        return [Estimate(Family(scatter, fixed), fixed.ridge)]
    pooled = friedman(scatter.counts, scatter.scale, 1.0, 0.0)
    scale, sums = pooled.shared[0] @ scatter.scale, shrinkage.times(np.ones(len(shrinkage.own)))
    mixtures = [(pooled, np.ones(len(sums)))] if recipe.pooling_is_free else []
    if sums.all() and (scatter.n_features <= _MAX_SIZE or not mixtures):
        mixtures.append((shrinkage, sums))
    wanted = [1 - taper.beta, *(taper.beta * ratio for ratio in RIDGE_GRID[:4] if tune)]
    factors = np.maximum(wanted, max(recipe.min_ridge, MIN_RIDGE))
    ridges = np.outer(factors, np.full(len(sums), scale))
    estimates = []
    for mixture, totals in mixtures if taper.beta else ():
        own = taper.beta * mixture.own / totals
        multiple = taper.beta * mixture.multiple / totals[:, None]
        tapered = Shrinkage(own, multiple, mixture.shared, ridges[0], taper.template)
        family = Family(scatter, tapered)
        estimates += [Estimate(family, ridge) for ridge in ridges]
    return estimates
