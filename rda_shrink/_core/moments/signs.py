"""Spatial signs: unit vectors from each class's spatial median to its samples.

Their covariance L estimates the shape of a class whatever its tails (Visuri, Koivunen and Oja,
2000, "Sign and rank covariance matrices").
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import CACHE_BLOCK, TINY, Array, blocks
from ..kernels import kernel
from ..linalg import class_slices
from ..median import spatial_medians
from ..samples.table import Samples, effective_size

_ENOUGH, _ENOUGH_EACH = 2000, 10  # samples of a class, and for each feature
# From this many multiplications on, products of signs are taken in float32. That is twice as fast,
# and unit vectors lose only about 1e-7.
_LARGE_PRODUCT = 10**9


@dataclass(frozen=True)
class Signs:
    """What turns the samples of K classes into their sign covariances L = U'U.

    A row of U is a sample's unit vector, times the root of its proportion of the class's weight.
    """

    X: Array  # (N, q), sorted by class
    lengths: Array  # (K,)
    medians: Array  # (K, q)
    factors: Array  # (N,): what turns x - median into a row of U; 0 on the median
    counts: Array  # (K,): the effective number of samples that have a direction
    bias2: Array  # (K,): the terms of `bias` in 1 / n^2
    bias3: Array  # (K,): and in 1 / n^3

    @property
    def _single(self) -> bool:
        return len(self.X) * self.X.shape[1] ** 2 >= _LARGE_PRODUCT

    def directions(self) -> Array:
        """The (N, q) matrices U, one below the other."""
        U: Array = np.empty(self.X.shape, np.float32 if self._single else np.float64)
        codes = np.arange(len(self.lengths)).repeat(self.lengths)
        for part in blocks(len(U), U.shape[1], CACHE_BLOCK):
            U[part] = (self.X[part] - self.medians[codes[part]]) * self.factors[part, None]
        return U

    def covariances(self) -> Array:
        """The (K, q, q) matrices L."""
        return sign_covariances(self.X, self.lengths, self.medians, self.factors, self._single)

    def bias(self, n: Array) -> Array:
        """The bias epsilon in ||L||^2 from centring n samples at their own median.

        It is that of Zou, Peng, Feng and Wang (2014), "Multivariate sign-based high-dimensional
        tests for sphericity".
        """
        return (self.bias2 + self.bias3 / n) / n**2


def enough_for_signs(samples: Samples) -> Array | None:
    """Which samples to take the signs of, or None for all.

    A class with far more samples than its shape needs gives those of the lowest keys, whatever
    their order. Groups keep all samples, since the design effect is that of all.
    """
    most = max(_ENOUGH, _ENOUGH_EACH * samples.X.shape[1])
    if samples.groups is not None or samples.lengths.max() <= most:
        return None
    order, kept = samples.order, np.ones(len(samples), dtype=bool)
    for where in class_slices(samples.lengths):
        keys = samples.keys[order[where]]
        ranked = np.sort(keys)
        distinct = np.append(ranked[:1], ranked[1:][ranked[1:] != ranked[:-1]])
        if len(distinct) > most:
            kept[order[where]] = keys < distinct[most]
    return kept


def class_signs(samples: Samples, wanted: Array | bool = True) -> Signs:
    """The signs of centred samples that are sorted by class; 0 in classes not ``wanted``."""
    lengths, weights, squares = samples.lengths, samples.weights, samples.draw_squares
    ratios = samples.by_class(weights) / np.maximum(samples.by_class(squares), TINY)
    draws = weights * (ratios)[samples.codes]
    medians, distances = spatial_medians(samples.X, lengths, draws, wanted)
    return Signs(samples.X, lengths, medians, *sign_moments(distances, lengths, weights, squares))


def signs_about_zero(X: Array) -> Signs:
    lengths, ones = np.array([len(X)]), np.ones(len(X))
    moments = sign_moments(np.sqrt(np.vecdot(X, X)), lengths, ones, ones)
    return Signs(X, lengths, np.zeros((1, X.shape[1])), *moments)


def sign_moments(
    distances: Array, lengths: Array, weights: Array, squares: Array
) -> tuple[Array, Array, Array, Array]:
    """The last four fields of `Signs`, from the distances, the weights and the squared weights.

    The bias depends on the distances r through a = E[r^-2] / E[r^-1]^2 and b = E[r^-3] / E[r^-1]^3.
    """
    codes, directed = np.arange(len(lengths)).repeat(lengths), distances > 0

    def by_class(values: Array) -> Array:
        return np.bincount(codes, values * directed, len(lengths)).astype(float)

    def divide(values: Array | float, by: Array) -> Array:
        return np.divide(values, by, out=np.zeros(len(codes)), where=directed)

    totals = by_class(weights)
    shares, inverse = divide(weights, totals[codes]), divide(1.0, distances)
    ratios = divide(inverse, by_class(shares * inverse)[codes])
    counts = np.maximum(effective_size(totals, by_class(squares)), 1.0)
    a, b = by_class(shares * ratios**2), by_class(shares * ratios**2 * ratios)
    return np.sqrt(shares) * inverse, counts, 2 - 2 * a + a**2, 8 * a - 6 * a**2 + 2 * a * b - 2 * b


@kernel
def sign_covariances(
    X: Array, lengths: Array, medians: Array, factors: Array, single: bool
) -> Array:
    """U'U for each class, multiplied in float32 if ``single``."""
    q = X.shape[1]
    covariances = np.zeros((len(lengths), q, q))
    for k, where in enumerate(class_slices(lengths)):
        for part in blocks(lengths[k], q, max(CACHE_BLOCK, q * q)):
            U = (X[where][part] - medians[k]) * factors[where][part, None]
            U = U.astype(np.float32) if single else U
            covariances[k] += U.T @ U
    return covariances
