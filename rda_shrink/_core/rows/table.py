"""Rows with their classes and weights: the value that the first stage takes and returns."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse import issparse

from ..arrays import TINY, Array, require_memory
from ..cache import cached_property
from ..kernels import kernel
from ..linalg import sort_by_class
from .keys import row_keys
from .values import require_finite


@dataclass(frozen=True)
class Rows:
    """Rows of positive weight. Unweighted data is the case where every weight is 1.

    A row may stand for several equal draws. Its weight is then the sum of theirs, and its
    square the sum of their squared weights. While all weights are ``whole`` numbers, each unit
    of weight is a draw of its own.
    """

    X: Any  # (N, p): an array, or a CSR array
    codes: Array  # (N,): each row's class
    n_classes: int  # a class may have no rows
    weights: Array  # (N,)
    squares: Array  # (N,)
    whole: bool
    groups: Array | None = None  # (N,): codes of the subjects or batches, if there are any

    def __len__(self) -> int:
        return len(self.codes)

    @cached_property
    def lengths(self) -> Array:
        """The number of rows in each class."""
        return np.bincount(self.codes, minlength=self.n_classes)

    @cached_property
    def order(self) -> Array:
        """The positions of the rows, class by class."""
        return sort_by_class(self.codes)

    @cached_property
    def keys(self) -> Array:
        """A hash of each row's values."""
        return row_keys(self.X)

    @cached_property
    def samples(self) -> dict[int, Array]:
        """The slots of the samples drawn so far, by their size. Several stages want the same."""
        return {}

    @cached_property
    def weighted(self) -> bool:
        """Whether any weight is not 1. If none is, passes over X skip the weights."""
        return bool((self.weights != 1).any())

    @property
    def draw_squares(self) -> Array:
        """For each row, the summed squared weights of the independent draws in it."""
        return self.weights if self.whole else self.squares

    def by_class(self, values: Array) -> Array:
        """The sum of one value a row over each class."""
        return np.bincount(self.codes, values, self.n_classes)

    def take(self, positions: Array | slice, X: Array | None = None) -> "Rows":
        """Some of the rows, with ``X`` in place of their values if it is given."""
        return Rows(
            self.X[positions] if X is None else X,
            self.codes[positions],
            self.n_classes,
            self.weights[positions],
            self.squares[positions],
            self.whole,
            None if self.groups is None else self.groups[positions],
        )

    def recast(self, **changes: Any) -> "Rows":
        """The same rows in other values or classes. They keep their keys, and so their samples."""
        rows = replace(self, **changes)
        vars(rows)["keys"] = self.keys
        return rows

    def gather(self, slots: Array) -> "Rows":
        """Move each row to its slot, or drop it if that is -1. Rows in one slot must be equal."""
        positions, weights, squares = merge_slots(slots, self.weights, self.squares)
        groups = None if self.groups is None else self.groups[positions]
        X, codes = self.X[positions], self.codes[positions]
        return Rows(X, codes, self.n_classes, weights, squares, self.whole, groups)

    def join(self, *others: "Rows") -> "Rows":
        """These rows and the others, without groups."""
        parts = (self, *others)
        X, codes, weights, squares = (
            np.concatenate([getattr(part, name) for part in parts])
            for name in ("X", "codes", "weights", "squares")
        )
        return Rows(X, codes, self.n_classes, weights, squares, all(p.whole for p in parts))


@kernel
def merge_slots(slots: Array, weights: Array, squares: Array) -> tuple[Array, Array, Array]:
    """For each slot, its last sample, and its summed weights and squares. No slot is empty."""
    kept = np.flatnonzero(slots >= 0)
    positions = np.zeros(slots.max(initial=-1) + 1, dtype=np.intp)
    positions[slots[kept]] = kept
    totals, sums = (np.bincount(slots[kept], v[kept]).astype(float) for v in (weights, squares))
    return positions, totals, sums


def weigh(
    X: Array,
    codes: Array,
    n_classes: int,
    weights: Array | None = None,
    groups: Array | None = None,
    allow_nan: bool = False,
) -> Rows:
    """The rows whose weight is not 0. X is copied only if there are others."""
    if weights is None:
        ones = np.ones(len(codes))
        return Rows(X, codes, n_classes, ones, ones, True, groups)
    rows = Rows(X, codes, n_classes, weights, weights**2, not (weights % 1).any(), groups)
    if weights.all():
        return rows
    require_finite(X, allow_nan)  # nothing later reads the dropped rows, or knows their numbers
    return rows.take(weights > 0)


def densified(rows: Rows) -> Rows:
    """The same samples, with X as a dense array."""
    if not issparse(rows.X):
        return rows
    n, p = rows.X.shape
    require_memory(
        2.0 * n * p,
        f"A dense copy of the sparse {n:,} x {p:,} X, and a centred one,",
        "Use partial_fit, which makes a block dense at a time.",
    )
    return rows.recast(X=rows.X.toarray())


def slots_of(kept: Array) -> Array:
    """The slots that keep the rows of a boolean mask, in their order."""
    return kept.cumsum() * kept - 1


def follow(first: Array, second: Array) -> Array:
    """The slots of two gatherings in a row."""
    return np.concatenate((second, [-1]))[first]


def restrict(slots: Array, allowed: Array) -> Array:
    """The slots of the ``allowed`` rows alone. The rows of one slot must agree."""
    if allowed.all():
        return slots
    kept = np.zeros(slots.max() + 1, dtype=bool)
    kept[slots[(slots >= 0) & allowed]] = True
    return follow(slots, slots_of(kept))


def effective_size(totals: Array, squares: Array) -> Array:
    """Kish's number of equal draws as informative as these; 0 if there are none."""
    return totals * (totals / np.maximum(squares, TINY))
