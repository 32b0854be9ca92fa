"""Distances of training rows to classes fitted without them."""

from typing import Protocol

from ..arrays import Array
from ..rows.sample import SAMPLE_SIZE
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

    def measure(self, family: Family, ridges: Array) -> tuple[Array, Array]:
        """Distances and log-determinants under (R, K) ridges, both of shape (R, K, m)."""


def importance_of(rows: Rows, shares: Array) -> Array:
    """Weights of sampled rows that sum to 1, and give each class its share back."""
    importance = rows.weights * shares[rows.codes] / rows.by_class(rows.weights)[rows.codes]
    return importance / importance.sum()


def sample_size(scatter: Scatter) -> int:
    """A row costs q^2 a class, and a few hundred rows settle a few numbers well enough."""
    return min(SAMPLE_SIZE, max(500, int(500 * 1000**2 / scatter.size**2)))
