"""A model with one covariance for each class: its scores, and the directions that it implies."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from .arrays import CACHE_BLOCK, PRODUCT_BLOCK, Array, blocks, require_memory
from .cache import cached_property
from .factors.base import Unrolled
from .factors.decompose import Factors, Family
from .factors.dense import spectra
from .factors.within import Within
from .impute.prepare import Prepared
from .levels import measured_again
from .model import Finish, Model
from .products import product
from .rule.density import decision, log_density, log_priors
from .rule.typicality import Typical
from .samples.values import require_finite
from .scatter.base import Scatter
from .shrinkage.form import Shrinkage
from .stored import TRANSIENT, Key


@dataclass(frozen=True)
class Discriminant(Model):
    """A class's score is t x log density + log prior + b."""

    scatter: Scatter
    shrinkage: Annotated[Shrinkage, Key("weights")]
    dof: float = np.inf
    temperature: float = 1.0
    offsets: Annotated[Array | None, "f K"] = None  # None: t multiplies the log proportions too
    many_ridges: bool = False  # so that a loaded model rebuilds the very same factors
    linear_scores: bool = False  # whether a linear rule's decision function drops x'Px
    # Each class's n, if squared distances are multiplied by n / (n + 1).
    class_sizes: Annotated[Array | None, "f K"] = None
    typical: Typical | None = None
    fitted_factors: Annotated[Factors | None, TRANSIENT] = None

    @cached_property
    def factors(self) -> Factors:
        """The factored covariances, which a loaded model rebuilds on first use."""
        if self.fitted_factors is not None:
            return self.fitted_factors
        return Family(self.scatter, self.shrinkage, self.many_ridges).factors(self.shrinkage.ridge)

    @cached_property
    def unrolled(self) -> Unrolled:
        return self.factors.inside.unrolled()

    @property
    def training(self) -> Scatter:
        return self.scatter

    @property
    def shares(self) -> Array:
        return self.scatter.marginals.shares

    @property
    def example(self) -> Array:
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

    def score(self, X: Array, finish: Finish) -> Array:
        offsets = self.shifts[:, None]

        def one(distances: Array, log_det: Array) -> Array:
            scores = self._densities(distances, log_det)
            scores *= self.temperature
            scores += offsets
            return finish(scores)

        return self._measure(X, one)

    def decision(self, samples: Prepared) -> Array:
        """A linear rule drops the term that all classes share, and so equals its linear form."""
        if not (len(self.shares) > 2 and self.linear_scores and self.is_linear):
            return super().decision(samples)
        slopes, intercepts = self.linear_form
        return self._predict(
            samples, lambda X, finish: finish((self._project(X, slopes) + intercepts).T), decision
        )

    def mahalanobis(self, X: Array) -> Array:
        """The (n, K) squared distances from the classes; infinite for one without samples."""
        return self._measure(X, lambda distances, _: np.where(self.shares > 0, distances.T, np.inf))

    def least_distances(self, X: Array) -> Array:
        return self._measure(X, lambda distances, _: distances[self.shares > 0].min(axis=0))

    def p_values(self, X: Array) -> Array:
        typical = self.final_typical
        return typical.p_values(self.levels(X, typical))

    def levels(self, X: Array, typical: Typical) -> Array:
        """The level of each sample, on the scale of some held-out ones."""
        return self._measure(
            X, lambda d, log_det: typical.levels_of(d, self._densities(d.copy(), log_det))
        )

    @cached_property
    def final_typical(self) -> Typical:
        """The levels that `p_values` compares with, measured again if they were provisional."""
        if self.typical is None:
            raise ValueError(
                "typicality compares with held-out training samples, and this model has none. "
                "It needs a class of two or more samples, and a fit by this release."
            )
        if not self.typical.provisional:
            return self.typical
        return measured_again(self.typical, self.scatter, self.shrinkage, self.dof)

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
    def size_factors(self) -> Array | float:
        """What each class's squared distances are multiplied by."""
        n = self.class_sizes
        return 1.0 if n is None else (n / (n + 1))[:, None]

    def _densities(self, distances: Array, log_det: Array) -> Array:
        distances *= self.size_factors
        return log_density(distances, log_det[:, None], self.scatter.n_features, self.dof)

    def transform(self, X: Array, n_components: int) -> Array:
        """The leading Fisher coordinates of X."""
        return self._project(X, self.fisher_directions[:n_components])

    @cached_property
    def fisher_directions(self) -> Array:
        """The min(K - 1, p) directions of `transform`, as rows in working units."""
        return self._within().fisher_directions()[: len(self.shares) - 1]

    def explained_variance(self) -> Array:
        """The proportion of the variance between the class means that lies in each direction."""
        priors, means = self._seen_priors(), self.scatter.full_means
        variances = priors @ ((means - priors @ means) @ self.fisher_directions.T) ** 2
        return variances / (variances.sum() or 1.0)

    def _seen_priors(self) -> Array:
        priors = self.shares if self.priors is None else self.priors * (self.shares > 0)
        return priors / priors.sum()

    @cached_property
    def importances(self) -> Array:
        return self._within().importances()

    @property
    def is_linear(self) -> bool:
        """Whether the rule is Gaussian, with one covariance for all classes that have samples."""
        return self.dof == np.inf and self.shrinkage.are_alike(self.shares > 0, 1e-13)

    @cached_property
    def linear_form(self) -> tuple[Array, Array]:
        """(K, p) slopes and (K,) intercepts in working units, for a linear rule."""
        slopes = self.temperature * self._within().slopes()
        return slopes, self.shifts - np.vecdot(slopes, self.scatter.full_means) / 2

    def coefficients(self) -> tuple[Array, Array]:
        """`linear_form` in the user's units."""
        slopes, intercepts = self.linear_form
        slopes = slopes * self.scatter.scaling.inverse
        return slopes, intercepts - slopes @ self.scatter.scaling.centre

    def _within(self) -> Within:
        return Within(self.scatter, self.shrinkage, self._seen_priors())

    def _project(self, X: Array, directions: Array) -> Array:
        def one(block: Array) -> Array:
            with np.errstate(over="ignore", invalid="ignore"):
                coordinates = product(self.scatter.scaling.apply(block), directions.T)
            _require_measurable(coordinates, X)
            return coordinates

        return self._by_blocks(X, one)

    def _by_blocks(self, X: Array, function: Callable[[Array], Array]) -> Array:
        width = X.shape[1] + len(self.shrinkage.ridge)
        # Enough samples for a fast product, but few enough to stay in cache where possible.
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
        deviation, shrinkage = self.scatter.scaling.deviation, self.shrinkage
        n_classes, p = len(shrinkage.ridge), len(deviation)
        size = n_classes * p * p
        require_memory(
            3.0 * size,
            f"Building {n_classes} covariances of {p:,} x {p:,} ({size * 8e-9:,.1f} GB)",
            "The classifiers predict without them, and give them as weights_ and ridge_.",
        )
        if deviation.max() > 1e153:
            raise ValueError("The covariances overflow a float in the units of X. Rescale X.")
        if shrinkage.template is None:
            result = shrinkage.times(self.scatter.feature_covariances().reshape(n_classes, -1))
            result = result.reshape(n_classes, p, p)
        else:
            scatter = self.factors.scatter
            each = spectra(scatter, shrinkage)
            roots = (each.vectors * np.sqrt(each.values)[:, None]).mT
            lifted = (scatter.lift(root) * deviation for root in roots)
            result = np.array([root.T @ root for root in lifted])
        result[:, np.arange(p), np.arange(p)] += np.outer(shrinkage.ridge, deviation**2)
        return result


def _require_measurable(values: Array, X: Array) -> None:
    """NaN and infinity in X reach the results, so X itself is searched only after they do."""
    if not values.max(initial=0.0) < 1e290 or not values.min(initial=0.0) > -1e290:
        require_finite(X)
        raise ValueError(
            "X has a sample so far from the training data that its distance overflows. "
            "Check that X is in the units of the training data."
        )
