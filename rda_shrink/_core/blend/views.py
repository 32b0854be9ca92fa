"""The views that a closed-form classifier is fitted to. The kernel and the panel are apart."""

from dataclasses import dataclass, field, replace
from typing import Any

from ..arrays import Array
from ..samples.subsample import thin
from ..samples.table import Samples, densified
from ..scatter.scaling import Scaling, working_units
from ..scatter.sums import centre_classes
from ..settings import Settings
from .ranks import Knots, fit_knots, rank_scores
from .subclasses import split_classes


@dataclass(frozen=True)
class Task:
    """What to fit for one view, and what the view must remember."""

    samples: Samples
    settings: Settings
    state: Knots = field(default_factory=Knots)
    owners: Array | None = None  # the class of each class of ``samples``, if they are not the same


class View:
    """A way to present the samples to a fit. This base view leaves them as they are."""

    def prepare(self, samples: Samples, settings: Settings) -> Task | None:
        """None if this view has nothing to add on these samples."""
        return Task(samples, settings)

    def apply(self, state: Knots, X: Any) -> Any:
        """New samples, as this view sees them."""
        return X


class Ranks(View):
    """Normal scores, which suit skewed features and counts."""

    def prepare(self, samples: Samples, settings: Settings) -> Task:
        sample = thin(samples)
        # A rare class has more than its proportion of the sample, so each gets its total back.
        totals, sampled = samples.by_class(samples.weights), sample.by_class(sample.weights)
        weights = sample.weights * totals[sample.codes] / sampled[sample.codes]
        knots = fit_knots(sample.X, weights, normal=True)
        return Task(samples.recast(X=rank_scores(knots, samples.X)), settings, knots)

    def apply(self, state: Knots, X: Any) -> Any:
        return rank_scores(state, X)


class Unscaled(View):
    """The features in their own units, where a larger spread may mean more signal."""

    def prepare(self, samples: Samples, settings: Settings) -> Task | None:
        return Task(samples, replace(settings, standardize=False)) if settings.standardize else None


class Subclasses(View):
    """Clusters within the classes, fitted as classes."""

    def prepare(self, samples: Samples, settings: Settings) -> Task | None:
        # Constraints are written for the user's number of classes.
        constrained = getattr(settings.recipe, "constraints", None) is not None
        if constrained or samples.draws.sum() < samples.X.shape[1] - 1e-6:
            return None
        samples = densified(samples)
        codes, owners = split_classes(samples, class_scaling(samples, settings.standardize))
        if len(owners) == len(set(owners)):
            return None
        return Task(samples.recast(codes=codes, n_classes=len(owners)), settings, owners=owners)


def class_scaling(samples: Samples, standardize: bool) -> Scaling:
    """The units in which classes are clustered, from a bounded number of samples."""
    return working_units(centre_classes(thin(samples))[1], standardize)


# Stored models know their views by these names.
VIEWS = {"as is": View(), "ranks": Ranks(), "unscaled": Unscaled(), "subclasses": Subclasses()}
KERNEL, PANEL = "kernel", "panel"
DEFAULT_VIEWS = (*VIEWS, KERNEL)  # the panel would flatter the held-out accuracy on wide noise
VIEW_NAMES = (*DEFAULT_VIEWS, PANEL)
N_FOLDS = 5  # each finds the subclasses or the panel again, and keeps four fifths of the samples
