"""The kernel view: a kernel Fisher discriminant on the L1 distance between ranks.

Each feature is mapped to its mid-rank proportion in [0, 1]. With D the L1 distance between two
samples, the kernel is k = exp(-D / median D). It adds up the effects of single features and of
thresholds on them, as a forest does. The centred class indicators Y of n anchor samples, with
weights W, are regressed on it:

    A = G Y,  G = (K + ridge / W)^-1,  scores(x) = k(x)' A.

Without the anchors in a set S, the coefficients are A - G[:, S] G[S, S]^-1 A[S], so no held-out
score needs a refit. For one anchor that gives Y_i - A_i / G_ii (Cawley and Talbot, 2003).
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
from scipy.linalg import lapack
from scipy.sparse import csr_array
from scipy.spatial.distance import cdist

from ..arrays import Array, blocks, dense
from ..holdout.base import importance_of
from ..kernels import kernel
from ..samples.subsample import distinct_slots
from ..samples.table import Samples
from ..samples.values import ranges_of
from .ranks import Knots, fit_knots, rank_scores

N_ANCHORS = 1000  # the cost grows with their cube, and a prediction's with their number
MAX_FEATURES = 3000  # a sum over so many is as steady as the sum over all
# On real data, any ridge from 0.001 to 0.03 does as well as one chosen by leave-one-out log loss.
RIDGE = 0.01
_BLOCK = 256  # samples to score at once; each block reads all the knots and anchors
_STEP = 64  # rows of K to compute at once; only those near the diagonal are computed in vain
_LEAST_WEIGHT = 1e-9  # of the mean weight; it keeps the divisions by weights finite


@dataclass(frozen=True)
class RankKernel:
    """The fitted view, with n anchors and p of the features."""

    features: Annotated[Array, "i p"]  # the positions of those in X
    knots: Knots
    anchors: Annotated[Array, "f n p"]  # the anchors' ranks
    width: float  # the median distance between them
    coefficients: Annotated[Array, "f n K"]
    offsets: Annotated[Array, "f K"]

    def similarities(self, X: Any) -> Iterator[tuple[slice, Array]]:
        """The kernel between the samples and the anchors, a block of samples at a time."""
        X = X[:, self.features]
        for part in blocks(X.shape[0], 1, _BLOCK):
            values = l1_distances(rank_scores(self.knots, dense(X[part])), self.anchors)
            values *= -1 / self.width
            yield part, np.exp(values, out=values)

    def scores(self, X: Any) -> Array:
        """The (K, m) scores. Once calibrated, they are log likelihoods up to a constant."""
        result = np.empty((X.shape[0], len(self.offsets)))
        for part, similarities in self.similarities(X):
            result[part] = similarities @ self.coefficients + self.offsets
        return result.T

    def calibrated(self, temperature: float, offsets: Array) -> "RankKernel":
        """The same view, with its scores multiplied and shifted."""
        return replace(self, coefficients=temperature * self.coefficients, offsets=offsets)


@kernel
def l1_distances(A: Array, B: Array) -> Array:
    """The (m, n) sums of absolute differences between the rows of A and those of B."""
    return cdist(A, B, "cityblock")


def fit_rank_kernel(
    samples: Samples, shares: Array, held: Array
) -> tuple[RankKernel, Array] | None:
    """The view, and the (K, m) scores of the samples ``held`` out; None if no feature varies.

    Equal samples of a class are one anchor, and so are held out together.
    """
    slots = distinct_slots(samples, N_ANCHORS)
    sample = samples.gather(slots)
    if not len(features := _varying_features(sample.X)):
        return None
    n, X = len(sample), dense(sample.X[:, features]).astype(float, copy=False)
    weights = np.maximum(n * importance_of(sample, shares), _LEAST_WEIGHT)
    knots = fit_knots(X, weights, normal=False)
    anchors = rank_scores(knots, X)
    matrix, width = _kernel_matrix(anchors)
    matrix[np.diag_indices(n)] = 1 + RIDGE / weights
    root = _inverse_root(matrix)
    # The last column, of ones, shows how the scores change when Y is centred on other proportions.
    Y = np.column_stack([np.eye(len(shares))[sample.codes] - shares, np.ones(n)])
    view = RankKernel(features, knots, anchors, width, root.T @ (root @ Y), np.zeros(Y.shape[1]))
    if samples.groups is None:
        scores = _without_each_sample(view, root, Y, weights, samples.X, slots, held)
    else:
        scores = _without_each_group(view, root, Y, weights, samples, slots, held)
    coefficients = np.ascontiguousarray(view.coefficients[:, :-1])
    return replace(view, coefficients=coefficients, offsets=np.zeros(len(shares))), scores.T


def _varying_features(X: Any) -> Array:
    """Up to `MAX_FEATURES` of the features that are not constant, evenly spaced."""
    low, high = ranges_of(X)
    varying = np.flatnonzero(low < high)
    places = np.linspace(0, len(varying) - 1, min(len(varying), MAX_FEATURES))
    return varying[places.round().astype(np.intp)]


def _kernel_matrix(anchors: Array) -> tuple[Array, float]:
    """K, of which only the part below the diagonal is filled in, and the median distance."""
    n = len(anchors)
    matrix = np.zeros((n, n))
    for part in blocks(n, 1, _STEP):
        distances = l1_distances(anchors[part], anchors[: part.stop])
        matrix[part, : part.stop] = np.tril(distances, part.start - 1)
    positive = matrix[matrix > 0]
    positive.partition(middle := len(positive) // 2)
    width = float(positive[middle])
    for part in blocks(n, 1, _STEP):
        matrix[part, : part.stop] = np.exp(matrix[part, : part.stop] / -width)
    return matrix, width


def _inverse_root(matrix: Array) -> Array:
    """R = L^-1 for the Cholesky factor L of a lower triangle, so that G = R'R.

    `linalg.whitener` would need the upper triangle too.
    """
    # To LAPACK, the transpose is an upper triangle that needs no copy.
    upper, failed = lapack.dpotrf(matrix.T, overwrite_a=True)
    assert not failed  # the kernel is positive semidefinite, and the ridge far exceeds rounding
    return lapack.dtrtri(upper, overwrite_c=True)[0].T


def _recentred(scores: Array, removed: Array, remaining: Array | float) -> Array:
    """The scores if Y is centred without the held-out anchors, whose sum of W Y is ``removed``.

    Otherwise the remaining indicators would average below 0 in the held-out sample's own class,
    and on noise it would score worse than chance.
    """
    return scores[:, :-1] + scores[:, -1:] * removed[..., :-1] / remaining


def _without_each_sample(
    view: RankKernel, root: Array, Y: Array, weights: Array, X: Any, slots: Array, held: Array
) -> Array:
    """The (m, K) leave-one-out scores. A sample that is no anchor is held out as it is."""
    scores = Y - view.coefficients / np.einsum("ij,ij->j", root, root)[:, None]
    remaining = np.maximum(weights.sum() - weights, _LEAST_WEIGHT)
    result = _recentred(scores, weights[:, None] * Y, remaining[:, None])[slots[held]]
    others = slots[held] < 0
    result[others] = view.scores(X[held[others]])[:-1].T
    return result


def _without_each_group(
    view: RankKernel,
    root: Array,
    Y: Array,
    weights: Array,
    samples: Samples,
    slots: Array,
    held: Array,
) -> Array:
    """The (m, K) scores of the ``held`` samples, each without the anchors of its group."""
    assert samples.groups is not None
    A, G, used = view.coefficients, root.T @ root, slots >= 0
    shape = samples.groups.max() + 1, len(A)
    anchors_of = csr_array((np.ones(used.sum()), (samples.groups[used], slots[used])), shape)
    similarities = np.vstack([block for _, block in view.similarities(samples.X[held])])
    groups, result = samples.groups[held], similarities @ A[:, :-1]
    for group in np.unique(groups):
        S = anchors_of.indices[anchors_of.indptr[group] : anchors_of.indptr[group + 1]]
        tested = np.flatnonzero(groups == group)
        if len(S) == len(A):
            result[tested] = 0.0
        elif len(S):
            k = similarities[tested]
            scores = k @ A - k @ G[S].T @ np.linalg.solve(G[np.ix_(S, S)], A[S])
            result[tested] = _recentred(scores, weights[S] @ Y[S], np.delete(weights, S).sum())
    return result
