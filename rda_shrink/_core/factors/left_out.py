"""Distances of training rows to classes fitted without them."""

from typing import Protocol

import numpy as np

from ..arrays import ALL, Array
from ..rows.sample import SAMPLE_SIZE, are_many, bounded_slots, sample_slots
from ..rows.table import Rows
from ..scatter.base import Scatter
from .decompose import Family


class Holdout(Protocol):
    """A bounded sample of the training rows, and a way to leave them out."""

    @property
    def rows(self) -> Rows:
        """The m rows. Only their classes and weights mean anything outside the holdout."""

    @property
    def slots(self) -> Array:
        """Where each training row lies among the m; -1 if it is not one of them."""

    def measure(
        self, family: Family, ridges: Array, rivals: Array | slice = ALL
    ) -> tuple[Array, Array]:
        """Distances and log-determinants under (R, K) ridges, both of shape (R, K, m).

        The K may be only some ``rivals``, which include the rows' own classes.
        """


def importance_of(rows: Rows, shares: Array) -> Array:
    """Weights of sampled rows that sum to 1, and undo the quotas of the classes."""
    importance = rows.weights
    if not are_many(shares):
        importance = importance * shares[rows.codes] / rows.by_class(importance)[rows.codes]
    return importance / importance.sum()


def sample_size(scatter: Scatter) -> int:
    """A row costs q^2 a class, and a few hundred rows settle a few numbers well enough."""
    return min(SAMPLE_SIZE, max(500, int(500 * 1000**2 / scatter.size**2)))


def held_slots(scatter: Scatter, rows: Rows, strata: Array | None = None) -> Array:
    """Each row's slot among those to leave out, or -1."""
    size = min(sample_size(scatter), max(500, 10**5 // int(np.count_nonzero(scatter.counts))))
    if not are_many(scatter.counts):
        return sample_slots(rows, size, strata)
    return bounded_slots(rows, size, rows.codes if strata is None else strata)
