"""Choose the tails, the ridge and the temperature from the left-out distances.

One rule governs the first two: start from the statistical estimate (the likeliest nu, the
MSE-optimal ridge), and take an alternative only if it lowers the left-out log loss by more
than the standard error of the difference. Nothing is refitted.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..factors.decompose import Factorizer
from ..factors.left_out import LeftOut, leave_out
from ..rows.sample import Sample
from .density import likeliest_dof, log_density
from .temperature import fit_temperatures

DOFS = (6.0, 30.0, 1000.0)
RIDGE_FACTORS = (1.0, 10.0, 0.1, 0.01)


@dataclass(frozen=True)
class Calibration:
    """What the left-out rows decided."""

    ridge: Array
    dof: float
    temperature: float


def ridge_candidates(ridge: Array, shares: Array, floor: float) -> Array:
    """The given ridges, then multiples of their mean.

    Small differences between ridges are multiplied by p in the log-determinant, so the classes
    are usually better off with one ridge.
    """
    base = np.full(len(ridge), shares @ ridge) if np.ptp(ridge) > 0 else ridge
    ridges = np.maximum(np.outer(RIDGE_FACTORS, base), np.minimum(floor, base))
    return ridges if base is ridge else np.vstack([ridge, ridges])


def calibrate(
    factorizer: Factorizer, sample: Sample, ridges: Array, dof: float | None
) -> Calibration:
    """Choose among (R, K) ``ridges``, the first being the estimate, and nu if it is None."""
    counts, p = factorizer.geometry.counts, factorizer.geometry.n_features
    seen = np.flatnonzero(counts)
    if not len(sample.codes) or len(seen) < 2:
        return Calibration(ridges[0], dof or np.inf, 1.0)
    left = leave_out(factorizer, sample, ridges)
    own = left.distances[0, left.codes, np.arange(len(left.codes))]
    if len(seen) < len(counts):
        codes = np.searchsorted(seen, left.codes)
        left = LeftOut(
            left.distances[:, seen], left.log_det[:, seen], codes, left.importance, left.size
        )
    log_shares = np.log(counts[seen] / counts.sum())[:, None]

    def judge(
        pairs: list[tuple[int, float]], start: float | None, tolerance: float = 0.1
    ) -> tuple[Array, Array]:
        scores = np.stack([log_density(left.distances[i], left.log_det[i], p, v) for i, v in pairs])
        scores += log_shares
        return fit_temperatures(scores, left.codes, left.importance, left.size, start, tolerance)

    def best_of(losses: Array, reference: Array) -> int:
        """The candidate whose loss beats the reference's by most, less a standard error."""
        gains = reference - losses
        mean = gains @ left.importance
        error = np.sqrt((gains - mean[:, None]) ** 2 @ left.importance / left.size)
        return int(np.round(mean - error, 9).argmax())

    estimate = (0, dof or likeliest_dof(own, left.importance, p))
    base = int(len(ridges) > len(RIDGE_FACTORS))  # where the ridge factor is 1
    dofs = [estimate[1]] if dof else [estimate[1], *DOFS]
    pairs = [estimate] * base + [(base, v) for v in dofs]
    factors, losses = judge(pairs, None)
    best = best_of(losses, losses[0])
    choice, factor = pairs[best], factors[best]
    if len(ridges) > 1:
        pairs = [(i, choice[1]) for i in range(base + 1, len(ridges))]
        factors, others = judge(pairs, factor)
        if winner := best_of(np.vstack([losses[best], others]), losses[0]):
            choice, factor = pairs[winner - 1], factors[winner - 1]
    return Calibration(ridges[choice[0]], choice[1], float(judge([choice], factor, 1e-3)[0][0]))
