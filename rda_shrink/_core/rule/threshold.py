"""A threshold between two classes that aims at a given sensitivity or specificity."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from ..arrays import Array

_LEAST_PROBABILITY = 1e-300  # it stands in for one that underflowed
_ROUNDING = 1e-9  # 10 x (1 - 0.9) falls just short of 1


def log_odds(probabilities: Array, positive: int) -> Array:
    """Of the positive class. They keep the order of probabilities that round to 1."""
    logs = np.log(np.maximum(probabilities, _LEAST_PROBABILITY))
    return logs[:, positive] - logs[:, 1 - positive]


def classes_at(threshold: float, scores: Array, positive: int) -> Array:
    """Each sample's class. A score at the threshold is positive."""
    return np.where(scores >= threshold, positive, 1 - positive)


@dataclass(frozen=True)
class Target:
    """The recall that one of two classes should have."""

    measure: str  # "sensitivity" for the positive class, or "specificity" for the other
    value: float

    @property
    def n_needed(self) -> int:
        """The fewest samples of that class with which the target can be expected to hold."""
        return ceil(self.value / (1 - self.value) - _ROUNDING)

    def class_of(self, positive: int) -> int:
        """The class whose recall it is."""
        return positive if self.measure == "sensitivity" else 1 - positive

    def threshold(self, scores: Array, is_positive: Array) -> float:
        """From held-out scores, which are higher for the positive class."""
        if is_positive.all() or not is_positive.any():
            raise ValueError("A threshold needs held-out samples of both classes.")
        if self.measure == "sensitivity":
            return self._lower_limit(scores[is_positive], scores[~is_positive])
        limit = -self._lower_limit(-scores[~is_positive], -scores[is_positive])
        return float(np.nextafter(limit, np.inf))

    def _lower_limit(self, own: Array, others: Array) -> float:
        """A score that the target's proportion of a class's new samples should reach.

        A new sample falls below the k-th lowest of n scores with probability k / (n + 1). So
        k = floor((1 - target)(n + 1)), or 1 if there are too few. The limit is then lowered as far
        as that is free: to midway between the next score of the other class and the one above it.
        """
        k = max(int((1 - self.value) * (len(own) + 1) + _ROUNDING), 1)
        below = others[others < np.sort(own)[k - 1]]
        if not len(below):
            return float(own.min())
        return float(below.max() + own[own > below.max()].min()) / 2
