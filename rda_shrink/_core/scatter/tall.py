"""The route for classes of many rows: one scatter matrix each."""

from collections.abc import Iterable

import numpy as np

from ..arrays import Array
from .base import Directions, Scatter
from .scaling import Scaling
from .summary import Summary


class TallScatter(Scatter):
    """A summary in working units. Streams and Dask collections always take this route."""

    def __init__(self, summary: Summary, scaling: Scaling) -> None:
        super().__init__(summary.marginals, scaling)
        self._summary = summary

    def _mix(self, matrix: Array) -> Array:
        scatters, used, q = self._summary.scatters, self.scaling.used, self.n_features
        if q < len(used):
            scatters = scatters.compress(used, axis=1).compress(used, axis=2)
        mixed = (matrix @ scatters.reshape(len(scatters), -1)).reshape(-1, q, q)
        factor = self.scaling.from_units(self.marginals)[used]
        mixed *= np.outer(factor, factor)
        return mixed

    def mix_features(self, matrix: Array) -> Array:
        mixed = np.tensordot(matrix / self.marginals.divisors, self._summary.scatters, 1)
        factor = self.marginals.unit * (self.scaling.inverse > 0)
        mixed *= factor
        mixed *= factor[:, None]
        return mixed

    def products(self) -> Array:
        return _inner_products(self.mix(np.eye(len(self.counts))))

    def overlaps(self, batches: Iterable[Directions], dtype: type) -> Array:
        matrices = np.zeros((len(self.counts), self.n_features, self.n_features))
        for batch in batches:
            matrices[batch.classes] = batch.covariances(dtype)
        return _inner_products(matrices)

    @property
    def ranks(self) -> Array:
        return np.full(len(self.counts), self.n_features)

    def roots(self) -> Array:
        values, vectors = np.linalg.eigh(self.mix(np.eye(len(self.counts))))
        return np.vstack(vectors.mT * np.sqrt(np.maximum(values, 0.0))[:, :, None])

    def summary(self) -> Summary:
        return self._summary

    def held(self) -> dict[str, object]:
        return {"summary": self._summary, "scaling": self.scaling}


def _inner_products(matrices: Array) -> Array:
    flat = matrices.reshape(len(matrices), -1)
    return flat @ flat.T
