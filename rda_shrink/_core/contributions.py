"""Each feature's signed part of a prediction's log odds.

In working units the training mean is 0. With P_k a class's inverse covariance and m_k its mean, the
squared distance of a sample x differs from that of the training mean by exactly

    d_k(x) - d_k(0) = sum_j x_j [P_k (x - 2 m_k)]_j.

Each term is multiplied by the slope of the class's score between d_k(0) and d_k(x). The difference
between two classes then sums to their log odds at x, less those at the training mean. For Gaussian
densities these are the Shapley values with that baseline.
"""

import numpy as np

from .arrays import PRODUCT_BLOCK, Array, blocks, require_memory
from .discriminant import Discriminant
from .factors.base import Unrolled
from .products import product


def contributions(model: Discriminant, X: Array, pairs: Array | None) -> Array:
    """(n, p), for the first class of each of the (2, n) or (2, 1) ``pairs`` against the second.

    None takes the second class against the first, or of more the two most probable.
    """
    n, p = X.shape
    require_memory(2.0 * n * p, f"The contributions of {n:,} x {p:,} values", "Pass fewer samples.")
    distances = model.mahalanobis(X).T  # which refuses what cannot be scored
    if pairs is None and len(distances) > 2:
        pairs = model.score(X, lambda scores: np.argsort(-scores, axis=0, kind="stable")[:2].T).T
    pairs = np.broadcast_to([[1], [0]] if pairs is None else pairs, (2, n))
    if not model.shares[pairs].all():
        raise ValueError("A class without training samples has no log odds to explain.")
    ends = distances[pairs, np.arange(n)], model.mahalanobis(model.example)[0, pairs]
    weights = _slopes(model, *ends, pairs) * [[1], [-1]]
    result = np.empty((n, p))
    for part in blocks(n, p, 4 * PRODUCT_BLOCK):
        result[part] = _weighted_terms(model, X[part], pairs[:, part], weights[:, part])
    return result


def _slopes(model: Discriminant, distances: Array, baselines: Array, classes: Array) -> Array:
    """Of the score -t (nu + p) log(nu - 2 + f d) / 2 between two d, with the size factor f."""
    factors = np.broadcast_to(model.size_factors, (len(model.shares), 1))[classes, 0]
    if model.dof == np.inf:
        return -model.temperature * factors / 2
    start = model.dof - 2 + factors * baselines
    rise = factors * (distances - baselines) / start
    ratio = np.divide(np.log1p(rise), rise, out=np.ones(rise.shape), where=rise != 0)
    return -model.temperature * (model.dof + model.scatter.n_features) / 2 * factors / start * ratio


def _weighted_terms(model: Discriminant, X: Array, pairs: Array, weights: Array) -> Array:
    """x o sum_k w_k P_k (x - 2 m_k). Outside the coordinates, P_k is one over the ridge."""
    scatter, form = model.factors.scatter, model.unrolled
    points = scatter.scaling.apply(X)
    halves = scatter.coordinates(points) / 2
    beyond = np.zeros(len(model.shares))
    if scatter.n_coordinates < scatter.n_features:
        beyond = 1 / model.factors.ridge
    inside, outside = np.zeros(halves.shape), np.zeros((len(points), len(beyond)))
    for k in np.unique(pairs):
        sides, own = np.nonzero(pairs == k)
        pulls = _pulls(form, halves[own], k) - beyond[k] * (halves[own] - scatter.means[k])
        inside[own] += 2 * weights[sides, own, None] * pulls
        outside[own, k] = weights[sides, own] * beyond[k]
    total = scatter.lift(inside)
    if beyond.any():
        total += outside.sum(axis=1, keepdims=True) * points
        total -= product(2 * outside, scatter.full_means)
    return total * points


def _pulls(form: Unrolled, points: Array, k: int) -> Array:
    """P_k (x - m_k) in the coordinates, which is half the gradient of the unrolled distance."""
    turned = points if form.rotation is None else product(points, form.rotation)
    result = np.zeros(turned.shape)
    if form.precision is not None:
        result += form.precision[k] * (turned - form.means[k])  # type: ignore[index]
    if form.rows is not None and form.sizes is not None and form.at_means is not None:
        own = slice(form.sizes[:k].sum(), form.sizes[: k + 1].sum())
        terms = product(turned, form.rows[own].T) - form.at_means[own]
        result += form.sign * product(terms, form.rows[own])
    return result if form.rotation is None else product(result, form.rotation.T)
