"""The conditional mean of a sample's missing values, under a ridge estimate of the covariance.

Let Z hold the centred, standardised training samples with weights w that sum to T, and let
P = (Z'WZ + lambda I)^-1. Whatever a sample z holds in its missing features M, the step

    z_M <- z_M - s,   with s = P_MM^-1 g and g = (Pz)_M,

takes them to their ridge regression on the others (Schneider, 2001, "Analysis of incomplete
climate data", Journal of Climate 14). A training sample must not predict itself. By the formula of
Sherman and Morrison, the P and the mean of the other samples give it the step

    s / (1 - h + w g's),   with the leverage h = w (z'Pz + 1 / T).

With Z'WZ = V diag(e) V', lambda P is I - BB' for B = V diag(e / (e + lambda))^1/2. B has no more
columns than there are samples, so wide data needs no p x p matrix.
"""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from ..arrays import PRODUCT_BLOCK, Array, blocks
from ..cache import cached_property
from ..linalg import equal_classes

RATIOS = (10.0, 1.0, 0.1, 0.01, 1e-3, 1e-4, 1e-5)  # of lambda to the mean nonzero eigenvalue
MAX_WORK = 5e12  # multiplications for one pass over the samples, which take a few minutes
_ROUNDING = 1e-12  # of the largest eigenvalue, of 1 - h, and of a standardised squared error
_FEATURES = 500  # enough to choose among ridges that are a factor of ten apart


@dataclass(frozen=True)
class Spectrum:
    """The r nonzero eigenvalues e of Z'WZ, their vectors V, and the summed weight T."""

    values: Array  # (r,)
    vectors: Array  # (q, r)
    total: float

    @classmethod
    def of_matrix(cls, matrix: Array, total: float) -> "Spectrum":
        """Decompose Z'WZ itself."""
        values, vectors = np.linalg.eigh(matrix)
        real = values > _ROUNDING * values.max(initial=0.0)
        return cls(values[real], vectors[:, real], total)

    @classmethod
    def of_samples(cls, Z: Array, weights: Array) -> "Spectrum":
        """Decompose the smaller of R'R and RR', for R = W^1/2 Z. They share their eigenvalues."""
        roots, total = np.sqrt(weights)[:, None], float(weights.sum())
        if len(Z) >= Z.shape[1]:
            matrix = np.zeros((Z.shape[1], Z.shape[1]))
            for part in blocks(len(Z), len(matrix), 4 * PRODUCT_BLOCK):
                R = Z[part] * roots[part]
                matrix += R.T @ R
            return cls.of_matrix(matrix, total)
        small = cls.of_matrix(Z @ Z.T * roots * roots.T, total)
        return cls(small.values, Z.T @ (small.vectors * roots / np.sqrt(small.values)), total)

    def best_ratio(self, Z: Array, weights: Array, observed: Array) -> float:
        """The one of `RATIOS` that best predicts some training samples' ``observed`` values.

        Each is predicted from the rest of its sample, with the sample held out. Its error is the
        step above for M = {j}. The loss is the sum over features of the log mean squared error.
        """
        some = slice(None, None, -(-Z.shape[1] // _FEATURES))
        turned, V, values = Z @ self.vectors, self.vectors[some], Z[:, some]
        counted = observed[:, some] * (weights / weights.sum())[:, None]
        w, losses = weights[:, None], []
        for ridge in np.array(RATIOS) * self.values.mean():
            kept = self.values / (self.values + ridge)
            g, diagonal = (values - (turned * kept) @ V.T) / ridge, (1 - V**2 @ kept) / ridge
            h = w * (turned**2 @ (1 / (self.values + ridge))[:, None] + 1 / self.total)
            errors = g / (np.maximum(1 - h, _ROUNDING) * diagonal + w * g**2)
            losses.append(np.log((counted * errors**2).sum(axis=0) + _ROUNDING).sum())
        return RATIOS[int(np.argmin(losses))]

    def precision(self, ratio: float) -> "Precision":
        """P, for a lambda of ``ratio`` times the mean eigenvalue."""
        ridge = ratio * float(self.values.mean())
        factor = self.vectors * np.sqrt(self.values / (self.values + ridge))
        return Precision(np.ascontiguousarray(factor), ridge, self.total)


@dataclass(frozen=True)
class Precision:
    """P, as B and lambda."""

    factor: Annotated[Array, "f q r"]  # B
    ridge: float
    total: float

    @cached_property
    def _matrix(self) -> Array | None:
        """lambda P, where that is not much larger than B."""
        B = self.factor
        return np.eye(len(B)) - B @ B.T if _is_square(*B.shape) else None

    def impute(self, Z: Array, missing: Array, weights: Array | None = None) -> None:
        """Move the ``missing`` cells of Z in place. Training samples come with their weights."""
        B, matrix = self.factor, self._matrix
        for part in blocks(len(Z), len(B), max(PRODUCT_BLOCK, 64 * len(B))):
            z, (samples, features) = Z[part], missing[part].nonzero()
            pulls = z - (z @ B) @ B.T if matrix is None else z @ matrix
            g, steps = pulls[samples, features], np.empty(len(samples))
            counts = np.bincount(samples, minlength=len(z))
            width = B.shape[1] if matrix is None else counts.max()
            for _, cells in equal_classes(counts, width):
                steps[cells] = self._solve(features[cells], g[cells, None])[:, :, 0]
            if weights is not None:
                rest = np.vecdot(z, pulls) - np.bincount(samples, g * steps, len(z))
                divisors = 1 - weights[part] * (rest / self.ridge + 1 / self.total)
                steps /= np.maximum(divisors, _ROUNDING)[samples]
            z[samples, features] -= steps

    def errors(self, Z: Array, weights: Array) -> Array:
        """Each value of some training samples, less its prediction with the sample held out.

        That is the step above for M = {j}.
        """
        B, w = self.factor, weights[:, None]
        g, diagonal = (Z - (Z @ B) @ B.T) / self.ridge, (1 - np.vecdot(B, B)) / self.ridge
        h = w * (np.vecdot(Z, g)[:, None] + 1 / self.total)
        return g / (np.maximum(1 - h, _ROUNDING) * diagonal + w * g**2)

    def _solve(self, M: Array, g: Array) -> Array:
        """(lambda P)_MM^-1 g, for n samples that each lack m features."""
        if self._matrix is not None:
            return np.linalg.solve(self._matrix[M[:, :, None], M[:, None]], g)
        U = self.factor[M]
        _, m, r = U.shape
        if m <= r:
            return np.linalg.solve(np.eye(m) - U @ U.mT, g)
        return g + U @ np.linalg.solve(np.eye(r) - U.mT @ U, U.mT @ g)  # Woodbury's identity


def require_affordable(missing: Array, rank: int) -> None:
    """Refuse at once if solving for the missing values would take more than minutes."""
    m, q = missing.sum(axis=1, dtype=float), missing.shape[1]
    work = m**3 if _is_square(q, rank) else m * rank * np.minimum(m, rank)
    if work.sum() > MAX_WORK:
        raise ValueError(
            f"Imputing {m.sum():,.0f} missing values in {len(m):,} samples of {q:,} features by "
            f"regression would take {work.sum():.0e} multiplications, and the limit is "
            f"{MAX_WORK:.0e}. Drop the features that are most often missing, or put a "
            "SimpleImputer first."
        )


def _is_square(q: int, rank: int) -> bool:
    return q <= 2 * rank
