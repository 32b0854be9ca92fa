"""Factors for many small classes: one shared eigenbasis, and Woodbury's identity per class.

In the eigenbasis of the shared matrix, Sigma_k = diag(1 / D_k) + a_k S_k, and so its inverse
is diag(D_k) - F_k'F_k, where F_k has no more rows than the class.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import ALL, CACHE_BLOCK, Array, blocks
from ..linalg import class_slices, invert_lower, squared_distances
from ..scatter.base import Scatter
from ..weights.form import Weights
from .base import Centred, Products, stack
from .pooled import pool


class SharedBasis:
    """The eigenbasis of sum_j b_j S_j, with the S_k of ``classes`` as ``roots' roots`` in it."""

    def __init__(self, scatter: Scatter, shared: Array, classes: Array | slice = ALL) -> None:
        pooled = pool(scatter, shared)
        self.classes, self.means = classes, pooled.means[classes]
        self.values, self.vectors = pooled.values, pooled.vectors
        ranks, roots, q = scatter.ranks[classes], scatter.roots(), len(self.values)
        if len(ranks) < len(scatter.ranks):
            wanted = np.zeros(len(shared), dtype=bool)
            wanted[classes] = True
            roots = roots[np.repeat(wanted, scatter.ranks)]
        if ranks.max() > q or not ranks.all():
            # A large class among small ones needs only q rows, and an empty one needs a place.
            roots = np.vstack([_few_rows(roots[where]) for where in class_slices(ranks)])
        self.sizes = np.clip(ranks, 1, q)
        self.starts = np.cumsum(self.sizes) - self.sizes
        self.shape = roots.shape
        self.batches = []
        for size in np.unique(self.sizes):
            alike = np.flatnonzero(self.sizes == size)
            for part in blocks(len(alike), size * q, 2**17):
                members = self.starts[alike[part], None] + np.arange(size)
                turned = roots[members.ravel()] @ self.vectors
                self.batches.append((alike[part], members, turned.reshape(-1, size, q)))

    def factors(self, weights: Weights) -> "SharedFactors":
        """Factor weights that share this basis and have positive ridges."""
        own, ridge = weights.own[self.classes], weights.ridge[self.classes, None]
        precision = 1 / (weights.multiple[self.classes] * self.values + ridge)
        log_det = -np.log(precision).sum(axis=1)
        corrections, at_means = np.empty(self.shape), np.empty(self.shape[0])
        for classes, members, roots in self.batches:
            scaled = roots * precision[classes, None]
            core = scaled @ roots.mT
            core *= own[classes, None, None]
            core += np.eye(roots.shape[1])
            lower = np.linalg.cholesky(core)
            log_det[classes] += 2 * np.log(lower.diagonal(axis1=1, axis2=2)).sum(axis=1)
            inverse = invert_lower(lower) * np.sqrt(own[classes, None, None])
            corrections[members] = found = inverse @ scaled
            at_means[members] = np.vecdot(found, self.means[classes, None])
        return SharedFactors(
            self.vectors, self.means, self.starts, precision, corrections, at_means, log_det
        )


def _few_rows(root: Array) -> Array:
    """A root of the same matrix, with from 1 to q rows."""
    n, q = root.shape
    if n > q:
        return np.asarray(np.linalg.qr(root, mode="r"))
    return root if n else np.zeros((1, q))


class Woodbury:
    """One matrix of weights in its shared basis."""

    def __init__(self, scatter: Scatter, weights: Weights) -> None:
        self._scatter, self._weights = scatter, weights
        self._pooled = pool(scatter, weights.shared[0])
        self._latest: dict[bytes, SharedFactors] = {}  # each is as large as the rows

    @cached_property
    def _basis(self) -> SharedBasis:
        return SharedBasis(self._scatter, self._weights.shared[0])

    def metric(self, ridge: Array) -> "SharedFactors":
        """The factors under one positive ridge for each class."""
        key = ridge.tobytes()
        if key not in self._latest:
            self._latest = {key: self._basis.factors(replace(self._weights, ridge=ridge))}
        return self._latest[key]

    def products(self, rows: Centred, ridges: Array) -> Products:
        """The forms that the left-out distances need, for (R, K) ridges."""
        turned, origins = rows.X @ self._pooled.vectors, self._pooled.means[rows.classes]
        each = map(self.metric, ridges)
        if rows.measured is not ALL:
            basis = SharedBasis(self._scatter, self._weights.shared[0], rows.measured)
            each = map(basis.factors, (replace(self._weights, ridge=ridge) for ridge in ridges))
        return stack([factors.products(turned, origins, rows.owners) for factors in each])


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

    def products(self, X: Array, origins: Array, owners: Array) -> Products:
        """The left-out forms of rows about ``origins[owners]``, both in the eigenbasis."""
        gg = squared_distances(origins, self.means, self.precision)
        ee = self.precision @ (X * X).T
        eg = self.precision @ (X * origins[owners]).T
        eg -= (self.precision * self.means) @ X.T
        stops = np.append(self.starts[1:], len(self.corrections))
        for part in blocks(len(stops), len(X) * stops[-1] // len(stops), CACHE_BLOCK):
            own = slice(self.starts[part.start], stops[part.stop - 1])
            terms, gaps = self.corrections[own] @ X.T, self.corrections[own] @ origins.T
            gaps -= self.at_means[own, None]
            mixed = gaps.take(owners, axis=1)
            mixed *= terms
            terms *= terms
            gaps *= gaps
            # Ones that add up each class's rows: a product is faster than reduceat.
            sums = np.repeat(
                np.eye(part.stop - part.start), stops[part] - self.starts[part], axis=1
            )
            for result, values in ((ee, terms), (eg, mixed), (gg, gaps)):
                result[part] -= sums @ values
        return Products(ee[None], eg[None], gg[None], self.log_det[None])
