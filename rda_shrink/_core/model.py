"""A fitted discriminant rule: the training data's summary, the weights, and the scores."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from .arrays import CACHE_BLOCK, PRODUCT_BLOCK, Array, blocks, require_memory
from .factors.decompose import Factors, Family
from .factors.fisher import fisher_directions
from .rows.values import require_finite
from .rule.density import log_density
from .scatter.base import Scatter
from .weights.form import Weights


@dataclass
class Model:
    """The fields define the model and are what is stored. Factors are rebuilt on demand."""

    scatter: Scatter
    weights: Weights
    priors: Array | None = None
    dof: float = np.inf
    temperature: float = 1.0
    offsets: Array | None = None  # None: the temperature multiplies the log shares too
    details: dict[str, Array] = field(default_factory=dict)  # reported, never used in scores
    many_ridges: bool = False  # so that a loaded model rebuilds the very same factors
    _factors: Factors | None = None
    _directions: Array | None = None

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
    def class_offsets(self) -> Array:
        """b, in the score t x log density + log prior + b."""
        if self.offsets is not None:
            return self.offsets
        return (self.temperature - 1) * np.log(np.where(self.shares > 0, self.shares, 1.0))

    def score(self, X: Array, finish: Callable[[Array], Array]) -> Array:
        """Score X block by block. ``finish`` turns (K, n) scores into n results."""
        factors, scatter = self.factors, self.scatter
        if scatter.n_features < X.shape[1]:
            require_finite(X)  # a NaN in an unused feature would not reach the distances
        offsets = (self.class_offsets + log_priors(self.shares, self.priors))[:, None]

        def one(block: Array) -> Array:
            with np.errstate(over="ignore", invalid="ignore"):
                distances, log_det = factors.measure(*scatter.locate(block))
            _require_measurable(distances, X)
            scores = log_density(distances, log_det[:, None], scatter.n_features, self.dof)
            scores *= self.temperature
            scores += offsets
            return finish(scores)

        return self._by_blocks(X, one)

    def transform(self, X: Array, n_components: int) -> Array:
        """The leading Fisher coordinates of X."""
        if self._directions is None:
            priors = self.shares if self.priors is None else self.priors * (self.shares > 0)
            self._directions = fisher_directions(self.scatter, self.weights, priors)
        directions = self._directions[:n_components].T

        def one(block: Array) -> Array:
            with np.errstate(over="ignore", invalid="ignore"):
                coordinates = self.scatter.scaling.apply(block) @ directions
            _require_measurable(coordinates, X)
            return coordinates

        return self._by_blocks(X, one)

    def _by_blocks(self, X: Array, function: Callable[[Array], Array]) -> Array:
        width = X.shape[1] + len(self.weights.ridge)
        # Enough rows for a fast product, but few enough to stay in cache where possible.
        size = min(max(CACHE_BLOCK, 512 * width), max(4 * PRODUCT_BLOCK, 16 * width))
        result = None
        for part in blocks(max(len(X), 1), width, size):
            values = function(X[part])
            if result is None:
                result = np.empty((len(X), *values.shape[1:]), dtype=values.dtype)
            result[part] = values
        assert result is not None
        return result

    def covariances(self) -> Array:
        """The (K, p, p) covariances in the user's units."""
        deviation, weights = self.scatter.scaling.deviation, self.weights
        n_classes, p = len(weights.ridge), len(deviation)
        size = n_classes * p * p
        require_memory(
            2.0 * size,
            f"Building {n_classes} covariances of {p:,} x {p:,} ({size * 8e-9:,.1f} GB)",
            "The classifiers predict without them, and give them as weights_ and ridge_.",
        )
        if deviation.max() > 1e153:
            raise ValueError("The covariances overflow a float in the units of X. Rescale X.")
        result = self.scatter.mix_features(weights.matrix)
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
            "X has a row so far from the training data that its distance overflows. "
            "Check that X is in the units of the training data."
        )
