"""The temperature t and the class offsets b of least left-out log loss.

A class's score is t x log density + log share + b. The loss is summed over the rows, and two
penalties join it. One is |b|^2 / 2. The other keeps t finite on separable rows. It starts as the
cost of one more row with a random label, but grows only as a logarithm, so that one very distant
class cannot flatten the probabilities of the near ones.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array

_DOUBT = 3.0  # the factor on that logarithm
_FAINTEST = 1e-3  # the least tempered gap between classes; useless scores still keep their order
_COUPLED_CLASSES = 64  # among more, the offsets' curvature is nearly diagonal


@dataclass(frozen=True)
class Labels:
    """What is known of the m left-out rows."""

    codes: Array  # (m,)
    importance: Array  # (m,), summing to 1
    size: float  # how many independent rows they are worth
    log_shares: Array  # (K,)


@dataclass(frozen=True)
class Fit:
    """The best t and b for one set of log densities."""

    temperature: float
    offsets: Array  # (K,)
    losses: Array  # (m,), each with its share of the penalties
    sharpness: float  # t times the mean gap below a row's best class; alike in similar fits


class _Objective:
    """For C sets of (K, m) log densities at once. Here t is the sharpness."""

    def __init__(self, densities: Array, labels: Labels) -> None:
        self.labels, self.weights = labels, labels.importance * labels.size
        scores = densities - densities.max(axis=1, keepdims=True)
        average = scores.mean(axis=1)
        self.unit = -average @ labels.importance
        # Equal densities leave nothing to learn, and rounding must not be taken for a signal.
        self.flat = flat = self.unit < 1e-12
        self.unit[flat], scores[flat], average[flat] = 1.0, 0.0, 0.0
        scores /= self.unit[:, None, None]
        self.scores, self.own = scores, scores[:, labels.codes, np.arange(len(labels.codes))]
        self.lead = np.maximum(self.own @ labels.importance + ~flat, 0.0) / _DOUBT
        self.counts = np.bincount(labels.codes, self.weights, scores.shape[1])

    def at(self, t: Array, b: Array) -> tuple[Array, Array]:
        """The (C, m) losses with each row's share of the penalties, and the probabilities."""
        shifts = b + self.labels.log_shares
        terms = self.scores * t[:, None, None]
        terms += shifts[:, :, None]
        np.exp(terms, out=terms)
        totals = terms.sum(axis=1)
        terms /= totals[:, None]
        penalty = np.vecdot(b, b) / 2 + _DOUBT * np.log1p(t * self.lead)
        losses = np.log(totals) - t[:, None] * self.own - shifts[:, self.labels.codes]
        return losses + (penalty / self.labels.size)[:, None], terms

    def newton(self, t: Array, b: Array, proba: Array) -> tuple[Array, Array, Array]:
        """The steps in t and b, and the fall in the summed loss that they promise."""
        weights = self.weights
        means = np.einsum("ckm,ckm->cm", proba, self.scores)
        gaps = self.scores - means[:, None]
        pulls = proba * gaps
        expected, cross = proba @ weights, pulls @ weights
        slope = (means - self.own) @ weights + _DOUBT * self.lead / (1 + t * self.lead)
        slopes = expected - self.counts + b
        sides = np.stack([slopes, cross], axis=2)
        if b.shape[1] > _COUPLED_CLASSES:
            solved = sides / (1 + expected - (proba * proba) @ weights)[:, :, None]
        else:
            hessian = -(proba * weights) @ proba.mT
            hessian.reshape(len(b), -1)[:, :: b.shape[1] + 1] += 1 + expected
            solved = np.linalg.solve(hessian, sides)
        curvature = np.einsum("ckm,ckm->cm", pulls, gaps) @ weights
        curvature -= np.vecdot(cross, solved[..., 1])
        step = (np.vecdot(cross, solved[..., 0]) - slope) / np.maximum(curvature, 1e-100)
        step = np.clip(step, np.maximum(-0.8 * t, _FAINTEST - t), 9 * t)
        steps = np.clip(-solved[..., 0] - step[:, None] * solved[..., 1], -5, 5)
        return step, steps, -slope * step - np.vecdot(slopes, steps)


def fit_temperatures(densities: Array, labels: Labels, start: float, tolerance: float) -> list[Fit]:
    """Newton's method on each of C sets of (K, m) log densities, from a sharpness of ``start``.

    Each stops when a step promises less than ``tolerance``, whatever the others do.
    """
    objective = _Objective(densities, labels)
    t, b = np.full(len(densities), start), np.zeros(densities.shape[:2])
    losses, proba = objective.at(t, b)
    for _ in range(100):
        step, steps, fall = objective.newton(t, b, proba)
        moving = fall > tolerance
        if not moving.any():
            break
        before, length = losses @ objective.weights, moving.astype(float)
        for _ in range(20):
            losses, proba = objective.at(t + length * step, b + length[:, None] * steps)
            worse = losses @ objective.weights > before + 1e-10
            if not worse.any():
                break
            length[worse] /= 2
        t, b = t + length * step, b + length[:, None] * steps
    temperatures = np.where(objective.flat, 1.0, t / objective.unit)
    return list(map(Fit, temperatures.tolist(), b, losses, t.tolist()))
