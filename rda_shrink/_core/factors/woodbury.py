"""Factors for many small classes: one shared eigenbasis, and Woodbury's identity per class.

In the eigenbasis of the shared matrix, Sigma_k = diag(1 / D_k) + a_k S_k, and so its inverse
is diag(D_k) - F_k'F_k, where F_k has no more rows than the class.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, blocks
from ..linalg import class_slices, invert_lower, squared_distances
from ..scatter.geometry import Geometry
from ..weights.form import Weights
from .dense import Products


class SharedBasis:
    """The eigenbasis of sum_j b_j S_j, with each S_k as ``roots' roots`` in it."""

    def __init__(self, geometry: Geometry, shared: Array) -> None:
        assert geometry.rows is not None
        values, self.vectors = np.linalg.eigh(geometry.mix(shared[None])[0])
        self.values = np.maximum(values, 0.0)
        self.means = geometry.means @ self.vectors
        counts, q = geometry.counts, len(values)
        roots = geometry.rows @ self.vectors
        roots /= np.repeat(np.sqrt(geometry.freedom), counts)[:, None]
        if counts.max() > q:  # a large class among small ones needs only q rows
            parts = (roots[where] for where in class_slices(counts))
            roots = np.vstack([np.linalg.qr(r, mode="r") if len(r) > q else r for r in parts])
        self.sizes = np.minimum(counts, q)
        self.starts = np.cumsum(self.sizes) - self.sizes
        self.shape = roots.shape
        self.batches = []
        for size in np.unique(self.sizes):
            alike = np.flatnonzero(self.sizes == size)
            for part in blocks(len(alike), size * q, 2**17):
                members = self.starts[alike[part], None] + np.arange(size)
                self.batches.append((alike[part], members, roots[members]))

    def factors(self, weights: Weights) -> "SharedFactors":
        """Factor weights that share this basis and have positive ridges."""
        assert weights.shared is not None and weights.multiple is not None
        precision = 1 / (weights.multiple[:, None] * self.values + weights.ridge[:, None])
        own = np.maximum(weights.matrix.diagonal() - weights.multiple * weights.shared, 0.0)
        log_det = -np.log(precision).sum(axis=1)
        corrections = np.empty(self.shape)
        for classes, members, roots in self.batches:
            scaled = roots * precision[classes, None]
            core = scaled @ roots.mT
            core *= own[classes, None, None]
            core += np.eye(roots.shape[1])
            lower = np.linalg.cholesky(core)
            log_det[classes] += 2 * np.log(lower.diagonal(axis1=1, axis2=2)).sum(axis=1)
            inverse = invert_lower(lower) * np.sqrt(own[classes, None, None])
            corrections[members] = inverse @ scaled
        at_means = np.vecdot(corrections, np.repeat(self.means, self.sizes, axis=0))
        return SharedFactors(
            self.vectors, self.means, self.starts, precision, corrections, at_means, log_det
        )


@dataclass(frozen=True)
class SharedFactors:
    """D and the stacked F, in the shared eigenbasis."""

    vectors: Array  # (q, q)
    means: Array  # (K, q)
    starts: Array  # (K,): each class's first row of F
    precision: Array  # D, (K, q)
    corrections: Array  # F, (at most N, q)
    at_means: Array  # each row of F times its own class's mean
    log_det: Array  # (K,)

    def _by_class(self, terms: Array) -> Array:
        return np.add.reduceat(terms, self.starts, axis=1).T

    def distances(self, rows: Array) -> Array:
        """(K, n) squared Mahalanobis distances."""
        return self.turned_distances(rows @ self.vectors)

    def turned_distances(self, rows: Array) -> Array:
        """`distances`, for rows that are already in the eigenbasis."""
        result = squared_distances(rows, self.means, self.precision)
        for part in blocks(len(rows), len(self.corrections)):
            terms = rows[part] @ self.corrections.T
            terms -= self.at_means
            terms *= terms
            result[:, part] -= self._by_class(terms)
        return np.maximum(result, 0.0)

    def products(self, rows: Array, codes: Array) -> Products:
        """The forms that the left-out distances need, for rows in the eigenbasis."""
        gaps = self.means @ self.corrections.T - self.at_means
        gg = squared_distances(self.means, self.means, self.precision) - self._by_class(gaps**2)
        np.fill_diagonal(gg, 0.0)
        ee = self.precision @ (rows * rows).T
        eg = self.precision @ (rows * self.means[codes]).T - (self.precision * self.means) @ rows.T
        for part in blocks(len(rows), len(self.corrections)):
            terms = rows[part] @ self.corrections.T
            mixed = gaps[codes[part]]
            mixed *= terms
            terms *= terms
            ee[:, part] -= self._by_class(terms)
            eg[:, part] -= self._by_class(mixed)
        return Products(ee[None], eg[None], gg[None], self.log_det[None])
