"""A fitted blend: its views' models, and how their scores are combined."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import PRODUCT_BLOCK, Array, blocks
from ..cache import cached_property
from ..fill.regression import Regression, regression_of_scatter
from ..fill.repair import PLAIN_FILL, Fill
from ..model import Model, log_priors
from ..record import Record
from ..rows.values import require_finite
from ..rule.density import log_probabilities
from ..scatter.base import Scatter
from .rank_kernel import RankKernel
from .views import KERNEL, VIEWS, State


@dataclass(frozen=True)
class Member:
    """A view, and the model that was fitted to it."""

    name: str
    model: Model
    state: State
    owners: Array | None

    def evidence(self, log_proba: Array, shares: Array) -> Array:
        """From the model's log probabilities, the (K, n) log ratios of posterior to prior."""
        seen = np.flatnonzero(shares)
        result = np.zeros((len(shares), log_proba.shape[1]))
        if self.owners is None:
            result[seen] = log_proba[seen]
        else:
            result[seen] = np.logaddexp.reduceat(log_proba, np.searchsorted(self.owners, seen))
        result[seen] -= np.log(shares[seen, None])
        return result


@dataclass
class Blend:
    """A class's score is the weighted sum of the views' evidence + log prior + b."""

    members: list[Member]  # those of some weight, and the first whatever its weight
    view_weights: dict[str, float]
    offsets: Array
    shares: Array
    priors: Array | None
    example: Array  # (1, p): a row that can be scored
    record: Record
    fill: Fill = PLAIN_FILL
    plain: Scatter | None = None  # the samples as they are, if the first view does not hold them
    imputer: Regression | None = None  # `regression`, if the samples that give it were dropped
    kernel: RankKernel | None = None  # the kernel view, if it has some weight
    is_linear = False

    @cached_property
    def regression(self) -> Regression:
        """What fills the missing and the wild values of new samples."""
        if self.imputer is not None:
            return self.imputer
        first = self.members[0]
        if self.plain is None and first.name == "ranks":
            raise ValueError("This blend was fitted by an earlier release, and cannot fill in NaN.")
        return regression_of_scatter(self.plain or first.model.scatter, self.fill.ratio)

    def typicality(self, X: Any) -> Array:
        """The p-value of each sample under the first view."""
        first = self.members[0]
        return first.model.typicality(VIEWS[first.name].apply(first.state, X))

    def score(self, X: Any, finish: Callable[[Array], Array]) -> Array:
        """Apply ``finish`` to the blended scores of the samples, as `Model.score` does."""
        require_finite(X)
        shifts = (self.offsets + log_priors(self.shares, self.priors))[:, None]
        results = []
        # Each block walks through all features of the rank view, so it has many rows.
        width = X.shape[1] + 4 * len(shifts)
        for part in blocks(X.shape[0], width, max(4 * PRODUCT_BLOCK, 256 * width)):
            scores = np.tile(shifts, part.stop - part.start)
            for member in self.members:
                if weight := self.view_weights.get(member.name):
                    seen = VIEWS[member.name].apply(member.state, X[part])
                    log_proba = member.model.score(seen, lambda s: log_probabilities(s).T).T
                    scores += weight * member.evidence(log_proba, self.shares)
            if self.kernel is not None:
                scores += self.view_weights[KERNEL] * self.kernel.scores(X[part])
            results.append(finish(scores))
        return np.concatenate(results)

    def importances(self) -> Array:
        """The weighted mean over the views, without the kernel and the subclasses.

        The kernel has no class means to compare, and clusters can differ in mere noise.
        """
        total = np.zeros(self.example.shape[1])
        for member in self.members:
            if member.owners is None and (weight := self.view_weights.get(member.name)):
                total += weight * member.model.importances()
        return total / total.sum() if total.any() else self.members[0].model.importances()


def first_model(fitted: Model | Blend) -> Model:
    """A model itself, or that of a blend's first view, which judges typicality for the blend."""
    return fitted if isinstance(fitted, Model) else fitted.members[0].model
