"""How typical a new sample is of any class: a conformal p-value.

A sample's level is minus its squared distance from the class of highest density, over the spread of
that class. If m held-out training samples are exchangeable with a new one, (1 + the number of them
at or below its level) / (1 + m) is at most a with a probability of at most a (Vovk, Gammerman and
Shafer, 2005, Algorithmic Learning in a Random World). With weights, that number is m times their
proportion of the weight.

A class's spread is the geometric mean of its own n held-out squared distances, shrunk towards that
of all classes by n / (n + 5). Without it, the false alarms would gather in the widest class.

A scale that was fitted with a held-out sample makes it look more typical than a new one: with 100
samples of 1,000 log-normal features, 80% of new samples would have a p-value under 0.05. Such
levels are provisional, and `levels.py` measures them again on first use.
"""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from ..arrays import TINY, Array
from ..cache import cached_property
from ..samples.table import Samples
from .candidates import Candidate
from .scoring import Gaps, HeldOutDensities

_PRIOR_SAMPLES = 5  # a class's own spread counts for half when it has this many
_LEAST = 0.01  # of the mean squared distance; it keeps a distance of 0 from ruling a geometric mean


@dataclass(frozen=True)
class Typical:
    """The levels of the held-out samples."""

    levels: Annotated[Array, "f m"]
    importance: Annotated[Array, "f m"]  # their weights, which sum to 1
    # What is added to a new sample's log densities; -inf for an empty class.
    shifts: Annotated[Array, "f K"]
    corrected: bool  # whether the densities are corrected for class size
    provisional: bool = False  # whether these levels must be measured again
    # None in 0.3, whose level was the highest log density.
    spreads: Annotated[Array | None, "f K"] = None
    # Whether provisional levels come from screened samples. None up to 0.4, which refitted folds.
    screened: bool | None = None

    @cached_property
    def _steps(self) -> tuple[Array, Array]:
        order, m = np.argsort(self.levels), len(self.levels)
        below = np.append(0.0, self.importance[order].cumsum())
        return self.levels[order], (1 + m * below / below[-1]) / (1 + m)

    def levels_of(self, distances: Array, densities: Array) -> Array:
        """The levels of n new samples, from their (K, n) squared distances and log densities."""
        densities = densities + self.shifts[:, None]
        if self.spreads is None:
            return densities.max(axis=0)
        nearest = densities.argmax(axis=0)
        return -distances[nearest, np.arange(len(nearest))] / self.spreads[nearest]

    def p_values(self, new: Array) -> Array:
        """The typicality of samples with these levels."""
        levels, p_values = self._steps
        return p_values[np.searchsorted(levels, new, side="right")]


def typical_of(held_out: HeldOutDensities, candidate: Candidate, gaps: Gaps) -> Typical:
    scatter, samples = candidate.estimate.family.scatter, held_out.samples
    shifts, importance = np.where(held_out.shares > 0, 0.0, -np.inf), held_out.importance
    if held_out.corrected and candidate.is_linear:
        shifts += held_out.size_offsets(candidate.estimate, gaps)
    spreads = _spreads(gaps.own, samples, importance)
    levels = -gaps.nearest / spreads[gaps.classes]
    if held_out.corrected:  # the gaps are corrected for class size, and new distances are not
        spreads *= 1 + held_out.design / np.maximum(scatter.counts, 1)
    return Typical(levels, importance, shifts, held_out.corrected, spreads=spreads)


def _spreads(distances: Array, samples: Samples, importance: Array) -> Array:
    """Each class's spread, from the held-out samples' squared distances from their own class."""
    logs = np.log(distances + (_LEAST * importance.dot(distances) or 1.0))
    overall, sizes = importance.dot(logs), samples.by_class(samples.draws)
    own = samples.by_class(importance * logs) / (samples.by_class(importance) + TINY)
    return np.exp((sizes * own + _PRIOR_SAMPLES * overall) / (sizes + _PRIOR_SAMPLES))
