"""The temperature t and the class offsets b of least left-out log loss.

A class's score is t x log density + log share + b. The loss is summed over the rows, and two
penalties join it. One is |b|^2 / 2. The other keeps t finite on separable rows. It starts as the
cost of one more row with a random label, but grows only as a logarithm, so that one very distant
class cannot flatten the probabilities of the near ones.
"""

import numpy as np

from ..arrays import Array
from .calibration import Calibration, Labels

DOUBT = 3.0  # the factor on that logarithm
FAINTEST = 1e-3  # the least tempered gap between classes; useless scores still keep their order
UNDERFLOW = -80.0  # arithmetic slows down many times on smaller exponentials
_COUPLED_CLASSES = 64  # among more, the offsets' curvature is nearly diagonal


class _Objective:
    """For C sets of (K, m) log densities at once. Here t is the sharpness."""

    def __init__(self, densities: Array, labels: Labels) -> None:
        self.labels, self.weights = labels, labels.importance * labels.size
        scores = densities - densities.max(axis=1, keepdims=True)
        unit = (scores @ labels.importance).sum(axis=1) / -scores.shape[1]
        # Equal densities leave nothing to learn, and rounding must not be taken for a signal.
        self.inverse = (unit > 1e-12) / np.maximum(unit, 1e-12)
        scores *= self.inverse[:, None, None]
        self.scores, self.own = scores, scores[:, labels.codes, np.arange(len(labels.codes))]
        self.lead = np.maximum(self.own @ labels.importance + (unit > 1e-12), 0.0) / DOUBT
        self.counts = np.bincount(labels.codes, self.weights, scores.shape[1])

    def keep(self, which: Array) -> None:
        """Go on with only some of the sets."""
        for name in ("inverse", "scores", "own", "lead"):
            setattr(self, name, getattr(self, name)[which])

    def at(self, t: Array, b: Array) -> tuple[Array, Array]:
        """The (C, m) losses with each row's share of the penalties, and the probabilities."""
        shifts = b + self.labels.log_shares
        terms = self.scores * t[:, None, None]
        terms += shifts[:, :, None]
        # Single precision is several times as fast here, and the sums are still in double.
        np.exp(np.maximum(terms, UNDERFLOW, out=terms), out=terms, dtype=np.float32)
        totals = terms.sum(axis=1)
        terms *= (1 / totals)[:, None]
        penalty = np.vecdot(b, b) / 2 + DOUBT * np.log1p(t * self.lead)
        shifts -= (penalty / self.labels.size)[:, None]
        return np.log(totals) - t[:, None] * self.own - shifts.take(self.labels.codes, 1), terms

    def newton(self, t: Array, b: Array, proba: Array) -> tuple[Array, Array, Array]:
        """The steps in t and b, and the fall in the summed loss that they promise."""
        weights, sides = self.weights, np.empty((*b.shape, 2))
        pulls = proba * self.scores
        means = pulls.sum(axis=1)
        expected, weighted = proba @ weights, means * weights
        slope = (means - self.own) @ weights + DOUBT * self.lead / (1 + t * self.lead)
        sides[..., 0] = slopes = expected - self.counts + b
        sides[..., 1] = cross = pulls @ weights - np.vecdot(proba, weighted[:, None])
        pulls *= self.scores
        curvature = (pulls @ weights).sum(axis=1) - np.vecdot(means, weighted)
        np.multiply(proba, -weights, out=pulls)
        if b.shape[1] > _COUPLED_CLASSES:
            solved = sides / (1 + expected + np.vecdot(pulls, proba))[:, :, None]
        else:
            hessian = pulls @ proba.mT
            hessian.reshape(len(b), -1)[:, :: b.shape[1] + 1] += 1 + expected
            solved = np.linalg.solve(hessian, sides)
        curvature -= np.vecdot(cross, solved[..., 1])
        step = (np.vecdot(cross, solved[..., 0]) - slope) / np.maximum(curvature, 1e-100)
        step /= 1 - np.minimum(step / t, 0.5)  # the step in 1 / t, where the loss is straighter
        step = np.minimum(np.maximum(step, np.maximum(-0.8 * t, FAINTEST - t)), 9 * t)
        steps = np.minimum(np.maximum(-solved[..., 0] - step[:, None] * solved[..., 1], -5), 5)
        return step, steps, -slope * step - np.vecdot(slopes, steps)


def fit_temperatures(
    densities: Array, labels: Labels, tolerance: float, rival: Calibration | None = None
) -> list[Calibration]:
    """Newton's method on each of C sets of (K, m) log densities.

    Each stops when a step promises less than ``tolerance``, whatever the others do. Given a
    ``rival``, they start from its answer, and one that clearly cannot beat it stops early.
    """
    objective, going = _Objective(densities, labels), np.arange(len(densities))
    t, b = np.full(len(going), 3.0), np.zeros(densities.shape[:2])
    goal = np.inf
    if rival is not None:
        t[:], b[:], goal = rival.sharpness, rival.offsets, float(rival.losses @ objective.weights)
    fits = {}
    losses, proba = objective.at(t, b)
    for rounds_left in range(100, -1, -1):
        step, steps, fall = objective.newton(t, b, proba)
        before = losses @ objective.weights
        hopeless = (np.abs(step) < t / 2) & (before - 2 * fall > goal)
        moving = (fall > tolerance) & ~hopeless & (rounds_left > 0)
        if not moving.all():
            for i in np.flatnonzero(~moving):
                temperature = t[i] * objective.inverse[i] or 1.0
                fits[going[i]] = Calibration(float(temperature), b[i], losses[i], float(t[i]))
            if not moving.any():
                break
            objective.keep(moving)
            going, t, b, step, steps, before = (
                v[moving] for v in (going, t, b, step, steps, before)
            )
        for _ in range(20):
            losses, proba = objective.at(t + step, b + steps)
            worse = losses @ objective.weights > before + 1e-4
            if not worse.any():
                break
            step[worse] /= 2
            steps[worse] /= 2
        t, b = t + step, b + steps
    return [fits[i] for i in range(len(fits))]
