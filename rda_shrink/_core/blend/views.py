"""The views that a closed-form classifier is fitted to. The kernel and the panel are apart."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.sparse import csr_array

from ..arrays import Array, blocks
from ..kernels import kernel
from ..linalg import class_slices, squared_distances
from ..samples.subsample import thin
from ..samples.table import Samples, densified
from ..scatter.scaling import Scaling, working_units
from ..scatter.sums import centre_classes
from ..settings import Settings
from .ranks import Knots, fit_knots, rank_scores

_MOST = 4  # clusters in a class
_ALL = 200  # clusters in all, since the cost of a fit grows with their square
_LEAST = 5  # independent samples for each, on average
_CLUSTERED = 200  # samples of a class; Ward's method is quadratic, and more find no better clusters
# Rounded data has equal distances, which rounding error would order. A tiny extra coordinate does
# so instead, in the same way on every machine.
_NUDGES = 1e-4 * np.sin(np.arange(_CLUSTERED) ** 2.0)


def split_classes(samples: Samples, scaling: Scaling) -> tuple[Array, Array]:
    """Each sample's subclass, and each subclass's class."""
    codes = np.empty(len(samples), dtype=np.intp)
    owners: list[int] = []
    order, most = samples.order, min(_MOST, _ALL // len(samples.lengths.nonzero()[0]))
    # Equal samples, and the samples of a group, count once and stay together.
    units = samples.keys if samples.groups is None else samples.groups
    for k, where in enumerate(class_slices(samples.lengths)):
        if len(members := order[where]):
            unit = np.unique(units[members], return_inverse=True)[1]
            clusters = _cluster(scaling.apply(_means(samples, members, unit)), most)
            codes[members] = len(owners) + clusters[unit]
            owners += [k] * (clusters.max() + 1)
    return codes, np.array(owners)


def _means(samples: Samples, members: Array, unit: Array) -> Array:
    """The weighted mean of the ``members`` in each unit."""
    if unit.max() + 1 == len(members):
        return samples.X[members[np.argsort(unit)]]
    shares = samples.weights[members] / np.bincount(unit, samples.weights[members])[unit]
    return csr_array((shares, (unit, members)), (unit.max() + 1, len(samples))) @ samples.X


@kernel
def ward_clusters(points: Array, n_clusters: int) -> Array:
    """Ward's tree cut into at most so many clusters: for each point, the last of its cluster."""
    clusters = fcluster(linkage(points, "ward"), n_clusters, "maxclust")
    last = np.zeros(clusters.max() + 1, dtype=np.intp)
    np.maximum.at(last, clusters, np.arange(len(points)))
    return last[clusters]


def _cluster(points: Array, most: int) -> Array:
    """Each point's cluster. No cluster is a single point, which could not be left out."""
    n = min(most, len(points) // _LEAST)
    if n < 2:
        return np.zeros(len(points), dtype=np.intp)
    points -= points.mean(axis=0)
    # Standardising shrinks the very feature that parts the clusters. Its low kurtosis shows it.
    squares = points * points
    variances, fourths = squares.mean(axis=0), np.einsum("ij,ij->j", squares, squares) / len(points)
    flatness = 3 * variances**2 / (fourths + 1e-300)
    points *= np.clip(flatness, 1, 2) ** 2
    # Taken from central to remote, the sample and the breaking of ties ignore the samples' order.
    order = np.argsort(np.vecdot(points, points))
    size = min(len(order), _CLUSTERED)
    sample = order[np.arange(1, 2 * size, 2) * len(order) // (2 * size)]
    clusters = np.full(len(points), -1)
    nudges = np.sqrt(variances.sum()) * _NUDGES[:size]
    found = ward_clusters(np.column_stack([points[sample], nudges]), n)
    kept = np.flatnonzero(np.bincount(found) > 1)
    for number, label in enumerate(kept):
        clusters[sample[found == label]] = number
    if not len(others := np.flatnonzero(clusters < 0)):
        return clusters
    centres = np.array([points[clusters == number].mean(axis=0) for number in range(len(kept))])
    for part in blocks(len(others), points.shape[1]):
        clusters[others[part]] = squared_distances(points[others[part]], centres).argmin(axis=0)
    return clusters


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
