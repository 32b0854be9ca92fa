"""Samples with their classes and weights: the value that the first stage takes and returns."""

from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
from scipy.sparse import issparse

from ..arrays import TINY, Array, require_memory
from ..cache import cached_property
from ..linalg import sort_by_class
from ..stored import TRANSIENT
from .keys import has_repeats, sample_keys
from .values import require_finite


@dataclass(frozen=True)
class Samples:
    """Samples of positive weight. Unweighted data is the case where every weight is 1.

    A sample may stand for several equal draws. Its weight is then the sum of theirs, and its
    square the sum of their squared weights. While all weights are ``whole`` numbers, each unit
    of weight is a draw of its own.
    """

    X: Annotated[Any, "f N p"]  # an array, or a CSR array
    codes: Annotated[Array, "i N"]  # each sample's class
    n_classes: int  # a class may have no samples
    weights: Annotated[Array, "f N"]
    squares: Annotated[Array, "f N"]
    whole: bool
    # (N,): codes of the subjects or batches, if there are any.
    groups: Annotated[Array | None, TRANSIENT] = None

    def __len__(self) -> int:
        return len(self.codes)

    @cached_property
    def lengths(self) -> Array:
        """The number of samples in each class."""
        return np.bincount(self.codes, minlength=self.n_classes)

    @cached_property
    def order(self) -> Array:
        """The positions of the samples, class by class."""
        return sort_by_class(self.codes)

    @cached_property
    def keys(self) -> Array:
        """A hash of each sample's values."""
        return sample_keys(self.X)

    @cached_property
    def are_distinct(self) -> bool:
        return not has_repeats(self.keys)

    @cached_property
    def subsamples(self) -> dict[int, Array]:
        """The slots of the subsamples drawn so far, by their size. Several stages want the same."""
        return {}

    @cached_property
    def weighted(self) -> bool:
        """Whether any weight is not 1. If none is, passes over X skip the weights."""
        return bool((self.weights != 1).any())

    @property
    def draw_squares(self) -> Array:
        """For each sample, the summed squared weights of the independent draws in it."""
        return self.weights if self.whole else self.squares

    @cached_property
    def draws(self) -> Array:
        """How many independent draws each sample is worth."""
        return self.weights**2 / self.draw_squares

    def by_class(self, values: Array) -> Array:
        return np.bincount(self.codes, values, self.n_classes)

    def take(self, positions: Array | slice, X: Array | None = None) -> "Samples":
        """Some of the samples, with ``X`` in place of their values if it is given."""
        X = self.X[positions] if X is None else X
        weights, squares = self.weights[positions], self.squares[positions]
        groups = None if self.groups is None else self.groups[positions]
        codes = self.codes[positions]
        return Samples(X, codes, self.n_classes, weights, squares, self.whole, groups)

    def without_values(self) -> "Samples":
        """The classes, weights and groups alone, which are cheap to take and to gather."""
        return self.take(slice(None), np.empty((len(self), 0)))

    def recast(self, **changes: Any) -> "Samples":
        """These samples in other values or classes. They keep their keys and subsamples."""
        samples = replace(self, **changes)
        vars(samples)["keys"] = self.keys
        return samples

    def gather(self, slots: Array) -> "Samples":
        """Move each sample to its slot, or drop it if that is -1. Those in a slot must be equal."""
        bins = slots + 1  # the first bin gathers those that are dropped
        weights, squares = np.bincount(bins, self.weights), np.bincount(bins, self.squares)
        positions = np.empty(len(weights), dtype=np.intp)
        positions[bins] = np.arange(len(bins))
        positions, weights, squares = positions[1:], weights[1:], squares[1:]
        groups = None if self.groups is None else self.groups[positions]
        X, codes = self.X[positions], self.codes[positions]
        return Samples(X, codes, self.n_classes, weights, squares, self.whole, groups)

    def join(self, *others: "Samples") -> "Samples":
        parts = (self, *others)
        X, codes, weights, squares = (
            np.concatenate([getattr(part, name) for part in parts])
            for name in ("X", "codes", "weights", "squares")
        )
        return Samples(X, codes, self.n_classes, weights, squares, all(p.whole for p in parts))


def weigh(
    X: Array,
    codes: Array,
    n_classes: int,
    weights: Array | None = None,
    groups: Array | None = None,
    allow_nan: bool = False,
) -> Samples:
    """The samples whose weight is not 0. X is copied only if there are others."""
    if weights is None:
        ones = np.ones(len(codes))
        return Samples(X, codes, n_classes, ones, ones, True, groups)
    samples = Samples(X, codes, n_classes, weights, weights**2, not (weights % 1).any(), groups)
    if weights.all():
        return samples
    require_finite(X, allow_nan)  # nothing later reads the dropped samples, or knows their numbers
    return samples.take(weights > 0)


def densified(samples: Samples) -> Samples:
    if not issparse(samples.X):
        return samples
    n, p = samples.X.shape
    require_memory(
        2.0 * n * p,
        f"A dense copy of the sparse {n:,} x {p:,} X, and a centred one,",
        "Use partial_fit, which makes a block dense at a time.",
    )
    return samples.recast(X=samples.X.toarray())


def slots_of(kept: Array) -> Array:
    """The slots that keep the samples of a boolean mask, in their order."""
    return kept.cumsum() * kept - 1


def follow(first: Array, second: Array) -> Array:
    """The slots of one gathering after another."""
    return np.concatenate((second, [-1]))[first]


def restrict(slots: Array, allowed: Array) -> Array:
    """The slots of the ``allowed`` samples alone. The samples of one slot must agree."""
    if allowed.all():
        return slots
    kept = np.zeros(slots.max() + 1, dtype=bool)
    kept[slots[(slots >= 0) & allowed]] = True
    return follow(slots, slots_of(kept))


def effective_size(totals: Array, squares: Array) -> Array:
    """Kish's number of equal draws as informative as these; 0 if there are none."""
    return totals * (totals / np.maximum(squares, TINY))
