"""A fitted discriminant rule: the training data's summary, the weights, and the scores."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from .arrays import CACHE_BLOCK, PRODUCT_BLOCK, Array, blocks, require_memory
from .cache import cached_property
from .factors.decompose import Factors, Family
from .factors.dense import spectra
from .factors.within import Within
from .fill.regression import Regression, regression_of_scatter
from .fill.repair import PLAIN_FILL, Fill
from .products import product
from .record import Record
from .rows.values import require_finite
from .rule.density import log_density
from .rule.typicality import Typical, refitted
from .scatter.base import Scatter
from .weights.form import Weights

_NO_RECORD = Record()


@dataclass
class Model:
    """The fields define the model and are what is stored. Factors are rebuilt on demand."""

    scatter: Scatter
    weights: Weights
    priors: Array | None = None
    dof: float = np.inf
    temperature: float = 1.0
    offsets: Array | None = None  # None: the temperature multiplies the log shares too
    record: Record = _NO_RECORD
    many_ridges: bool = False  # so that a loaded model rebuilds the very same factors
    linear_scores: bool = False  # whether a linear rule's decision function drops x'Px
    class_sizes: Array | None = None  # n, if squared distances are multiplied by n / (n + 1)
    fill: Fill = PLAIN_FILL
    typical: Typical | None = None
    imputer: Regression | None = None  # `regression`, if the samples that give it were dropped
    _factors: Factors | None = None
    _derived: dict[str, Array] = field(default_factory=dict)

    @property
    def factors(self) -> Factors:
        """The factored covariances."""
        if self._factors is None:
            family = Family(self.scatter, self.weights, self.many_ridges)
            self._factors = family.factors(self.weights.ridge)
        return self._factors

    @property
    def shares(self) -> Array:
        """Each class's share of the training rows' weight."""
        return self.scatter.marginals.shares

    @property
    def example(self) -> Array:
        """(1, p): a row that can be scored."""
        return self.scatter.scaling.centre[None]

    @property
    def class_offsets(self) -> Array:
        """b, in the score t x log density + log prior + b."""
        if self.offsets is not None:
            return self.offsets
        return (self.temperature - 1) * np.log(np.where(self.shares > 0, self.shares, 1.0))

    @cached_property
    def shifts(self) -> Array:
        """What each class adds to its score: its log prior and its offset b."""
        return self.class_offsets + log_priors(self.shares, self.priors)

    @cached_property
    def regression(self) -> Regression:
        """What fills the missing and the wild values of new samples."""
        return self.imputer or regression_of_scatter(self.scatter, self.fill.ratio)

    def score(self, X: Array, finish: Callable[[Array], Array]) -> Array:
        """Score X block by block. ``finish`` turns (K, n) scores into n results."""
        offsets = self.shifts[:, None]

        def one(distances: Array, log_det: Array) -> Array:
            scores = self._densities(distances, log_det)
            scores *= self.temperature
            scores += offsets
            return finish(scores)

        return self._measure(X, one)

    def mahalanobis(self, X: Array) -> Array:
        """The (n, K) squared distances from the classes; infinite for one without samples."""
        return self._measure(X, lambda distances, _: np.where(self.shares > 0, distances.T, np.inf))

    def typicality(self, X: Array) -> Array:
        """The p-value of each sample, by the levels of the held-out ones."""
        typical = self.final_typical
        return self._measure(
            X, lambda d, log_det: typical.p_values(d, self._densities(d.copy(), log_det))
        )

    @cached_property
    def final_typical(self) -> Typical:
        """The levels that `typicality` compares with, measured again if they were provisional."""
        if self.typical is None:
            raise ValueError(
                "typicality compares with held-out training samples, and this model has none. "
                "It needs a class of two or more samples, and a fit by this release."
            )
        if not self.typical.provisional:
            return self.typical
        return refitted(self.typical, Family(self.scatter, self.weights), self.dof)

    def _measure(self, X: Array, finish: Callable[[Array, Array], Array]) -> Array:
        """``finish`` turns a block's (K, n) distances and the log-determinants into n results."""
        factors = self.factors
        scatter = factors.scatter
        if scatter.n_features < X.shape[1]:
            require_finite(X)  # a NaN in an unused feature would not reach the distances

        def one(block: Array) -> Array:
            with np.errstate(over="ignore", invalid="ignore"):
                distances, log_det = factors.measure(*scatter.locate(block))
            _require_measurable(distances, X)
            return finish(distances, log_det)

        return self._by_blocks(X, one)

    @cached_property
    def _size_factors(self) -> Array | float:
        n = self.class_sizes
        return 1.0 if n is None else (n / (n + 1))[:, None]

    def _densities(self, distances: Array, log_det: Array) -> Array:
        distances *= self._size_factors
        return log_density(distances, log_det[:, None], self.scatter.n_features, self.dof)

    def transform(self, X: Array, n_components: int) -> Array:
        """The leading Fisher coordinates of X."""
        return self._project(X, self.fisher_directions()[:n_components])

    def fisher_directions(self) -> Array:
        """The min(K - 1, p) directions of `transform`, as rows in working units."""
        return self._derive(Within.fisher_directions)[: len(self.shares) - 1]

    def explained_variance(self) -> Array:
        """The proportion of the variance between the class means that lies in each direction."""
        priors, means = self._seen_priors(), self.scatter.full_means
        variances = priors @ ((means - priors @ means) @ self.fisher_directions().T) ** 2
        return variances / (variances.sum() or 1.0)

    def _seen_priors(self) -> Array:
        priors = self.shares if self.priors is None else self.priors * (self.shares > 0)
        return priors / priors.sum()

    def importances(self) -> Array:
        """Each feature's share of what separates the class means."""
        return self._derive(Within.importances)

    @property
    def is_linear(self) -> bool:
        """Whether the rule is Gaussian, with one covariance for all classes that have rows."""
        return self.dof == np.inf and self.weights.are_alike(self.shares > 0, 1e-13)

    def linear_form(self) -> tuple[Array, Array]:
        """(K, p) slopes and (K,) intercepts in working units, for a linear rule."""
        slopes = self.temperature * self._derive(Within.slopes)
        return slopes, self.shifts - np.vecdot(slopes, self.scatter.full_means) / 2

    def score_linearly(self, X: Array) -> Array:
        """(K, n) scores of a linear rule, without the term that all classes share."""
        slopes, intercepts = self.linear_form()
        return (self._project(X, slopes) + intercepts).T

    def _derive(self, method: Callable[[Within], Array]) -> Array:
        if method.__name__ not in self._derived:
            within = Within(self.scatter, self.weights, self._seen_priors())
            self._derived[method.__name__] = method(within)
        return self._derived[method.__name__]

    def _project(self, X: Array, directions: Array) -> Array:
        def one(block: Array) -> Array:
            with np.errstate(over="ignore", invalid="ignore"):
                coordinates = product(self.scatter.scaling.apply(block), directions.T)
            _require_measurable(coordinates, X)
            return coordinates

        return self._by_blocks(X, one)

    def _by_blocks(self, X: Array, function: Callable[[Array], Array]) -> Array:
        width = X.shape[1] + len(self.weights.ridge)
        # Enough rows for a fast product, but few enough to stay in cache where possible.
        size = min(max(CACHE_BLOCK, 512 * width), max(4 * PRODUCT_BLOCK, 16 * width))
        if X.shape[0] * width <= size:
            return np.ascontiguousarray(function(X))
        result = None
        for part in blocks(X.shape[0], width, size):
            values = function(X[part])
            if result is None:
                result = np.empty((X.shape[0], *values.shape[1:]), dtype=values.dtype)
            result[part] = values
        assert result is not None
        return result

    def covariances(self) -> Array:
        """The (K, p, p) covariances in the user's units."""
        deviation, weights = self.scatter.scaling.deviation, self.weights
        n_classes, p = len(weights.ridge), len(deviation)
        size = n_classes * p * p
        require_memory(
            3.0 * size,
            f"Building {n_classes} covariances of {p:,} x {p:,} ({size * 8e-9:,.1f} GB)",
            "The classifiers predict without them, and give them as weights_ and ridge_.",
        )
        if deviation.max() > 1e153:
            raise ValueError("The covariances overflow a float in the units of X. Rescale X.")
        if weights.template is None:
            result = weights.times(self.scatter.feature_covariances().reshape(n_classes, -1))
            result = result.reshape(n_classes, p, p)
        else:
            scatter = self.factors.scatter
            each = spectra(scatter, weights)
            roots = (each.vectors * np.sqrt(each.values)[:, None]).mT
            lifted = (scatter.lift(root) * deviation for root in roots)
            result = np.array([root.T @ root for root in lifted])
        result[:, np.arange(p), np.arange(p)] += np.outer(weights.ridge, deviation**2)
        return result


def log_priors(shares: Array, priors: Array | None) -> Array:
    """What the priors add to each class's score; -inf for a class without rows or prior."""
    seen = shares > 0
    priors = shares if priors is None else priors
    if not priors[seen].any():
        raise ValueError("priors gives probability 0 to every class that has rows so far.")
    with np.errstate(divide="ignore"):
        return np.log(priors * seen)


def _require_measurable(values: Array, X: Array) -> None:
    """NaN and infinity in X reach the results, so X itself is searched only after they do."""
    if not values.max(initial=0.0) < 1e290 or not values.min(initial=0.0) > -1e290:
        require_finite(X)
        raise ValueError(
            "X has a sample so far from the training data that its distance overflows. "
            "Check that X is in the units of the training data."
        )
