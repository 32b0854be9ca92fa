"""A fitted model, which predicts by itself. Estimators and model files are doors to it."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import numpy as np

from .arrays import ALL, Array
from .cache import cached_property
from .impute.prepare import PLAIN_IMPUTATION, Imputation, Prepared, prepare
from .impute.regression import Regression, regression_of_scatter
from .impute.wild import LARGEST
from .record import NO_RECORD, Record
from .results import under_priors
from .rule import density
from .rule.typicality import Typical
from .samples.values import require_finite
from .scatter.base import Scatter
from .stored import Key

AnyModel = TypeVar("AnyModel", bound="Model")
Finish = Callable[[Array], Array]  # turns the (K, n) scores of a block of samples into n results


@dataclass(frozen=True, kw_only=True)
class Model(ABC):
    """What a `Discriminant` and a `Blend` have in common. They differ in how they `score`.

    A prediction has two steps: `prepare` the samples once, and pass them to any other method.
    """

    priors: Annotated[Array | None, "f K"] = None  # None takes the class proportions
    record: Annotated[Record, Key("details")] = NO_RECORD
    imputation: Annotated[Imputation, Key("fill")] = PLAIN_IMPUTATION
    imputer: Regression | None = None  # `regression`, if the samples that give it were dropped
    features: Annotated[Array | None, "i p"] = None  # the columns of X that it reads; None is all

    if TYPE_CHECKING:  # a subclass may store these or derive them

        @property
        def shares(self) -> Array:
            """Each class's proportion of the training samples' weight."""

        @property
        def example(self) -> Array:
            """(1, p): a sample that can be scored."""

        @property
        def typical(self) -> Typical | None:
            """The held-out samples that `p_values` compares with, if there are any."""

    def prepare(self, X: Any, treat_wild: bool = True) -> Prepared:
        """Clip or replace the wild values of new samples, and impute the missing ones."""
        if self.features is not None:
            X = X[:, self.features]
            require_finite(X, self.imputation.method is not None, self.features)
        distances = self.least_distances
        return prepare(X, self.imputation, lambda: self.regression, distances, treat_wild)

    @property
    def columns(self) -> Array | slice:
        """An index of the columns of X that it reads."""
        return ALL if self.features is None else self.features

    def widened(self, values: Array, n_columns: int, others: Any = 0.0) -> Array:
        """Values for the features that the model reads, on the last axis, as values for all."""
        if self.features is None:
            return values.copy()
        result = np.full((*values.shape[:-1], n_columns), others, dtype=values.dtype)
        result[..., self.features] = values
        return result

    def wild_bounds(self, n_columns: int) -> Array | None:
        """(2, n_columns): the limits beyond which a value is wild, or None if none is."""
        bounds, infinite = self.imputation.bounds, np.array([[-np.inf], [np.inf]])
        if bounds is None:
            return None
        return self.widened(np.where(abs(bounds) < LARGEST, bounds, infinite), n_columns, infinite)

    def probabilities(self, samples: Prepared) -> Array:
        """The (n, K) class probabilities."""
        return self._predict(samples, self.score, lambda scores: density.probabilities(scores).T)

    def log_probabilities(self, samples: Prepared) -> Array:
        return self._predict(samples, self.score, lambda s: density.log_probabilities(s).T)

    def codes(self, samples: Prepared) -> Array:
        """The number of each sample's most probable class."""
        return self._predict(samples, self.score, lambda scores: scores.argmax(axis=0))

    def decision(self, samples: Prepared) -> Array:
        """scikit-learn's decision function."""
        return self._predict(samples, self.score, density.decision)

    def _predict(
        self, samples: Prepared, score: Callable[[Any, Finish], Array], finish: Finish
    ) -> Array:
        """A sample without any value gets the priors, unless missing values mean low ones."""
        results = score(samples.X, finish)
        if samples.blank is not None and self.imputation.minima is None:
            results[samples.blank] = finish(density.log_priors(self.shares, self.priors)[:, None])
        return results

    def typicality(self, samples: Prepared) -> Array:
        """The p-value of each sample, or NaN if it has no value."""
        p_values = self.p_values(samples.X)
        # A model of 0.3, which has no spreads, gives what it gave.
        if samples.blank is not None and self.typical and self.typical.spreads is not None:
            p_values[samples.blank] = np.nan
        return p_values

    def with_priors(self: AnyModel, priors: Array | None) -> AnyModel:
        """The model under other priors. No step of a fit depends on them."""
        if priors is None and self.priors is None:
            return self
        density.log_priors(self.shares, priors)  # it refuses priors that allow no class
        results = under_priors(self.record.results, self.shares, priors)
        record = NO_RECORD if self.record is NO_RECORD else replace(self.record, results=results)
        return replace(self, priors=priors, record=record)

    @cached_property
    def regression(self) -> Regression:
        """What imputes the values of new samples."""
        return self.imputer or regression_of_scatter(self.training, self.imputation.ratio)

    @property
    def is_linear(self) -> bool:
        return False

    @abstractmethod
    def score(self, X: Any, finish: Finish) -> Array:
        """Apply ``finish`` to the scores of complete samples, block by block."""

    @abstractmethod
    def least_distances(self, X: Any) -> Array:
        """The squared Mahalanobis distance of complete samples from the nearest class."""

    @abstractmethod
    def p_values(self, X: Any) -> Array:
        """The typicality of complete samples."""

    @property
    @abstractmethod
    def training(self) -> Scatter:
        """The training samples' scatter, in the features as they were given."""

    @property
    @abstractmethod
    def importances(self) -> Array:
        """Each feature's proportion of what separates the class means."""
