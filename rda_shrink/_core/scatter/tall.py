"""The route for classes of many samples: one scatter matrix each, or one for them all."""

from dataclasses import replace

import numpy as np
from scipy.sparse import issparse

from ..arrays import Array
from ..cache import cached_property
from ..products import eigh, product
from ..samples.table import Samples, weigh
from .base import Directions, Root, Scatter
from .overlaps import MatrixOverlaps, Overlaps
from .scaling import Scaling
from .summary import Summary
from .sums import scaled_residuals


class TallScatter(Scatter):
    """A summary in working units. Streams and Dask collections always take this route.

    A pooled summary gives every class the pooled covariance as its own.
    """

    def __init__(self, summary: Summary, scaling: Scaling) -> None:
        super().__init__(summary.marginals, scaling)
        self._summary, self.pooled = summary, summary.pooled
        self._divisors = self.marginals.divisors
        if self.pooled:
            self._divisors = np.full(len(self.counts), self.marginals.pooled_divisor)

    def residuals_of(self, samples: Samples, kept: Array | None = None) -> Samples:
        order = samples.order
        positions = order if kept is None else order[kept[order]]
        X, means, inverse = samples.X, self.marginals.means, self.scaling.inverse
        if issparse(X):  # only the wanted samples are made dense
            X, wanted = X[positions].toarray(), np.arange(len(positions))
        else:
            wanted = positions
        residuals = scaled_residuals(X, wanted, samples.codes[positions], means, inverse)
        return samples.take(positions, self.coordinates(residuals))

    @property
    def holds_all(self) -> bool:
        sample, totals = self._summary.sample, self.marginals.totals
        return np.allclose(sample.by_class(sample.weights), totals, rtol=1e-9, atol=0.0)

    def samples(self) -> Samples:
        return self._summary.sample

    def without_samples(self) -> Scatter:
        none = self._summary.sample.take(slice(0), np.empty((0, len(self.scaling.centre))))
        return TallScatter(replace(self._summary, sample=none), self.scaling)

    @property
    def n_revealed(self) -> int:
        # The mean and the covariance of one or two samples determine them.
        return round(self.counts[self.counts <= 2].sum())

    def _in_coordinates(self, scatters: Array) -> Array:
        used = self.scaling.used
        if self.n_features < len(used):
            scatters = scatters.compress(used, axis=-1).compress(used, axis=-2)
        factor = self.from_units[used]
        scatters *= factor * factor[:, None]
        return scatters

    def mix(self, mixture: Array) -> Array:
        scatters, weights = self._summary.scatters, mixture / self._divisors
        if self.pooled:
            weights = weights[self.counts > 1].sum(keepdims=True)
        mixed = product(weights, scatters.reshape(len(scatters), -1))
        return self._in_coordinates(mixed.reshape(scatters.shape[1:]))

    def root(self, mixture: Array) -> Root:
        (values,), (vectors,) = eigh(self.mix(mixture)[None])
        R = self.lift(vectors.T * np.sqrt(np.maximum(values, 0.0))[:, None])
        return Root(lambda j: R[:, j], lambda u: product(u, R))

    def covariances(self) -> Array:
        return self._in_coordinates(self._summary.scatters / self._divisors[:, None, None])

    def feature_covariances(self) -> Array:
        covariances = self._summary.scatters / self._divisors[:, None, None]
        factor = self.marginals.unit * (self.scaling.inverse > 0)
        covariances *= factor
        covariances *= factor[:, None]
        return covariances

    def products(self) -> Overlaps:
        return MatrixOverlaps(self.covariances().reshape(len(self.counts), -1))

    def overlaps(self, signs: Directions) -> Overlaps:
        return MatrixOverlaps(signs.covariances().reshape(len(self.counts), -1))

    @cached_property
    def ranks(self) -> Array:
        return np.full(len(self.counts), self.n_features)

    def roots(self) -> Array:
        values, vectors = eigh(self.covariances())
        roots = vectors.mT * np.sqrt(np.maximum(values, 0.0))[:, :, None]
        return roots.reshape(-1, self.n_features)

    def summary(self, pooled: bool) -> Summary:
        return self._summary

    def held(self) -> dict[str, object]:
        return {"summary": self._summary, "scaling": self.scaling}


def as_one_matrix(scatter: Scatter, mixture: Array) -> TallScatter:
    """A scatter that has this one mixture of another's, and neither samples nor higher moments."""
    old, factor = scatter.marginals, scatter.from_units
    weight = mixture[scatter.counts > 1].sum() or 1.0
    matrix = scatter.lift(scatter.lift(scatter.mix(mixture)).T) * (old.pooled_divisor / weight)
    factor = np.divide(1, factor, out=np.zeros(len(factor)), where=factor > 0)
    marginals = replace(old, sum3=0 * old.sum3, sum4=0 * old.sum4)
    none = weigh(np.empty((0, len(factor))), np.arange(0), len(mixture))
    summary = Summary(marginals, (matrix * factor * factor[:, None])[None], none, pooled=True)
    return TallScatter(summary, scatter.scaling)
