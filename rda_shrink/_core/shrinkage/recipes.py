"""The two closed-form ways to get weights from the training classes."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Array
from ..moments.estimate import pooled_moments
from ..moments.formulas import Moments, estimate_kurtosis
from ..samples.subsample import are_many
from ..scatter.base import Scatter
from . import coupled, pooling
from .form import MIN_RIDGE, Shrinkage, spread_over
from .quadratic import Constraints

MAX_FREE_CLASSES = 1000  # a programme over all pairs of more classes would take hours


@dataclass(frozen=True)
class ClosedForm:
    """What lies behind the closed-form weights, for each of the K classes."""

    alpha: Array | None = None  # these three belong to Friedman's form alone
    beta: Array | None = None
    mse_polynomial: Array | None = None  # (K, 3, 3), as in `coupled.mse_polynomial`
    sphericity: Array | None = None
    kurtosis: Array | None = None


Solution = tuple[Shrinkage, ClosedForm]


def ridge_only(n_classes: int) -> Shrinkage:
    """When no class varies, all that is left is the nearest mean."""
    zeros = np.zeros(n_classes)
    return Shrinkage(zeros, zeros[:, None], zeros[None], np.ones(n_classes))


def friedman(counts: Array, scale: Array, alpha: float, beta: float) -> Shrinkage:
    varies = scale > 0
    if not varies.any():
        return ridge_only(len(varies))
    shares = counts[varies] / (counts @ varies)
    ones = np.ones(len(shares))
    shrinkage = coupled.shrinkage(alpha * ones, beta * ones, shares, scale[varies])
    return shrinkage.lend(varies, shares)


@dataclass(frozen=True)
class Coupled:
    """Coupled RSCM. A parameter that is None is optimised."""

    tied: bool
    alpha: float | None
    beta: float | None
    form: str
    min_ridge: float = MIN_RIDGE

    @property
    def ridge_is_free(self) -> bool:
        """Whether the ridge may be tuned without overriding the user."""
        return self.alpha is None

    @property
    def pooling_is_free(self) -> bool:
        """Whether the classes may be pooled fully without overriding the user."""
        return self.beta is None

    def require_classes(self, n_classes: int) -> None:
        """Accept any number of classes, since the work is linear in it."""

    def parameters(self, moments: Moments) -> tuple[Array, Array, Array]:
        polynomial = coupled.mse_polynomial(moments, self.form)
        alpha, beta = coupled.solve(polynomial, self.alpha, self.beta)
        if self.tied:
            ones = np.ones(len(alpha))
            alpha = ones * (alpha @ ones / len(ones) if self.alpha is None else self.alpha)
            beta = ones * (beta @ ones / len(ones) if self.beta is None else self.beta)
        return polynomial, alpha, beta

    def solve(self, moments: Moments | None, varies: Array, unit: float) -> Solution:
        """The weights of all classes, and what to report about them."""
        if moments is None:
            none = np.zeros(len(varies))
            fixed = ClosedForm(alpha=none + (self.alpha or 0.0), beta=none + (self.beta or 0.0))
            return ridge_only(len(varies)), fixed
        polynomial, alpha, beta = self.parameters(moments)
        shrinkage = coupled.shrinkage(alpha, beta, moments.shares, moments.scale, self.form)
        floor = self.min_ridge * shrinkage.times(moments.scale)
        if self.alpha is None and (floor > shrinkage.ridge).any():
            shrinkage = replace(shrinkage, ridge=np.maximum(shrinkage.ridge, floor))
        closed_form = ClosedForm(
            alpha=spread_over(alpha, varies, alpha[0] if self.tied else moments.shares @ alpha),
            beta=spread_over(beta, varies, beta[0] if self.tied else moments.shares @ beta),
            mse_polynomial=spread_over(polynomial, varies, 0.0),
        )
        return shrinkage.lend(varies, moments.shares), closed_form


@dataclass(frozen=True)
class Pooling:
    """The options of linear pooling, which weighs every S_j and the identity."""

    tied: bool
    convex: bool
    identity: bool
    min_ridge: float
    constraints: Constraints | None

    @property
    def ridge_is_free(self) -> bool:
        """Whether the ridge may be tuned without overriding the user."""
        return self.identity and not self.convex and self.constraints is None

    @property
    def pooling_is_free(self) -> bool:
        """Whether the classes may be pooled fully without overriding the user."""
        return self.ridge_is_free

    def require_classes(self, n_classes: int) -> None:
        """Refuse too many classes for a programme over all pairs of them."""
        free = not self.tied or self.convex or self.constraints is not None
        if free and n_classes > MAX_FREE_CLASSES:
            raise ValueError(
                f"tied=False, convex and constraints allow at most {MAX_FREE_CLASSES:,} classes, "
                f"since they weigh every pair, and y has {n_classes:,}. Use tied=True alone."
            )

    def solve(self, moments: Moments | None, varies: Array, unit: float) -> Solution:
        """The weights of all classes, and what to report about them."""
        if moments is None:
            if self.constraints is not None:
                raise ValueError(
                    "constraints cannot be applied: no class has two distinct samples."
                )
            return ridge_only(len(varies)), ClosedForm()
        return self.shrinkage(moments, varies, unit), ClosedForm()

    def shrinkage(self, moments: Moments, varies: Array, unit: float) -> Shrinkage:
        """The weights of all classes, from the moments of those that vary."""

        def as_constraints(solved: Any) -> list[Any]:
            # The user sees a weight for every class, and the ridge in its reported units.
            size = len(varies) + self.identity
            embedding = np.diag(np.append(np.ones(len(varies)), unit))[:size, :size]
            return self._constraints(embedding[:, np.append(varies, True)[:size]] @ solved)

        constrained = self.convex or self.constraints is not None
        if self.tied and not constrained and are_many(moments.counts):
            shrinkage = pooling.solve_by_sums(moments, self.identity, self.min_ridge)
            return shrinkage.lend(varies, moments.shares)
        solver = pooling.solve_tied if self.tied else pooling.solve_each
        constraints = as_constraints if constrained else None
        shrinkage = solver(moments, self.identity, self.min_ridge, constraints)
        if self.constraints is not None and not varies.all():
            # Only the plain mean of the classes' weights is sure to meet convex constraints.
            shrinkage = Shrinkage.of(shrinkage.matrix, shrinkage.ridge)
        return shrinkage.lend(varies, moments.shares)

    def _constraints(self, weights: Any) -> list[Any]:
        import cvxpy as cp

        given = [] if self.constraints is None else self.constraints(weights)
        if not isinstance(given, list | tuple) or not all(
            isinstance(item, cp.Constraint) for item in given
        ):
            raise ValueError(f"constraints must return a list of cvxpy constraints, not {given!r}.")
        return [*given, cp.sum(weights) == 1] if self.convex else list(given)


def solve_shrinkage(
    recipe: Coupled | Pooling, moments: Moments | None, varies: Array, unit: float
) -> Solution:
    """The MSE-optimal weights, and what lies behind them.

    ``moments`` describes the classes that ``varies`` marks. A ridge times ``unit`` is the user's.
    """
    shrinkage, closed_form = recipe.solve(moments, varies, unit)
    sphericity, kurtosis = np.ones(len(varies)), np.zeros(len(varies))
    if moments:  # a class that does not vary reports the mean of those that do
        sphericity, kurtosis = (
            spread_over(values, varies, moments.shares @ values)
            for values in (moments.sphericity, moments.kurtosis)
        )
    return shrinkage, replace(closed_form, sphericity=sphericity, kurtosis=kurtosis)


def solve_pooled(recipe: Coupled, scatter: Scatter, corrected: bool) -> Solution:
    """RSCM of the pooled covariance, in which each class counts by its degrees of freedom."""
    marginals, ones = scatter.marginals, np.ones(len(scatter.counts))
    if not scatter.scale.any():
        return solve_shrinkage(recipe, None, scatter.scale > 0, 1.0)
    mixture = marginals.divisors * (scatter.counts > 1) / marginals.pooled_divisor
    sums = scatter.sum2, marginals.real_sum4()
    kurtosis = estimate_kurtosis(scatter.counts, *sums, scatter.n_features, corrected)
    moments = pooled_moments(scatter, mixture, min(mixture @ kurtosis, _radial_kurtosis(scatter)))
    alpha = moments.rscm_beta[0] if recipe.alpha is None else recipe.alpha
    ridge = max(1 - alpha, recipe.min_ridge) * (mixture @ scatter.scale)
    shrinkage = Shrinkage(0 * ones, alpha * ones[:, None], mixture[None], ridge * ones)
    return shrinkage, ClosedForm(alpha * ones, 0 * ones, None, moments.sphericity * ones, kurtosis)


def _radial_kurtosis(scatter: Scatter) -> float:
    """At least kappa, since E|e|^4 = (1 + kappa) ((E|e|^2)^2 + 2 tr Sigma^2) for a residual e.

    The features' own kurtosis is far higher where they are spiky but independent, as counts are.
    It would take all of their correlations for noise.
    """
    held = scatter.residuals_of(samples := scatter.samples(), (scatter.counts > 1)[samples.codes])
    squares, weights = np.vecdot(held.X, held.X), held.weights / held.weights.sum()
    return float(weights @ squares**2 / (weights @ squares) ** 2 - 1) if squares.any() else 0.0
