"""A fitted blend: its views' models, and how their scores are combined."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from ..arrays import PRODUCT_BLOCK, Array, blocks
from ..discriminant import Discriminant
from ..model import Finish, Model
from ..rule.density import log_priors, log_probabilities, log_ratios
from ..rule.typicality import Typical
from ..samples.values import require_finite
from ..scatter.base import Scatter
from ..stored import Apart
from .panel_view import PanelView
from .rank_kernel import RankKernel
from .ranks import Knots
from .views import KERNEL, PANEL, VIEWS


@dataclass(frozen=True)
class Member:
    """A view, and the model that was fitted to it."""

    name: str
    model: Discriminant
    state: Knots
    owners: Annotated[Array | None, "i K"]  # the class of each subclass, if the model has those

    def evidence(self, log_proba: Array, shares: Array) -> Array:
        """From the model's log probabilities, the (K, n) log ratios of posterior to prior."""
        if self.owners is None:
            return log_ratios(log_proba, shares)
        seen, of_classes = np.flatnonzero(shares), np.zeros((len(shares), log_proba.shape[1]))
        of_classes[seen] = np.logaddexp.reduceat(log_proba, np.searchsorted(self.owners, seen))
        return log_ratios(of_classes, shares)


@dataclass(frozen=True)
class Blend(Model):
    """A class's score is the weighted sum of the views' evidence + log prior + b."""

    # Those of some weight, and the first whatever its weight, since it judges typicality.
    members: Annotated[list[Member], Apart("p")]
    view_weights: dict[str, float]
    offsets: Annotated[Array, "f K"]
    shares: Annotated[Array, "f K"]
    example: Annotated[Array, "f 1 p"]
    plain: Scatter | None = None  # the samples as they are, if the first view does not hold them
    kernel: Annotated[RankKernel | None, Apart("K")] = None  # that view, if it has some weight
    panel: Annotated[PanelView | None, Apart("K")] = None  # likewise

    @property
    def training(self) -> Scatter:
        first = self.members[0]
        if self.plain is None and first.name == "ranks":
            raise ValueError("This blend was fitted by an earlier release, and cannot impute NaN.")
        return self.plain or first.model.scatter

    @property
    def typical(self) -> Typical | None:
        return self.members[0].model.typical

    def least_distances(self, X: Any) -> Array:
        first = self.members[0]
        return first.model.least_distances(VIEWS[first.name].apply(first.state, X))

    def p_values(self, X: Any) -> Array:
        first = self.members[0]
        return first.model.p_values(VIEWS[first.name].apply(first.state, X))

    def score(self, X: Any, finish: Finish) -> Array:
        require_finite(X)
        shifts = (self.offsets + log_priors(self.shares, self.priors))[:, None]
        results = []
        # Each block walks through all features of the rank view, so it has many samples.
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
            if self.panel is not None:
                scores += self.view_weights[PANEL] * self.panel.evidence(X[part])
            results.append(finish(scores))
        return np.concatenate(results)

    @property
    def importances(self) -> Array:
        """The weighted mean over the views, without the kernel and the subclasses.

        The kernel has no class means to compare, and clusters can differ in mere noise.
        """
        total = np.zeros(self.example.shape[1])
        for member in self.members:
            if member.owners is None and (weight := self.view_weights.get(member.name)):
                total += weight * member.model.importances
        if (panel := self.panel) is not None:
            each = [model.widened(model.importances, len(panel.features)) for model in panel.models]
            total[panel.features] += self.view_weights[PANEL] * np.mean(each, axis=0)
        return total / total.sum() if total.any() else self.members[0].model.importances
