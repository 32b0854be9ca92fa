"""Samples that arrive in batches, and whose weights may decay."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import CACHE_BLOCK, Array, dense
from ..samples.subsample import SAMPLE_SIZE
from ..samples.table import Samples
from ..samples.values import feature_units
from .summary import Summary, summarize

_FADED = 1e-9  # of the weight; a class or a feature's spread that rests on less is forgotten
# Of the heaviest held-out sample of its class. Once there is no room for all, a lighter one makes
# way. Those that stay are then worth at least a quarter of their number.
_OUTDATED = 1e-3
_LEAST_WEIGHT = 1e-60  # decay stops here, where squares and fourth moments still fit in a float


@dataclass(frozen=True)
class Stream:
    """A summary, and small batches that wait until merging them is worth its O(K p^2)."""

    summary: Summary | None = None
    pooled: bool = False
    waiting: tuple[Samples, ...] = ()
    decays: tuple[float, ...] = ()  # of all that came before each of those
    n_waiting: int = 0

    def add(self, batch: Samples, decay: float = 1.0) -> "Stream":
        """A new stream with this batch too, after all earlier weights are multiplied by a decay."""
        if not len(batch):
            return self if decay == 1 else Stream(_decayed(self.total(), decay), self.pooled)
        n = self.n_waiting + len(batch)
        if n < 256 or (n * batch.X.shape[1] < CACHE_BLOCK and len(self.waiting) < 256):
            feature_units(batch.X)  # a bad batch must be refused now, not when it is merged
            copy = batch.take(slice(None), dense(batch.X).astype(float))
            waiting = (*self.waiting, copy)
            return Stream(self.summary, self.pooled, waiting, (*self.decays, decay), n)
        earlier = self.total() if self.summary or self.waiting else None
        return Stream(self._merged(earlier, decay, batch), self.pooled)

    def total(self) -> Summary:
        """The summary of every sample so far. There must be one."""
        if not self.waiting:
            assert self.summary is not None
            return self.summary
        factors = np.cumprod(self.decays[::-1])[::-1].tolist()
        batch = Samples.join(*map(_scaled, self.waiting, [*factors[1:], 1.0]))
        return self._merged(self.summary, factors[0], batch, aged=min(factors[1:], default=1) < 1)

    def _merged(
        self, earlier: Summary | None, decay: float, batch: Samples, aged: bool = False
    ) -> Summary:
        """The batch is ``aged`` if some of its own weights have decayed."""
        if aged:
            batch = batch.take(batch.weights >= min(_LEAST_WEIGHT, batch.weights.max()))
        summary = summarize(batch, self.pooled)
        if earlier is not None:
            summary = _decayed(earlier, decay).merge(summary)
        return _without_faded(summary) if aged or decay < 1 else summary


def _scaled(samples: Samples, factor: float) -> Samples:
    if factor == 1:
        return samples
    weights, squares = samples.weights * factor, samples.squares * factor**2
    return replace(samples, weights=weights, squares=squares, whole=False)


def _decayed(summary: Summary, decay: float) -> Summary:
    """The summary of the same samples, with their weights multiplied by a decay."""
    if decay == 1:
        return summary
    decay = max(decay, min(_LEAST_WEIGHT / summary.marginals.totals.sum(), 1.0))
    summary = _weighed(summary, np.full(len(summary.marginals.totals), decay))
    return replace(summary, sample=_scaled(summary.sample, decay))


def _weighed(summary: Summary, factors: Array) -> Summary:
    """The sums with each class's weights multiplied by a factor. A pooled matrix takes the most."""
    old, column = summary.marginals, factors[:, None]
    sums = {name: getattr(old, name) * column for name in ("sum2", "sum3", "sum4")}
    sums |= {"totals": old.totals * factors, "squares": old.squares * factors**2}
    marginals = replace(old, whole=False, means=old.means * (column > 0), **sums)
    scatters = summary.scatters * (factors.max() if summary.pooled else column[:, None])
    return replace(summary, marginals=marginals, scatters=scatters)


def _without_faded(summary: Summary) -> Summary:
    """Forget what has next to no weight, before it can underflow or crowd out what is recent.

    A feature's spread in a class rests on the proportion sum2^2 / (sum4 x total) of its weight.
    """
    alive, sample = summary.marginals.shares > _FADED, summary.sample
    summary = _weighed(summary, alive * 1.0)  # a copy, which may be changed in place
    marginals, heaviest = summary.marginals, np.zeros(len(alive), dtype=np.intp)
    order = np.argsort(sample.weights)
    heaviest[sample.codes[order]] = order
    faded = marginals.sum2**2 < _FADED * marginals.sum4 * marginals.totals[:, None]
    faded &= (sample.lengths > 0)[:, None]
    for sums in (marginals.sum2, marginals.sum3, marginals.sum4):
        sums[faded] = 0.0
    marginals.means[faded] = sample.X[heaviest][faded]
    varies = marginals.sum2.sum(axis=0, keepdims=True) > 0 if summary.pooled else ~faded
    summary.scatters[:] *= varies[:, :, None] & varies[:, None]
    least = _OUTDATED if len(sample) >= SAMPLE_SIZE else _FADED**2
    kept = alive[sample.codes] & (sample.weights >= least * sample.weights[heaviest][sample.codes])
    return replace(summary, sample=sample.take(kept))
