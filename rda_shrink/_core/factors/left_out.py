"""Distances of training samples to classes fitted without them."""

from typing import Protocol

import numpy as np

from ..arrays import ALL, Array
from ..samples.subsample import SAMPLE_SIZE, are_many, bounded_slots, sample_slots
from ..samples.table import Samples
from ..scatter.base import Scatter
from .decompose import Family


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

    @property
    def keeps_scale(self) -> bool:
        """Whether the features keep scales that were fitted with the held-out sample."""

    def class_sizes(self, classes: Array | slice = ALL) -> Array:
        """(K, m): each class's effective size while each sample is held out."""

    def measure(
        self, family: Family, ridges: Array, classes: Array | slice = ALL
    ) -> tuple[Array, Array]:
        """Distances and log-determinants under (R, K) ridges, both of shape (R, K, m).

        The K may be only some ``classes``, which include the samples' own classes.
        """


def importance_of(samples: Samples, shares: Array) -> Array:
    """Weights for a subsample, which sum to 1 and undo the quotas of the classes."""
    importance = samples.weights
    if not are_many(shares):
        importance = (
            importance * shares[samples.codes] / samples.by_class(importance)[samples.codes]
        )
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


def held_slots(scatter: Scatter, samples: Samples, strata: Array | None = None) -> Array:
    """Each sample's slot among those to leave out, or -1."""
    size = min(sample_size(scatter), max(500, 10**5 // int(np.count_nonzero(scatter.counts))))
    if not are_many(scatter.counts):
        return sample_slots(samples, size, strata)
    return bounded_slots(samples, size, samples.codes if strata is None else strata)
