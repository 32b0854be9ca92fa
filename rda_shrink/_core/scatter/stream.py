"""Samples that arrive in batches."""

from dataclasses import dataclass

from ..arrays import CACHE_BLOCK
from ..samples.sparse import dense
from ..samples.table import Samples
from ..samples.values import feature_units
from .summary import Summary, summarize


@dataclass(frozen=True)
class Stream:
    """A summary, and small batches that wait until merging them is worth its O(K p^2)."""

    summary: Summary | None = None
    waiting: tuple[Samples, ...] = ()
    n_waiting: int = 0

    def add(self, batch: Samples) -> "Stream":
        """A new stream with this batch too."""
        if not len(batch):
            return self
        n = self.n_waiting + len(batch)
        if n < 256 or (n * batch.X.shape[1] < CACHE_BLOCK and len(self.waiting) < 256):
            feature_units(batch.X)  # a bad batch must be refused now, not when it is merged
            copy = batch.take(slice(None), dense(batch.X).astype(float))
            return Stream(self.summary, (*self.waiting, copy), n)
        summary, earlier = summarize(batch), self.total()
        return Stream(earlier.merge(summary) if earlier else summary)

    def total(self) -> Summary | None:
        """The summary of every sample so far."""
        if not self.waiting:
            return self.summary
        batch = summarize(Samples.join(*self.waiting))
        return self.summary.merge(batch) if self.summary else batch
