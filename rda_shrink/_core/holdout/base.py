"""What every way of holding samples out offers, and which samples are held out."""

from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import ALL, Array
from ..factors.decompose import Family
from ..samples.subsample import SAMPLE_SIZE, are_many, bounded_slots, distinct_slots, sample_slots
from ..samples.table import Samples
from ..scatter.base import Scatter


class Measured(NamedTuple):
    """m held-out samples against K classes, under R ridges."""

    distances: Array  # (R, K, m), squared
    log_det: Array  # (R, K, m)
    # The part of those distances that comes from values which the training samples have no like of.
    excess: Array | None = None


class Holdout(Protocol):
    """A bounded sample of the training samples, and a way to leave them out."""

    @property
    def samples(self) -> Samples:
        """The m samples. Only their classes and weights mean anything outside the holdout."""

    @property
    def slots(self) -> Array:
        """Where each training sample lies among the m; -1 if it is not one of them."""

    @property
    def n_folds(self) -> int:
        """The number of folds, or 0 for leave-one-out."""

    def class_sizes(self, classes: Array | slice = ALL) -> Array:
        """(K, m): each class's effective size while each sample is held out."""

    def measure(self, family: Family, ridges: Array, classes: Array | slice = ALL) -> Measured:
        """Under (R, K) ridges. The K may be only some ``classes``, with the samples' among them."""


def importance_of(samples: Samples, shares: Array) -> Array:
    """Weights for a subsample, which sum to 1 and undo the quotas of the classes."""
    importance = samples.weights
    if not are_many(shares):
        totals = samples.by_class(importance)
        importance = importance * shares[samples.codes] / totals[samples.codes]
    return importance / importance.sum()


def prior_without_own_weight(samples: Samples, totals: Array) -> Array:
    """(m,): the factor on the prior of each held-out sample's class that forgets its weight.

    A heavy sample raises its class's proportion, and would then be right for that reason alone.
    So it counts with the mean weight of the class's other n - 1 samples: for a weight w and a
    total T the factor is n (T - w) / ((n - 1) T), which is 1 if the weights are equal.
    """
    weight, total = samples.draw_squares / samples.weights, totals[samples.codes]
    draws = samples.by_class(samples.weights / weight)[samples.codes]
    n = draws * total / samples.by_class(samples.weights)[samples.codes]
    known = (draws > 1.5) & (weight < total)
    return np.divide(n * (total - weight), (n - 1) * total, out=np.ones(len(n)), where=known)


def sample_size(scatter: Scatter) -> int:
    """A sample costs q^2 a class, and a few hundred samples settle a few numbers well enough."""
    return min(SAMPLE_SIZE, max(500, int(500 * 1000**2 / scatter.size**2)))


def held_slots(
    scatter: Scatter, samples: Samples, strata: Array | None = None, distinct: bool = False
) -> Array:
    """Each sample's slot among those to leave out, or -1. Equal ones share it if ``distinct``."""
    size = min(sample_size(scatter), max(500, 10**5 // int(np.count_nonzero(scatter.counts))))
    if are_many(scatter.counts):
        return bounded_slots(samples, size, samples.codes if strata is None else strata)
    if distinct and not samples.are_distinct:
        return distinct_slots(samples, size)
    return sample_slots(samples, size, strata)


def sources_of(slots: Array) -> Array:
    """A sample in each slot."""
    sources = np.empty(slots.max() + 1, dtype=np.intp)
    sources[slots[slots >= 0]] = np.flatnonzero(slots >= 0)
    return sources
