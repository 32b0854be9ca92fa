"""The views that a closed-form classifier is fitted to. The kernel view has its own rule."""

from dataclasses import dataclass, field, replace
from typing import Any

from ..arrays import Array
from ..rows.sample import thin
from ..rows.table import Rows, densified
from ..scatter.scaling import Scaling, working_units
from ..scatter.sums import centre_classes
from ..settings import Settings
from .ranks import fit_knots, rank_scores
from .subclasses import split_classes

State = dict[str, Array]


@dataclass(frozen=True)
class Task:
    """What to fit for one view, and what the view must remember."""

    rows: Rows
    settings: Settings
    state: State = field(default_factory=dict)
    owners: Array | None = None  # the class of each class of ``rows``, if they are not the same


class View:
    """A way to present the samples to a fit. This base view leaves them as they are."""

    def prepare(self, rows: Rows, settings: Settings) -> Task | None:
        """None if this view has nothing to add on these rows."""
        return Task(rows, settings)

    def apply(self, state: State, X: Any) -> Any:
        """New rows, as this view sees them."""
        return X


class Ranks(View):
    """Normal scores, which tame skewed features and counts."""

    def prepare(self, rows: Rows, settings: Settings) -> Task:
        sample = thin(rows)
        # A rare class has more than its proportion of the sample, so each gets its total back.
        totals, sampled = rows.by_class(rows.weights), sample.by_class(sample.weights)
        weights = sample.weights * totals[sample.codes] / sampled[sample.codes]
        knots = fit_knots(sample.X, weights, normal=True)
        return Task(rows.recast(X=rank_scores(knots, rows.X)), settings, knots)

    def apply(self, state: State, X: Any) -> Any:
        return rank_scores(state, X)


class Unscaled(View):
    """The features in their own units, where a larger spread may mean more signal."""

    def prepare(self, rows: Rows, settings: Settings) -> Task | None:
        return Task(rows, replace(settings, standardize=False)) if settings.standardize else None


class Subclasses(View):
    """Clusters within the classes, fitted as classes."""

    def prepare(self, rows: Rows, settings: Settings) -> Task | None:
        # Constraints are written for the user's number of classes.
        constrained = getattr(settings.recipe, "constraints", None) is not None
        if constrained or (rows.weights**2 / rows.draw_squares).sum() < rows.X.shape[1] - 1e-6:
            return None
        rows = densified(rows)
        codes, owners = split_classes(rows, class_scaling(rows, settings.standardize))
        if len(owners) == len(set(owners)):
            return None
        return Task(rows.recast(codes=codes, n_classes=len(owners)), settings, owners=owners)


def class_scaling(rows: Rows, standardize: bool) -> Scaling:
    """The units in which classes are clustered, from a bounded number of samples."""
    return working_units(centre_classes(thin(rows))[1], standardize)


# Stored models know their views by these names.
VIEWS = {"as is": View(), "ranks": Ranks(), "unscaled": Unscaled(), "subclasses": Subclasses()}
KERNEL = "kernel"
VIEW_NAMES = (*VIEWS, KERNEL)
