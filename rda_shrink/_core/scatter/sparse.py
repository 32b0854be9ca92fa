"""The routes for sparse data with more features than samples, which is never centred as a whole.

A centred sample is a sparse one less a dense offset for its class. That difference would lose
digits where a class's values are far from zero. But such a feature is mostly nonzero anyway, so it
is centred in the sparse sample itself, and has no offset.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse, vstack

from ..arrays import CACHE_BLOCK, Array, blocks, dense, repeat_sample, require_memory, scale_columns
from ..cache import cached_property
from ..linalg import class_slices, squared_distances
from ..products import product
from ..samples.table import Samples
from ..samples.values import feature_units
from .many import ManyScatter
from .marginals import Marginals
from .scaling import Scaling
from .summary import Summary, require_summary_fits
from .wide import WideScatter


def centre_sparse(samples: Samples) -> tuple[Samples, Array, Marginals]:
    """As `centre_classes`, with the (K, p) offsets that the sparse samples still have."""
    p, unit = samples.X.shape[1], feature_units(samples.X)
    require_memory(
        12.0 * samples.n_classes * p,
        f"The moments of {samples.n_classes:,} classes in {p:,} features",
        "Select fewer features.",
    )
    ordered, totals = samples.take(samples.order), samples.by_class(samples.weights)
    offsets, means, *sums = np.zeros((5, samples.n_classes, p))
    parts = []
    for k, where in enumerate(class_slices(samples.lengths)):
        if not totals[k]:
            continue
        own, weights = scale_columns(ordered.X[where], 1 / unit), ordered.weights[where]
        filled = 2 * np.bincount(own.indices, _cell_weights(own, weights), p) > totals[k]
        # Subtracting a sample first removes any offset, and makes a constant feature exactly 0.
        first = own[[weights.argmax()]].toarray()[0] * filled
        own = own - repeat_sample(first, len(weights))
        shift = weights @ own / totals[k]
        own = own - repeat_sample(shift * filled, len(weights))
        means[k], offsets[k] = (first + shift) * unit, shift * ~filled
        stored, gaps = _cell_weights(own, weights), own.data - offsets[k, own.indices]
        absent = totals[k] - np.bincount(own.indices, stored, p)
        for power, total in enumerate(sums, 2):
            total[k] = np.bincount(own.indices, stored * gaps**power, p)
            total[k] += absent * (-offsets[k]) ** power
        parts.append(own)
    squared = samples.by_class(samples.squares)
    marginals = Marginals(totals, squared, samples.whole, unit, means, *sums)
    return ordered.take(slice(None), vstack(parts, format="csr")), offsets, marginals


def _cell_weights(X: csr_array, weights: Array) -> Array:
    return np.repeat(weights, np.diff(X.indptr))


class _SparseResiduals(ManyScatter):
    """Holds the residuals as sparse samples in working units, less their classes' ``offsets``."""

    def __init__(
        self, marginals: Marginals, residuals: Samples, offsets: Array, scaling: Scaling
    ) -> None:
        self.offsets: Array = offsets
        super().__init__(marginals, residuals, scaling)

    def _densified(self) -> ManyScatter:
        samples = self.residuals
        X = samples.X.toarray() - self.offsets[samples.codes]
        return ManyScatter(self.marginals, samples.take(slice(None), X), self.scaling)

    def samples(self) -> Samples:
        samples, means = self.residuals, csr_array(self.marginals.means * (self.offsets == 0))
        X = scale_columns(samples.X, self.scaling.deviation) + means[samples.codes]
        return samples.take(slice(None), X)

    def _column(self, feature: int) -> Array:
        samples = self.residuals
        return dense(samples.X[:, [feature]])[:, 0] - self.offsets[samples.codes, feature]

    def _combine(self, factors: Array) -> Array:
        return factors @ self.residuals.X  # the offsets cancel

    def combined(self, factors: Array, rows: Array) -> Iterator[tuple[Array | slice, Array, Array]]:
        samples, used = self.residuals, np.flatnonzero(self.scaling.used)
        by_feature, some = csr_array(samples.X.T), csr_array(samples.X[rows].T)
        by_class = np.array([samples.by_class(row) for row in factors])
        transposed = np.ascontiguousarray(factors.T)
        for part in blocks(len(used), len(factors), max(CACHE_BLOCK, 256 * len(factors))):
            columns = used[part]
            offsets = self.offsets[:, columns]
            E = some[columns].T.toarray(order="C") - offsets[samples.codes[rows]]
            yield columns, E, (by_feature[columns] @ transposed).T - product(by_class, offsets)

    def feature_covariances(self) -> Array:
        return self._densified().feature_covariances()

    def summary(self, pooled: bool) -> Summary:
        require_summary_fits(*self.offsets.shape)
        return self._densified().summary(pooled)

    def held(self) -> dict[str, object]:
        return super().held() | {"offsets": self.offsets}


class ManySparseScatter(_SparseResiduals):
    """No more features vary than there are samples, so those alone are made dense."""

    @cached_property
    def inside(self) -> Samples:
        samples, used = self.residuals, self.scaling.used
        offsets = self.offsets[:, used][samples.codes]
        return samples.take(slice(None), dense(samples.X[:, used]) - offsets)

    def locate(self, X: Any) -> tuple[Array, Array]:
        scaling, used = self.scaling, self.scaling.used
        points = Scaling(scaling.centre[used], scaling.inverse[used]).apply(X[:, used])
        return points, self.outside(points, points)


class WideSparseScatter(_SparseResiduals, WideScatter):
    """More features vary than there are samples, so the coordinates lie in the samples' span."""

    def _gram(self) -> Array:
        X, codes = self.residuals.X, self.residuals.codes
        gram, transposed = np.empty((len(codes), len(codes))), csr_array(X.T)
        mixed = X @ self.offsets.T
        between = self.offsets @ self.offsets.T
        for part in blocks(len(codes), len(codes)):
            gram[part] = (X[part] @ transposed).toarray() - mixed[part][:, codes]
            gram[part] -= mixed.T[codes[part]] - between[codes[part]][:, codes]
        return gram

    def _times(self, points: Any) -> Array:
        products = self.residuals.X @ points.T
        products = products.toarray() if issparse(products) else products
        return products - (points @ self.offsets.T).T[self.residuals.codes]

    def lift(self, coordinates: Array) -> Array:
        factors, samples = coordinates @ self._inverse, self.residuals
        by_class = np.array([samples.by_class(row) for row in factors])
        return factors @ samples.X - by_class @ self.offsets

    def locate(self, X: Any) -> tuple[Array, Array]:
        if not issparse(X):
            return super().locate(X)
        # In working units a sample is Z - origin. A centre that is far from zero goes into Z.
        centre, inverse = self.scaling.centre, self.scaling.inverse
        far = np.abs(centre * inverse) > 10
        Z = scale_columns(X - repeat_sample(centre * far, X.shape[0]), inverse)
        origin = centre * inverse * ~far
        coordinates = product(self._inverse, self._times(Z) - self._times(origin[None])).T
        means = self.full_means + origin
        whole = (Z * Z).sum(axis=1) - 2 * (Z @ means.T).T + np.vecdot(means, means)[:, None]
        return coordinates, np.maximum(whole - squared_distances(coordinates, self.means), 0.0)

    def in_features(self) -> ManyScatter:
        return self._densified()
