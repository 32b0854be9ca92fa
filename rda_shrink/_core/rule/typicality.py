"""How typical a new sample is of any class: a conformal p-value.

A sample's level is its highest log density over the classes. If m held-out training samples are
exchangeable with a new one, (1 + the number of them at or below its level) / (1 + m) is at most a
with a probability of at most a (Vovk, Gammerman and Shafer, 2005, Algorithmic Learning in a Random
World). With weights, that number is m times their proportion of the weight.

The leave-one-out downdate keeps the features' scales, which every sample helped to fit. That hardly
favours one class over another, but it makes a held-out sample look more typical than a new one:
with 100 samples of 1,000 log-normal features, 80% of new samples would have a p-value under 0.05.
So unless samples far outnumber features, the levels are measured again in folds, on first use.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import ALL, Array
from ..cache import cached_property
from ..factors.decompose import Family
from ..factors.folds import fold_rows
from ..factors.left_out import importance_of
from ..scatter.scaling import working_units
from .candidates import Candidate, Estimate
from .held_out import HeldOutDensities

_PLENTY = 20  # samples for each feature, among which one hardly moves the scales
_N_FOLDS = 10  # fewer would fit much smaller samples, and so make the p-values too large


@dataclass(frozen=True)
class Typical:
    """The levels of the held-out samples."""

    levels: Array  # (m,)
    importance: Array  # (m,): their weights, which sum to 1
    shifts: Array  # (K,): what is added to a new sample's log densities; -inf for an empty class
    corrected: bool  # whether the densities are corrected for class size
    provisional: bool = False  # whether `refitted` must replace these levels

    @cached_property
    def _steps(self) -> tuple[Array, Array]:
        order, m = np.argsort(self.levels), len(self.levels)
        below = np.append(0.0, self.importance[order].cumsum())
        return self.levels[order], (1 + m * below / below[-1]) / (1 + m)

    def p_values(self, densities: Array) -> Array:
        """The typicality of n new samples, from their (K, n) log densities."""
        levels, p_values = self._steps
        highest = (densities + self.shifts[:, None]).max(axis=0)
        return p_values[np.searchsorted(levels, highest, side="right")]


def typical_of(
    held_out: HeldOutDensities, candidate: Candidate, densities: Array, standardized: bool
) -> Typical:
    """The levels in a candidate's (K, m) held-out log densities."""
    scatter = candidate.estimate.family.scatter
    shares = scatter.marginals.shares
    shifts = np.where(shares > 0, 0.0, -np.inf)
    levels = (densities + shifts[:, None]).max(axis=0)
    if held_out.corrected and candidate.is_linear:
        shifts += held_out.size_offsets(candidate.estimate)
    flattered = (
        standardized
        and held_out.holdout.keeps_scale
        and scatter.counts.sum() < _PLENTY * scatter.n_features
    )
    importance = importance_of(held_out.rows, shares)
    return Typical(levels, importance, shifts, held_out.corrected, bool(flattered))


def refitted(typical: Typical, family: Family, dof: float) -> Typical:
    """The levels from folds that refit the scales, if the model holds all its samples."""
    if not family.scatter.holds_all:
        return typical
    rows, rescale = family.scatter.samples(), partial(working_units, standardize=True)
    folds = fold_rows(family.scatter, rows, _N_FOLDS, rescale)
    if not len(folds.rows):
        return typical
    held_out = HeldOutDensities(folds, np.ones(rows.n_classes), typical.corrected)
    candidate = Candidate(Estimate(family, family.weights.ridge), dof)
    return typical_of(held_out, candidate, held_out.for_classes(ALL, []).of(candidate), True)
