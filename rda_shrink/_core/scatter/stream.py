"""Rows that arrive in batches."""

from dataclasses import dataclass

import numpy as np

from ..arrays import CACHE_BLOCK, Array
from ..rows.values import feature_units
from .summary import Summary, summarize


@dataclass(frozen=True)
class Stream:
    """A summary, and small batches that wait until merging them is worth its O(K p^2)."""

    n_classes: int
    summary: Summary | None = None
    waiting: tuple[tuple[Array, Array], ...] = ()
    n_waiting: int = 0

    def add(self, X: Array, codes: Array) -> "Stream":
        """A new stream with this batch too."""
        rows = self.n_waiting + len(X)
        if rows < 256 or (rows * X.shape[1] < CACHE_BLOCK and len(self.waiting) < 256):
            feature_units(X)  # a bad batch must be refused now, not when it is merged
            waiting = (*self.waiting, (X.astype(float), codes))
            return Stream(self.n_classes, self.summary, waiting, rows)
        batch = summarize(X, codes, self.n_classes)
        earlier = self.total()
        return Stream(self.n_classes, earlier.merge(batch) if earlier else batch)

    def total(self) -> Summary | None:
        """The summary of every row so far."""
        if not self.waiting:
            return self.summary
        X, codes = map(np.concatenate, zip(*self.waiting, strict=True))
        batch = summarize(X, codes, self.n_classes)
        return self.summary.merge(batch) if self.summary else batch
