"""Held-out distances from folds: the scale, means and scatters are refitted without each fold.

Folds serve where the leave-one-out downdate does not: for groups of samples, for tapered
estimates, and for very few samples of very many features. The weights A and the ridges r stay
those of the whole fit.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import cdist

from ..arrays import ALL, Array
from ..cache import cached_property
from ..samples.groups import deal_folds
from ..samples.table import Samples, restrict
from ..scatter.base import Scatter
from ..scatter.embedding import embed_folds
from ..scatter.many import ManyScatter
from ..scatter.marginals import Marginals
from ..scatter.routes import scatter_of
from ..scatter.scaling import Scaling, refitted_inverse
from .decompose import Family, Located, locate
from .left_out import held_slots

# What all the samples invert without a ridge may be singular in a fold. This proportion of the
# mean variance is far above rounding, and far below any ridge that matters.
LEAST_RIDGE = 1e-9


@dataclass(frozen=True)
class _Fold:
    """The classes as fitted without one fold, and the samples of that fold."""

    scatter: Scatter
    held: Array  # the samples' positions among all that are held out
    X: Array  # their values, in the units that ``scatter`` was fitted in
    codes: Array
    n_features: int  # p, which exceeds that of ``scatter`` if the samples were embedded
    outside: Array | float = 0.0  # (K, m): their squared distances in the other directions

    @cached_property
    def located(self) -> Located:
        """The samples in the scatter's coordinates, for every family without a template."""
        return locate(self.scatter, self.X, self.codes)


@dataclass(frozen=True)
class Folds:
    """A `Holdout` that refits without each fold."""

    samples: Samples
    slots: Array
    folds: list[_Fold]
    keeps_scale: bool

    @property
    def n_folds(self) -> int:
        """As `Holdout.n_folds`."""
        return len(self.folds)

    def class_sizes(self, classes: Array | slice = ALL) -> Array:
        """As `Holdout.class_sizes`."""
        sizes = np.empty((np.arange(self.samples.n_classes)[classes].size, len(self.samples)))
        for fold in self.folds:
            sizes[:, fold.held] = fold.scatter.counts[classes, None]
        return sizes

    def measure(
        self, family: Family, ridges: Array, classes: Array | slice = ALL
    ) -> tuple[Array, Array]:
        """The (R, K, m) squared distances and log-determinants, under (R, K) ridges."""
        ridges = np.maximum(ridges, LEAST_RIDGE * family.scatter.scale.max())
        distances, log_det = np.empty((2, *ridges.shape, len(self.samples)))
        for fold in self.folds:
            template = family.shrinkage.template
            lags = None if template is None else template[: fold.n_features]
            shrinkage = replace(family.shrinkage, ridge=ridges[0], template=lags)
            refitted = Family(fold.scatter, shrinkage, family.many_ridges)
            is_shared = refitted.scatter is fold.scatter
            located = fold.located if is_shared else locate(refitted.scatter, fold.X, fold.codes)
            measured, determinants = refitted.measure(located, ridges)
            # The directions that an embedding leaves out hold the ridge alone.
            omitted = (fold.n_features - fold.scatter.n_features) * np.log(ridges)
            distances[:, :, fold.held] = measured + fold.outside / ridges[:, :, None]
            log_det[:, :, fold.held] = (determinants + omitted)[:, :, None]
        return distances[:, classes], log_det[:, classes]


def fold_holdout(
    scatter: Scatter,
    samples: Samples,
    n_folds: int,
    rescale: bool = False,
    in_features: bool = False,
) -> Folds:
    """Deal the samples into stratified folds, in which groups and equal samples stay together.

    With ``rescale`` each fold standardises anew, and otherwise it keeps the scaling. A template
    needs the folds ``in_features``. Otherwise wide samples are embedded, so X is never copied.
    """
    numbers, slots, positions = deal_held_out(scatter, samples, n_folds)
    trainings = numbers != np.unique(numbers[positions])[:, None]

    def scaling_of(marginals: Marginals) -> Scaling:
        whole = scatter.scaling
        inverse = refitted_inverse(whole.inverse, marginals) if rescale else whole.inverse
        return replace(whole, inverse=inverse) if inverse.any() else whole

    folds, codes = [], samples.codes[positions]
    if samples.X.shape[1] > len(samples) and not in_features:
        # A stream holds sums, even while it is wide.
        many = (
            scatter
            if isinstance(scatter, ManyScatter)
            else scatter_of(samples, lambda _: scatter.scaling)
        )
        assert isinstance(many, ManyScatter)
        embeddings = embed_folds(many, samples, trainings, rescale)
        for training, (X, beyond, means, p) in zip(trainings, embeddings, strict=True):
            held = np.flatnonzero(~training[positions])
            rest = scatter_of(samples.take(training, X[training]), _unscaled)
            outside = cdist(means, beyond[positions[held]], "sqeuclidean")
            folds.append(_Fold(rest, held, X[positions[held]], codes[held], p, outside))
    else:
        for training in trainings:
            held = np.flatnonzero(~training[positions])
            rest = scatter_of(samples.take(training), scaling_of)
            folds.append(
                _Fold(rest, held, samples.X[positions[held]], codes[held], rest.n_features)
            )
    return Folds(samples.without_values().gather(slots), slots, folds, keeps_scale=not rescale)


def deal_held_out(scatter: Scatter, samples: Samples, n_folds: int) -> tuple[Array, Array, Array]:
    """Each sample's fold, its slot among those held out or -1, and a sample of each slot."""
    numbers = deal_folds(samples, _remoteness(scatter, samples), n_folds)
    strata = np.unique(samples.codes * (n_folds + 1) + numbers, return_inverse=True)[1]
    slots = restrict(held_slots(scatter, samples, strata), numbers >= 0)
    positions = np.empty(slots.max() + 1, dtype=np.intp)
    positions[slots[slots >= 0]] = np.flatnonzero(slots >= 0)
    return numbers, slots, positions


def _unscaled(marginals: Marginals) -> Scaling:
    return Scaling(np.zeros(len(marginals.unit)), np.ones(len(marginals.unit)))


def _remoteness(scatter: Scatter, samples: Samples) -> Array:
    """Each sample's squared length in working units, which is the same on every route."""
    residuals, remoteness = scatter.residuals_of(samples), np.empty(len(samples))
    inside = residuals.X + scatter.means[residuals.codes]
    origin = np.zeros((1, samples.X.shape[1]))
    outside = scatter.outside(origin, scatter.coordinates(origin))
    outside = np.broadcast_to(outside[:, 0], samples.n_classes)
    remoteness[samples.order] = np.vecdot(inside, inside) + outside[residuals.codes]
    return remoteness
