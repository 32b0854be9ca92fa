"""What calibration is fitted to, what it gives, and what stands in where it cannot be fitted.

A class's score is t x log density + log prior + b, with the temperature t and the offsets b.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..holdout.base import importance_of
from ..samples.subsample import are_many
from ..samples.table import Samples, effective_size
from ..scatter.base import Scatter
from ..shrinkage.form import Shrinkage

# Without held-out samples the score is -_POWER x log(d + _CORE x D), for a squared distance d
# and the mean squared distance D between class means. It keeps the labels of the nearest mean.
# These round values beat guessing in log loss on real data, and their neighbours do about as well.
_POWER, _CORE = 1.5, 0.1


@dataclass(frozen=True)
class Labels:
    """What is known of the m held-out samples."""

    codes: Array  # (m,): each sample's class
    importance: Array  # (m,): their weights, which sum to 1
    size: float  # how many independent samples they are worth
    log_shares: Array  # (K,): the logarithms of the class proportions
    offsets: bool = True  # False among many classes, of which the samples show too little


@dataclass(frozen=True)
class Calibration:
    """The best t and b for one set of log densities."""

    temperature: float
    offsets: Array  # (K,)
    losses: Array  # (m,): each sample's log loss, with its part of the penalties
    sharpness: float  # t times the mean gap below a sample's best class; alike in similar fits


def labels_of(
    samples: Samples, importance: Array, judged: Array, shares: Array, independent: float
) -> Labels:
    """The labels of held-out samples, as positions among the ``judged`` classes."""
    size = float(effective_size(samples.weights.sum(), samples.draw_squares.sum()))
    codes, offsets = judged.searchsorted(samples.codes), not are_many(shares)
    return Labels(codes, importance, min(size, independent), np.log(shares[judged]), offsets)


class Judges(NamedTuple):
    """The classes that the held-out samples can judge, and those samples' labels among them."""

    classes: Array
    labels: Labels


def judges_of(held: Samples, shares: Array, independent: float) -> Judges | None:
    """None unless two classes have held-out samples."""
    classes = np.flatnonzero(shares if are_many(shares) else held.lengths)
    if len(classes) < 2 or not len(held):
        return None
    importance = importance_of(held, shares)
    return Judges(classes, labels_of(held, importance, classes, shares, independent))


def cautious_rule(scatter: Scatter, shrinkage: Shrinkage, dof: float | None) -> tuple[float, float]:
    """The degrees of freedom and the temperature for classes of about one sample each.

    The Student-t score is -t (nu + p) / 2 x log(d + nu - 2), so an automatic nu gives the score
    described at `_POWER`. A fixed one takes the temperature that gives its slope at d = D.
    """
    shares, p = scatter.marginals.shares, scatter.n_features
    n_classes = int(np.count_nonzero(shares))
    gaps = scatter.full_means - shares @ scatter.full_means
    variance = shares @ (shrinkage.times(scatter.scale) + shrinkage.ridge)
    # D = 2 K / (K - 1) x the spread of the means, and classes of one sample halve each distance.
    typical = n_classes / max(n_classes - 1, 1) * (shares @ np.vecdot(gaps, gaps)) / variance
    if not typical > 1e-9:  # the means coincide, so no temperature changes anything
        return dof or np.inf, 1.0
    dof = dof or 2 + _CORE * typical
    slope = 0.5 if dof == np.inf else (dof + p) / (2 * (dof - 2 + typical))
    return float(dof), float(_POWER / ((1 + _CORE) * typical * slope))
