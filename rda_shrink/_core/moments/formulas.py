"""The moments that all weights depend on, and the formulas that estimate them.

They are those of Ollila and Raninen (2019), "Optimal shrinkage covariance matrix estimation under
random sampling from elliptical distributions", IEEE Transactions on Signal Processing 67.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array
from ..cache import cached_property
from ..scatter.overlaps import Overlaps

MIN_SAMPLES = 4  # a smaller class borrows its kurtosis and sphericity


@dataclass(frozen=True)
class Inner:
    """A matrix with ``own`` on its diagonal, and f_i f_j times the overlaps off it.

    It stands in for an array, and is formed only if NumPy asks for one.
    """

    overlaps: Overlaps  # of all classes
    norms: Array  # their diagonal
    classes: Array
    factors: Array
    own: Array

    def diagonal(self) -> Array:
        """Each class's inner product with itself, C_kk."""
        return self.own

    def __matmul__(self, values: Array) -> Array:
        spread = np.zeros(len(self.norms))
        spread[self.classes] = self.factors * values
        others = self.overlaps.times(spread) - self.norms * spread
        return self.factors * others[self.classes] + self.own * values

    def __array__(self, dtype: Any = None, copy: Any = None) -> Array:
        matrix = self.overlaps.whole()[self.classes[:, None], self.classes]
        matrix *= self.factors * self.factors[:, None]
        np.fill_diagonal(matrix, self.own)
        return matrix


@dataclass(frozen=True)
class Moments:
    """True or estimated moments of K elliptical classes in p dimensions."""

    counts: Array  # n, (K,)
    n_features: int  # p
    scale: Array  # eta = tr(Sigma) / p, (K,)
    kurtosis: Array  # kappa, (K,)
    inner: Array | Inner  # C_ij = tr(Sigma_i Sigma_j) / p, (K, K)
    known_mean: bool = False

    @cached_property
    def shares(self) -> Array:
        """pi, each class's share of the samples."""
        return self.counts / self.counts.sum()

    @cached_property
    def sphericity(self) -> Array:
        """gamma = p tr(Sigma^2) / tr(Sigma)^2."""
        return self.inner.diagonal() / self.scale**2

    @cached_property
    def taus(self) -> tuple[Array, Array]:
        """The constants tau_1 and tau_2 of `variance_constants`."""
        return variance_constants(self.counts, self.kurtosis, self.known_mean)

    @property
    def scm_nmse(self) -> Array:
        """E||S - Sigma||^2 / ||Sigma||^2."""
        return scm_nmse(self.sphericity, self.n_features, *self.taus)

    @property
    def scm_mse(self) -> Array:
        """delta = E||S - Sigma||^2 / p."""
        return self.scm_nmse * self.inner.diagonal()

    @property
    def scale_variance(self) -> Array:
        """The variance of the estimated scale, v = var(tr(S) / p)."""
        tau1, tau2 = self.taus
        return 2 * tau1 * self.inner.diagonal() / self.n_features + tau2 * self.scale**2

    @property
    def scaled_beta(self) -> Array:
        """The best multiple of the SCM."""
        return 1 / (1 + self.scm_nmse)

    @property
    def rscm_beta(self) -> Array:
        """The weight of the SCM against the scaled identity."""
        gamma = self.sphericity
        excess = np.maximum(gamma - 1, 0.0)
        return excess / np.maximum(excess + gamma * self.scm_nmse, np.finfo(float).tiny)


def variance_constants(n: Array, kurtosis: Array, known_mean: bool = False) -> tuple[Array, Array]:
    """tau_1 and tau_2 in cov(S_ij, S_kl) = tau_1 (s_ik s_jl + s_il s_jk) + tau_2 s_ij s_kl."""
    tau2 = kurtosis / n
    return 1 / (n if known_mean else n - 1) + tau2, tau2


def scm_nmse(sphericity: Array, p: int, tau1: Array, tau2: Array) -> Array:
    """The sample covariance's mean squared error over ||Sigma||^2."""
    return (1 + p / sphericity) * tau1 + tau2


def estimate_kurtosis(
    counts: Array, sum2: Array, sum4: Array, p: int, corrected: bool, known_mean: bool = False
) -> Array:
    """Each class's kappa, from (K, p) sums of second and fourth powers of centred samples.

    It is a third of the features' mean excess kurtosis, and at least its bound -2 / (p + 2).
    The correction is the usual unbiased one for Gaussian data (G2 in Joanes and Gill, 1998). A
    class of too few samples takes the mean of the others.
    """
    varies = sum2 > 1e-140  # below this, the fourth powers underflow
    n_varying, squares = varies.sum(axis=1), np.where(varies, sum2 * sum2, np.inf)
    ratio = counts * (sum4 / squares).sum(axis=1) / np.maximum(n_varying, 1)
    able, n = (counts >= MIN_SAMPLES) & (n_varying > 0), np.maximum(counts, MIN_SAMPLES)
    if not corrected:
        excess = ratio - 3
    elif known_mean:
        # About a known mean, Gaussian data has E[m4 / m2^2] = 3n / (n + 2).
        excess = ratio * (n + 2) / n - 3
    else:
        excess = (n - 1) * ((n + 1) * (ratio - 3) + 6) / ((n - 2) * (n - 3))
    kurtosis = np.maximum(excess / 3, -2 / (p + 2))
    if not able.all():
        kurtosis[~able] = np.average(kurtosis[able], weights=n[able]) if able.any() else 0.0
    return kurtosis


def ell1_sphericity(norm2: Array, diagonal: Array | float, n: Array, bias: Array, p: int) -> Array:
    """gamma from the sign covariance L of n directions, under a template U.

    ``norm2`` is ||U o L||^2, and ``diagonal`` is l'(U o U)l for l = diag(L): 1 with no template.
    """
    n = np.maximum(n, 2)
    return np.minimum(np.maximum(p * ((n * norm2 - diagonal) / (n - 1) - bias), 1), p)


def ell2_sphericity(
    norm2: Array, diagonal: Array | float, n: Array, kurtosis: Array, p: int, known_mean: bool
) -> Array:
    """gamma from S / tr(S), with ``norm2`` and ``diagonal`` as in `ell1_sphericity`.

    E||S||^2 and E(tr S)^2 are both linear in ||Sigma||^2 and tr(Sigma)^2; this solves
    the pair for ||Sigma||^2, which covers a known and an estimated mean alike.
    """
    tau1, tau2 = variance_constants(np.maximum(n, 3), kurtosis, known_mean)
    determinant = (1 + tau1 + tau2) * (1 + tau2) - 2 * tau1**2
    return np.clip(p * ((1 + tau2) * norm2 - tau1 * diagonal) / determinant, 1, p)
