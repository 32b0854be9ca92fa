"""M-estimates of scatter by reweighting: Tyler's, regularised or not, and the Student t's."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..linalg import SingularCovarianceError, whitener


@dataclass(frozen=True)
class FixedPoint:
    """F = (1 - rho) scatter + rho I, within the span of the samples."""

    rho: float
    scatter: Array  # (r, r)
    distances: Array  # (n,): u'F^-1 u for the unit samples u
    n_iter: int
    converged: bool


class Tyler:
    """The directions of centred samples, in a basis of their span. F is rho I outside it."""

    def __init__(self, samples: Array, known_mean: bool = False) -> None:
        lengths = np.sqrt(np.vecdot(samples, samples))
        directed = lengths > 1e-12 * np.median(lengths)
        self.lengths = lengths[directed]
        self.freedom = len(self.lengths) - (not known_mean)
        directions = samples[directed] / self.lengths[:, None]
        left, values, right = np.linalg.svd(directions, full_matrices=False)
        real = values > 1e-9 * values[0]
        self.units, self.basis = left[:, real] * values[real], right[real]

    @property
    def least_rho(self) -> float:
        """The fixed point exists only above this."""
        rank, p = self.basis.shape
        return 1 - rank / p

    def solve(
        self, rho: float, max_iter: int, tolerance: float, start: Array | None = None
    ) -> FixedPoint:
        """Iterate from the distances ``start``."""
        (n, rank), p = self.units.shape, self.basis.shape[1]
        distances = np.ones(n) if start is None else start
        scatter, n_iter, converged = np.eye(rank), 0, False
        while n_iter < max_iter and not converged:
            weighted = self.units * np.sqrt(p / n / distances)[:, None]
            proposal = weighted.T @ weighted
            try:
                factor = whitener((1 - rho) * proposal + rho * np.eye(rank))
            except SingularCovarianceError:  # too many samples lie in a subspace, and F diverges
                break
            white = self.units @ factor.T
            # The solution has tr(F^-1) = p. Imposing that removes the slow drift in scale.
            trace = np.vdot(factor, factor) + ((p - rank) / rho if rank < p else 0.0)
            previous, distances = distances, np.vecdot(white, white) * (p / trace)
            scatter, n_iter = proposal, n_iter + 1
            converged = bool(np.abs(distances / previous - 1).max() <= tolerance)
        return FixedPoint(rho, scatter, distances, n_iter, converged)

    def matrix(self, point: FixedPoint) -> Array:
        """The scatter matrix F of a fixed point, in all p dimensions."""
        matrix = self.basis.T @ point.scatter @ self.basis
        return (1 - point.rho) / 2 * (matrix + matrix.T) + point.rho * np.eye(len(matrix))

    def risk(self, point: FixedPoint) -> float:
        """Yang, Couillet and McKay's estimate of the minimum-variance risk, up to scale."""
        (rank, p), rho = self.basis.shape, point.rho
        ones = self.basis.sum(axis=1)
        solved = np.linalg.solve((1 - rho) * point.scatter + rho * np.eye(rank), ones)
        total = ones @ solved + max(p - ones @ ones, 0.0) / rho
        # With n in place of the degrees of freedom, the estimate dips falsely at the least rho.
        slack = 1 - (1 - rho) * p / self.freedom
        return point.distances.mean() * (solved @ point.scatter @ solved) / (slack * total) ** 2

    def choose(self, max_iter: int, tolerance: float) -> FixedPoint:
        """The fixed point of least estimated risk, on a grid that is finer at small rho."""
        least = self.least_rho
        points: list[FixedPoint] = []
        for rho in least + (1 - least) * np.linspace(1, 0.15, 24) ** 2:
            start = points[-1].distances if points else None
            point = self.solve(min(rho, 1.0), max_iter, max(tolerance, 1e-3), start)
            if points and not point.converged:  # a smaller rho would only be slower
                break
            points.append(point)
        best = min(points, key=self.risk)
        return self.solve(best.rho, max_iter, tolerance, best.distances)


def t_scatter_step(
    samples: Array, location: Array, scatter: Array, dof: float
) -> tuple[Array, Array]:
    """One step towards the t maximum-likelihood location and scatter.

    Dividing by the sum of the weights, not by n, has the same limit and reaches it far sooner.
    """
    white = (samples - location) @ whitener(scatter).T
    weights = 1 / (1 + np.vecdot(white, white) / dof)
    weights /= weights.sum()
    location = weights @ samples
    weighted = (samples - location) * np.sqrt(weights)[:, None]
    return location, weighted.T @ weighted
