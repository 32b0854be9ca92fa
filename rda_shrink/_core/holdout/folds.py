"""Held-out distances from folds: the means and the scatters are refitted without each fold.

Folds serve where the leave-one-out downdate does not: for groups of samples, and for tapered
estimates. The weights A and the ridges r stay those of the whole fit.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.spatial.distance import cdist

from ..arrays import ALL, Array, dense
from ..cache import cached_property
from ..factors.decompose import Family, Located, locate
from ..products import gram
from ..samples.groups import deal_folds
from ..samples.screening.constant import flattened_without
from ..samples.table import Samples, effective_size, restrict
from ..scatter.base import Scatter
from ..scatter.marginals import Marginals
from ..scatter.routes import scatter_of, with_residuals
from ..scatter.scaling import Scaling, working_units
from ..scatter.wide import factor_gram
from .base import Measured, held_slots, sources_of
from .rescaling import Correction, correction_of_folds, excess_of, for_every_ridge, gains_of

# What all the samples invert without a ridge may be singular in a fold. This proportion of the
# mean variance is far above rounding, and far below any ridge that matters.
LEAST_RIDGE = 1e-9
_MAX_STRETCH = 1e6  # of a fold's scale over the whole fit's; more could overflow a distance


@dataclass(frozen=True)
class _Fold:
    """The classes as fitted without one fold, and the samples of that fold."""

    scatter: Scatter
    held: Array  # the samples' positions among all that are held out
    X: Array  # their values, in the units that ``scatter`` was fitted in
    codes: Array
    outside: Array | float = 0.0  # (K, m): their squared distances in directions that X lacks
    kept: Array | float = 1.0  # the proportion of their distances that the whole scale would give

    @cached_property
    def located(self) -> Located:
        """The samples in the scatter's coordinates, for every family without a template."""
        return locate(self.scatter, self.X, self.codes)


@dataclass(frozen=True)
class Folds:
    """A `Holdout` that refits without each fold."""

    training: Samples  # all of them, without their values
    numbers: Array  # the fold of each
    slots: Array
    folds: Iterable[_Fold]  # until they are `in_memory`, they can be measured only once
    wide: bool  # if so, the log-determinants are the whole fit's, as `rescaling.py` explains
    correction: Correction | None = None

    def in_memory(self) -> "Folds":
        """The same folds, all fitted and in memory."""
        return replace(self, folds=list(self.folds))

    @cached_property
    def samples(self) -> Samples:
        return self.training.gather(self.slots)

    @property
    def n_folds(self) -> int:
        return len(np.unique(self.numbers[self.slots >= 0]))

    def class_sizes(self, classes: Array | slice = ALL) -> Array:
        each, numbers = self.training, self.numbers[sources_of(self.slots)]
        sizes = np.empty((np.arange(each.n_classes)[classes].size, len(numbers)))
        for number in np.unique(numbers):
            others = self.numbers != number
            sums = (each.by_class(v * (others)) for v in (each.weights, each.draw_squares))
            sizes[:, numbers == number] = effective_size(*sums)[classes, None]
        return sizes

    def measure(self, family: Family, ridges: Array, classes: Array | slice = ALL) -> Measured:
        ridges = np.maximum(ridges, LEAST_RIDGE * family.scatter.scale.max())
        distances, log_det = np.empty((2, *ridges.shape, len(self.samples)))
        kept, template = np.empty(len(self.samples)), family.shrinkage.template
        for fold in self.folds:
            lags = None if template is None else template[: fold.scatter.n_features]
            shrinkage = replace(family.shrinkage, ridge=ridges[0], template=lags)
            refitted = Family(fold.scatter, shrinkage, family.many_ridges)
            is_shared = refitted.scatter is fold.scatter
            located = fold.located if is_shared else locate(refitted.scatter, fold.X, fold.codes)
            inside, determinants = refitted.measure(located, ridges)
            distances[:, :, fold.held] = inside + fold.outside / ridges[:, :, None]
            log_det[:, :, fold.held], kept[fold.held] = determinants[:, :, None], fold.kept
        distances = distances[:, classes]
        if not self.wide:
            return Measured(distances, log_det[:, classes])
        whole = family.log_det(ridges)[:, classes]
        if self.correction is not None:
            return self.correction.applied(distances, whole, family, ridges[:, classes], classes)
        log_det = np.broadcast_to(whole[:, :, None], distances.shape)
        if (kept == 1).all():
            return Measured(distances, log_det)
        return Measured(distances, log_det, excess_of(distances, kept * distances, family.scatter))


