"""The conditional mean of a sample's missing values, under a ridge estimate of the covariance.

Let Z hold the centred, standardised training samples with weights w that sum to T, and let
P = (Z'WZ + lambda I)^-1. Whatever a sample z holds in its missing features M, the step

    z_M <- z_M - s,   with s = P_MM^-1 g and g = (Pz)_M,

takes them to their ridge regression on the others (Schneider, 2001, "Analysis of incomplete
climate data", Journal of Climate 14). A training sample must not predict itself. By the formula of
Sherman and Morrison, the P and the mean of the other samples give it the step

    s / (1 - h + w g's),   with the leverage h = w (z'Pz + 1 / T).

With Z'WZ = V diag(e) V', lambda P is I - BB' for B = V diag(e / (e + lambda))^1/2. B has no more
columns than there are samples, so wide data needs no p x p matrix. There P_MM is well
conditioned, and conjugate gradients solve for many missing values in a few steps.
"""

from dataclasses import dataclass
from itertools import count
from typing import Annotated

import numpy as np

from ..arrays import PRODUCT_BLOCK, Array, blocks
from ..cache import cached_property
from ..linalg import equal_classes

RATIOS = (10.0, 1.0, 0.1, 0.01, 1e-3, 1e-4, 1e-5)  # of lambda to the mean nonzero eigenvalue
MAX_WORK = 5e12  # multiplications for one pass over the samples, which take a few minutes
# How far conjugate gradients reduce a residual. Imputed training values get far larger errors added
# to them, but a new sample should have the direct solution's digits.
_ROUGH, _FINE = 3e-3, 1e-10
_USUAL_STEPS, _MOST_STEPS = 10, 200
_LEAST_WORK = 1e6  # multiplications; a direct solution of fewer takes no time worth saving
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
        ridges, w, losses = np.array(RATIOS) * self.values.mean(), weights[:, None], []
        inverses = 1 / (self.values[:, None] + ridges)
        diagonals = 1 - V**2 @ (self.values[:, None] * inverses)
        rests = np.maximum(1 - w * (turned**2 @ inverses + 1 / self.total), _ROUNDING)
        for r, ridge in enumerate(ridges):
            g = values - turned @ (V * (self.values * inverses[:, r])).T  # times the ridge
            errors = g / (np.outer(rests[:, r], diagonals[:, r]) + w / ridge * g * g)
            squared = np.einsum("ij,ij,ij->j", counted, errors, errors)
            losses.append(np.log(squared + _ROUNDING).sum())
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
        tolerance = _FINE if weights is None else _ROUGH
        for part in blocks(len(Z), len(B), max(PRODUCT_BLOCK, 64 * len(B))):
            z, (samples, features) = Z[part], missing[part].nonzero()
            pulls = self._times(z)
            g, steps = pulls[samples, features], np.empty(len(samples))
            counts = np.bincount(samples, minlength=len(z))
            width = B.shape[1] if matrix is None else counts.max()
            solved, found = self._iterate(pulls, missing[part], tolerance)
            steps[solved[samples]], rest = found, np.flatnonzero(~solved[samples])
            _require_within(_direct_work(counts[~solved], *B.shape), counts[~solved], len(B))
            for _, cells in equal_classes(counts * ~solved, width):
                places = rest[cells]
                steps[places] = self._solve(features[places], g[places, None])[:, :, 0]
            if weights is not None:
                left = np.vecdot(z, pulls) - np.bincount(samples, g * steps, len(z))
                divisors = 1 - weights[part] * (left / self.ridge + 1 / self.total)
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

    def _times(self, Z: Array) -> Array:
        """Z times lambda P."""
        B, matrix = self.factor, self._matrix
        return Z - (Z @ B) @ B.T if matrix is None else Z @ matrix

    def _iterate(self, pulls: Array, missing: Array, tolerance: float) -> tuple[Array, Array]:
        """Which samples conjugate gradients solve, and the steps of their missing cells.

        A step for all samples at once is a product with lambda P, and a mask. Each sample stops by
        itself, so its result does not depend on the others. It gives up once it has spent what a
        direct solution costs, and does not start unless that allows a step for each factor of 2.
        """
        direct = _direct_work(missing.sum(axis=1), *self.factor.shape)
        budgets = direct / _step_work(*self.factor.shape)
        active = np.flatnonzero((budgets > -np.log2(tolerance)) & (direct > _LEAST_WORK))
        solved = np.zeros(len(pulls), dtype=bool)
        if not len(active):
            return solved, np.empty(0)
        steps, diagonal = np.zeros(pulls.shape), 1 - np.vecdot(self.factor, self.factor)
        residuals = pulls[active] * missing[active]
        directions = residuals / diagonal  # Jacobi's preconditioner
        sizes = np.vecdot(residuals, directions)
        goals = tolerance**2 * sizes
        for spent in count():
            solved[active[sizes <= goals]] = True
            go = (sizes > goals) & (budgets[active] > spent)
            if spent == _MOST_STEPS or not go.any():
                break
            if not go.all():
                active, residuals, directions = active[go], residuals[go], directions[go]
                sizes, goals = sizes[go], goals[go]
            moved = self._times(directions) * missing[active]
            lengths = (sizes / np.vecdot(directions, moved))[:, None]
            steps[active] += lengths * directions
            residuals -= lengths * moved
            scaled, before = residuals / diagonal, sizes
            sizes = np.vecdot(residuals, scaled)
            directions = scaled + (sizes / before)[:, None] * directions
        return solved, steps[missing & solved[:, None]]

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
    m, q = missing.sum(axis=1), missing.shape[1]
    _require_within(np.minimum(_direct_work(m, q, rank), _USUAL_STEPS * _step_work(q, rank)), m, q)


def _direct_work(counts: Array, q: int, rank: int) -> Array:
    """The multiplications that solve for each sample's m missing values."""
    m = counts.astype(float)
    return m**3 if _is_square(q, rank) else m * rank * np.minimum(m, rank)


def _step_work(q: int, rank: int) -> int:
    """Those of one step of conjugate gradients, for one sample."""
    return q * min(q, 2 * rank)


def _require_within(work: Array, m: Array, q: int) -> None:
    if work.sum() > MAX_WORK:
        raise ValueError(
            f"Imputing {m.sum():,.0f} missing values in {len(m):,} samples of {q:,} features by "
            f"regression would take {work.sum():.0e} multiplications, and the limit is "
            f"{MAX_WORK:.0e}. Drop the features that are most often missing, or put a "
            "SimpleImputer first."
        )


def _is_square(q: int, rank: int) -> bool:
    return q <= 2 * rank
