"""Leave out folds of rows: for whole groups, and for estimates that have no downdate."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import ALL, Array
from ..rows.groups import N_FOLDS, deal_folds
from ..rows.table import Rows, among
from ..scatter.base import Scatter
from ..scatter.routes import scatter_of
from .decompose import Family
from .left_out import held_slots


@dataclass(frozen=True)
class _Fold:
    """The classes without one fold, and the positions of its rows in the sample."""

    scatter: Scatter
    held: Array


@dataclass(frozen=True)
class Folds:
    """Recomputes the means and scatters without each fold. The scale, A and r stay fixed."""

    rows: Rows
    slots: Array
    folds: list[_Fold]

    def measure(
        self, family: Family, ridges: Array, rivals: Array | slice = ALL
    ) -> tuple[Array, Array]:
        """As `Holdout.measure`."""
        # What the whole set inverts without a ridge may be singular in a fold.
        ridges = np.maximum(ridges, 1e-9 * family.scatter.scale.max())
        weights = replace(family.weights, ridge=ridges[0])
        distances, log_det = np.empty((2, *ridges.shape, len(self.rows)))
        for fold in self.folds:
            refitted = Family(fold.scatter, weights, family.many_ridges)
            located = refitted.scatter.locate(self.rows.X[fold.held])
            for i, ridge in enumerate(ridges):
                measured, determinants = refitted.factors(ridge).measure(*located)
                distances[i][:, fold.held] = measured
                log_det[i][:, fold.held] = determinants[:, None]
        return distances[:, rivals], log_det[:, rivals]


def fold_rows(scatter: Scatter, rows: Rows) -> Folds:
    """The holdout by folds. Without groups, only equal rows stay together."""
    groups = rows.groups
    if groups is None:
        groups = np.unique(rows.keys + rows.codes.astype(np.uint64), return_inverse=True)[1]
    numbers = deal_folds(replace(rows, groups=groups), _remoteness(scatter, rows))
    strata = np.unique(rows.codes * (N_FOLDS + 1) + numbers, return_inverse=True)[1]
    slots = among(held_slots(scatter, rows, strata), numbers >= 0)
    sample, sampled = rows.gather(slots), np.empty(slots.max() + 1, dtype=int)
    sampled[slots[slots >= 0]] = numbers[slots >= 0]
    folds = []
    for number in np.unique(sampled):
        held = np.flatnonzero(sampled == number)
        rest = scatter_of(rows.take(numbers != number), lambda _: scatter.scaling)
        folds.append(_Fold(rest, held))
    return Folds(sample, slots, folds)


def _remoteness(scatter: Scatter, rows: Rows) -> Array:
    """Each row's squared length in working units, which is the same on every route."""
    residuals, remoteness = scatter.residuals_of(rows), np.empty(len(rows))
    inside = residuals.X + scatter.means[residuals.codes]
    origin = np.zeros((1, rows.X.shape[1]))
    outside = scatter.outside(origin, scatter.coordinates(origin))
    outside = np.broadcast_to(outside[:, 0], rows.n_classes)
    remoteness[rows.order] = np.vecdot(inside, inside) + outside[residuals.codes]
    return remoteness