def feature_folds(
    scatter: Scatter, samples: Samples, n_folds: int, rescale: bool, screened: bool, wide: bool
) -> Folds:
    """Folds of the samples as they are. With ``rescale``, each fits the scale again."""
    numbers, slots, positions = deal_held_out(scatter, samples, n_folds)
    whole = scatter.scaling
    flat = flattened_without(samples, numbers) if rescale and screened and len(positions) else None

    def fold(number: int) -> _Fold:
        def scaling_of(marginals: Marginals) -> Scaling:
            if not rescale:
                return whole
            with np.errstate(over="ignore"):
                own = working_units(marginals, True).inverse
                inverse = np.minimum(own, _MAX_STRETCH * whole.inverse)
            if flat is not None:
                inverse[flat[[number]].nonzero()[1]] = 0.0
                inverse *= np.sqrt(gains_of(flat, scatter)[number])
            return replace(whole, inverse=inverse) if inverse.any() else whole

        held = np.flatnonzero(numbers[positions] == number)
        X, codes = samples.X[positions[held]], samples.codes[positions[held]]
        rest = scatter_of(samples.take(numbers != number), scaling_of)
        if not (wide and rescale):
            return _Fold(rest, held, X, codes)
        gaps = dense(X) - rest.marginals.means[codes]
        before, after = (((gaps * each.inverse) ** 2).sum(axis=1) for each in (whole, rest.scaling))
        kept_spread = np.divide(before, after, out=0 * after, where=after > 0)
        return _Fold(rest, held, X, codes, kept=kept_spread)

    folds = map(fold, np.unique(numbers[positions]))
    return Folds(samples.without_values(), numbers, slots, folds, wide)


def span_folds(
    scatter: Scatter, samples: Samples, n_folds: int, rescale: bool, screened: bool
) -> Folds:
    """Folds of wide samples in N + K coordinates, so that X is never copied.

    A sample is e_i + m_c. If L L' is the Gram matrix of the N residuals and the K means, then
    L_i + L_(N + c) can stand for it. With a fold's n training samples first, they vary in only n
    coordinates. With ``rescale``, a correction stands in for each fold's own scale.
    """
    numbers, slots, positions = deal_held_out(scatter, samples, n_folds)
    many, n, correction = with_residuals(scatter, samples), len(samples), None
    if rescale and len(positions):
        at_ridge = partial(correction_of_folds, many, samples, numbers, positions, screened)
        correction = for_every_ridge(at_ridge, samples)
    matrix, places = gram(np.vstack([many.inside.X, many.means])), np.argsort(samples.order)
    matrix[n:, n:] = gram(many.full_means)

    def fold(number: int) -> _Fold:
        held, kept = np.flatnonzero(numbers[positions] == number), numbers != number
        order = np.r_[np.argsort(~kept[samples.order], kind="stable"), n : len(matrix)]
        lower, q = np.empty_like(matrix), np.count_nonzero(kept)
        lower[order] = factor_gram(matrix[order][:, order])
        points = lower[places] + lower[n + samples.codes]
        unscaled = Scaling(np.zeros(q), np.ones(q))
        rest = scatter_of(samples.take(kept, points[kept, :q]), lambda _: unscaled)
        X, codes = points[positions[held]], samples.codes[positions[held]]
        return _Fold(rest, held, X[:, :q], codes, cdist(lower[n:, q:], X[:, q:], "sqeuclidean"))

    folds = list(map(fold, np.unique(numbers[positions])))
    return Folds(samples.without_values(), numbers, slots, folds, True, correction)


def deal_held_out(scatter: Scatter, samples: Samples, n_folds: int) -> tuple[Array, Array, Array]:
    """Each sample's fold, its slot among those held out or -1, and a sample of each slot.

    The folds are stratified, and groups and equal samples stay together.
    """
    numbers = deal_folds(samples, _remoteness(scatter, samples), n_folds)
    strata = np.unique(samples.codes * (n_folds + 1) + numbers, return_inverse=True)[1]
    slots = restrict(held_slots(scatter, samples, strata), numbers >= 0)
    return numbers, slots, sources_of(slots)


def _remoteness(scatter: Scatter, samples: Samples) -> Array:
    """Each sample's squared length in working units, which is the same on every route."""
    residuals, remoteness = scatter.residuals_of(samples), np.empty(len(samples))
    inside = residuals.X + scatter.means[residuals.codes]
    origin = np.zeros((1, samples.X.shape[1]))
    outside = scatter.outside(origin, scatter.coordinates(origin))
    outside = np.broadcast_to(outside[:, 0], samples.n_classes)
    remoteness[samples.order] = np.vecdot(inside, inside) + outside[residuals.codes]
    return remoteness
