"""Factors for many small classes: one shared eigenbasis, and Woodbury's identity for each class.

In the eigenbasis of the shared matrix, Sigma_k = D^-1 + a R'R, where D is diagonal and R has no
more rows than the class. With the Cholesky factor L L' = I + a R D R', Woodbury's identity and the
matrix determinant lemma (Hager, 1989, "Updating the inverse of a matrix") give

    Sigma_k^-1 = D - F'F  for F = sqrt(a) L^-1 R D,      det Sigma_k = det(L)^2 / det(D).
"""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import ALL, CACHE_BLOCK, Array, blocks
from ..cache import cached_property
from ..kernels import kernel
from ..linalg import class_slices, equal_classes, invert_lower, squared_distances
from ..products import product
from ..scatter.base import Scatter
from ..shrinkage.form import Shrinkage
from .base import Centred, Products, Unrolled, stack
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
        self.roots = product(roots, self.vectors)

    def factors(self, shrinkage: Shrinkage) -> "SharedFactors":
        """Factor weights that share this basis and have positive ridges."""
        own, ridge = shrinkage.own[self.classes], shrinkage.ridge[self.classes, None]
        precision = 1 / (shrinkage.multiple[self.classes] * self.values + ridge)
        corrections = low_rank_corrections(self.roots, self.sizes, precision, own, self.means)
        return SharedFactors(self.vectors, self.means, self.sizes, precision, *corrections)


@kernel
def low_rank_corrections(
    roots: Array, sizes: Array, precision: Array, own: Array, means: Array
) -> tuple[Array, Array, Array]:
    """The last three fields of `SharedFactors`, from the stacked R, and each class's D and a."""
    corrections, at_means = np.empty(roots.shape), np.empty(len(roots))
    log_det = -np.log(precision).sum(axis=1)
    for classes, members in equal_classes(sizes, roots.shape[1]):
        R, a = roots[members], own[classes, None, None]
        RD = R * precision[classes, None]
        lower = np.linalg.cholesky(np.eye(R.shape[1]) + a * (RD @ R.mT))
        corrections[members] = F = np.sqrt(a) * invert_lower(lower) @ RD
        at_means[members] = np.vecdot(F, means[classes, None])
        log_det[classes] += 2 * np.log(lower.diagonal(axis1=1, axis2=2)).sum(axis=1)
    return corrections, at_means, log_det


def _few_rows(root: Array) -> Array:
    """A root of the same matrix, with from 1 to q rows."""
    n, q = root.shape
    if n > q:
        return np.asarray(np.linalg.qr(root, mode="r"))
    return root if n else np.zeros((1, q))


class Woodbury:
    """One matrix of weights in its shared basis."""

    def __init__(self, scatter: Scatter, shrinkage: Shrinkage) -> None:
        self._scatter, self._shrinkage = scatter, shrinkage
        self._pooled = pool(scatter, shrinkage.shared[0])
        self._latest: dict[bytes, SharedFactors] = {}  # each is as large as the samples

    @cached_property
    def _basis(self) -> SharedBasis:
        return SharedBasis(self._scatter, self._shrinkage.shared[0])

    def metric(self, ridge: Array) -> "SharedFactors":
        key = ridge.tobytes()
        if key not in self._latest:
            self._latest = {key: self._basis.factors(replace(self._shrinkage, ridge=ridge))}
        return self._latest[key]

    def products(self, samples: Centred, ridges: Array) -> Products:
        """The forms that the leave-one-out distances need, for (R, K) ridges."""
        turned = product(samples.X, self._pooled.vectors)
        origins = self._pooled.means[samples.classes]
        each = map(self.metric, ridges)
        if samples.measured is not ALL:
            basis = SharedBasis(self._scatter, self._shrinkage.shared[0], samples.measured)
            each = map(basis.factors, (replace(self._shrinkage, ridge=ridge) for ridge in ridges))
        return stack([factors.products(turned, origins, samples.owners) for factors in each])


@dataclass(frozen=True)
class SharedFactors:
    """D and the stacked F, in the shared eigenbasis."""

    vectors: Array  # (q, q)
    means: Array  # (K, q)
    sizes: Array  # (K,): each class's number of rows in F
    precision: Array  # D, (K, q)
    corrections: Array  # F, (at most N, q)
    at_means: Array  # each row of F times its own class's mean
    log_det: Array  # (K,)

    def _by_class(self, terms: Array) -> Array:
        return np.add.reduceat(terms, self.sizes.cumsum() - self.sizes, axis=1).T

    def distances(self, points: Array) -> Array:
        return self.turned_distances(product(points, self.vectors))

    def unrolled(self) -> Unrolled:
        corrections = self.corrections, self.at_means, self.sizes
        return Unrolled(self.vectors, self.means, self.precision, *corrections, sign=-1.0)

    def turned_distances(self, points: Array) -> Array:
        """`distances`, for samples that are already in the eigenbasis."""
        result = squared_distances(points, self.means, self.precision)
        for part in blocks(len(points), len(self.corrections)):
            terms = product(points[part], self.corrections.T)
            terms -= self.at_means
            terms *= terms
            result[:, part] -= self._by_class(terms)
        return np.maximum(result, 0.0)

    def products(self, X: Array, origins: Array, owners: Array) -> Products:
        """The leave-one-out forms of samples about ``origins[owners]``, both in the eigenbasis."""
        D, F = self.precision, self.corrections
        ee, eg, gg = correction_forms(F, self.at_means, self.sizes, X, origins, owners)
        ee = product(D, (X * X).T) - ee
        eg += product(D * self.means, X.T)
        eg = product(D, (X * origins[owners]).T) - eg
        gg = squared_distances(origins, self.means, D) - gg
        return Products(ee[None], eg[None], gg[None], self.log_det[None])


@kernel
def correction_forms(
    F: Array, at_means: Array, sizes: Array, X: Array, origins: Array, owners: Array
) -> tuple[Array, Array, Array]:
    """e'F'Fe, e'F'Fg and g'F'Fg for each class's F, with the e and g of `Products`."""
    (ee, eg), gg = np.empty((2, len(sizes), len(X))), np.empty((len(sizes), len(origins)))
    stops = sizes.cumsum()
    for part in blocks(len(sizes), len(X) * len(F) // len(sizes), CACHE_BLOCK):
        rows = slice(stops[part.start] - sizes[part.start], stops[part.stop - 1])
        e, g = F[rows] @ X.T, F[rows] @ origins.T - at_means[rows, None]
        by_class = np.eye(part.stop - part.start).repeat(sizes[part], axis=1)
        for forms, terms in ((ee, e * e), (eg, e * g.take(owners, axis=1)), (gg, g * g)):
            forms[part] = by_class @ terms
    return ee, eg, gg
