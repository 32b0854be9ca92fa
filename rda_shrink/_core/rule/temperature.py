"""The temperature t and the class offsets b of least held-out log loss.

A class's score is t x log density + log share + b. The loss is summed over the samples, and two
penalties join it. One is |b|^2 / 2. The other keeps t finite on separable samples. It starts as the
cost of one more sample with a random label, but grows only as a logarithm, so that one very distant
class cannot flatten the probabilities of the near ones.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..kernels import kernel
from .calibration import Calibration, Labels

_FIRST_SHARPNESS = 3.0  # near the optimum for classes that overlap a little


@dataclass(frozen=True)
class Search:
    """The constants of the loss and of its minimisation. Here t is the sharpness."""

    doubt: float = 3.0  # the factor on the logarithmic penalty
    faintest: float = 1e-3  # the least t; useless scores still keep their order
    underflow: float = -80.0  # arithmetic slows down many times on smaller exponentials
    equal: float = 1e-12  # a smaller mean gap between densities is rounding, and no signal
    fall: float = 0.8  # one step divides t by at most 5,
    rise: float = 9.0  # multiplies it by at most 10,
    offset_step: float = 5.0  # and moves an offset by at most this
    slack: float = 1e-4  # a step that raises the summed loss by more is halved
    coupled_classes: int = 64  # among more, the offsets' curvature is nearly diagonal
    n_steps: int = 100  # these two bound the work; a fit takes about three steps
    n_halvings: int = 20


SEARCH = Search()


def fit_temperatures(
    densities: Array, labels: Labels, tolerance: float, to_beat: Calibration | None = None
) -> list[Calibration]:
    """Calibrate each of C sets of (K, m) log densities.

    Given a calibration ``to_beat``, they start from it, and one that clearly cannot stops early.
    """
    start, offsets, goal = _FIRST_SHARPNESS, np.zeros(densities.shape[1]), np.inf
    if to_beat is not None:
        start, offsets = to_beat.sharpness, to_beat.offsets
        goal = float(to_beat.losses @ labels.importance) * labels.size
    t, inverse, b, losses = least_losses(densities, labels, start, offsets, tolerance, goal, SEARCH)
    temperatures = [value or 1.0 for value in (t * inverse).tolist()]
    return list(map(Calibration, temperatures, b, losses, t.tolist()))


@kernel
def least_losses(
    densities: Array,
    labels: Labels,
    start: float,
    offsets: Array,
    tolerance: float,
    goal: float,
    search: Search,
) -> tuple[Array, Array, Array, Array]:
    """Newton's method on each of C sets of densities, from the sharpness ``start`` and ``offsets``.

    Each stops when a step promises less than ``tolerance``, or too little to reach the ``goal``,
    whatever the others do. Returns the (C,) sharpnesses, the (C,) factors that turn them into
    temperatures, the (C, K) offsets and the (C, m) losses.
    """
    objective, going = _Objective(densities, labels, search), np.arange(len(densities))
    t, b = np.full(len(going), start), np.tile(offsets, (len(going), 1))
    losses, proba = objective.at(going, t, b)
    for _ in range(search.n_steps):
        step, steps, fall = objective.newton(going, t[going], b[going], proba)
        before = losses[going] @ objective.weights
        # Near the minimum a step's promise is about right, so twice it bounds what is left.
        hopeless = (np.abs(step) < t[going] / 2) & (before - 2 * fall > goal)
        moving = (fall > tolerance) & ~hopeless
        if not moving.any():
            break
        going, step, steps, before = going[moving], step[moving], steps[moving], before[moving]
        for _ in range(search.n_halvings):
            losses[going], proba = objective.at(going, t[going] + step, b[going] + steps)
            worse = losses[going] @ objective.weights > before + search.slack
            if not worse.any():
                break
            step[worse] /= 2
            steps[worse] /= 2
        t[going] += step
        b[going] += steps
    return t, objective.inverse, b, losses


class _Objective:
    """The loss of C sets of log densities, whose scores s lie on average 1 below a sample's best.

    With sample weights w and probabilities P, it is

        sum_i -w_i log P(own class of i) + |b|^2 / 2 + doubt x log(1 + t x lead).
    """

    def __init__(self, densities: Array, labels: Labels, search: Search) -> None:
        self.labels, self.search, self.weights = labels, search, labels.importance * labels.size
        scores = densities - densities.max(axis=1, keepdims=True)
        unit = -(scores @ labels.importance).mean(axis=1)
        differ = unit > search.equal
        self.inverse = differ / np.maximum(unit, search.equal)
        self.scores = scores * self.inverse[:, None, None]
        self.own = self.scores[:, labels.codes, np.arange(len(labels.codes))]
        self.lead = np.maximum(self.own @ labels.importance + differ, 0.0) / search.doubt
        self.counts = np.bincount(labels.codes, self.weights, scores.shape[1])

    def at(self, sets: Array, t: Array, b: Array) -> tuple[Array, Array]:
        """Some sets' (C, m) losses, each with its part of the penalties, and the probabilities."""
        labels, shifts = self.labels, b + self.labels.log_shares
        exponents = self.scores[sets] * t[:, None, None] + shifts[:, :, None]
        # Seven digits are enough to compare losses, and exp is then several times as fast.
        terms = np.exp(np.maximum(exponents, self.search.underflow), dtype=np.float32).astype(float)
        totals = terms.sum(axis=1)
        penalty = np.vecdot(b, b) / 2 + self.search.doubt * np.log1p(t * self.lead[sets])
        losses = np.log(totals) - t[:, None] * self.own[sets] - shifts[:, labels.codes]
        return losses + (penalty / labels.size)[:, None], terms * (1 / totals)[:, None]

    def newton(self, sets: Array, t: Array, b: Array, proba: Array) -> tuple[Array, Array, Array]:
        """The steps in t and b, and the fall in the summed loss that they promise.

        The second derivatives are weighted covariances under P, of s and of the class indicators.
        Eliminating b leaves one equation in t. The penalty's concave part is left out.
        """
        search, weights = self.search, self.weights
        scores, lead = self.scores[sets], self.lead[sets]
        means = np.einsum("ckm,ckm->cm", proba, scores)
        gaps, weighted, expected = scores - means[:, None], proba * weights, proba @ weights
        slope = (means - self.own[sets]) @ weights + search.doubt * lead / (1 + t * lead)
        slopes, cross = expected - self.counts + b, np.vecdot(weighted, gaps)
        sides = np.stack([slopes, cross], axis=2)
        if b.shape[1] > search.coupled_classes:
            solved = sides / (1 + expected - np.vecdot(weighted, proba))[:, :, None]
        else:
            hessian = (1 + expected)[:, None] * np.eye(b.shape[1]) - weighted @ proba.mT
            solved = np.linalg.solve(hessian, sides)
        curvature = np.vecdot(weighted * gaps, gaps).sum(axis=1) - np.vecdot(cross, solved[..., 1])
        step = (np.vecdot(cross, solved[..., 0]) - slope) / np.maximum(curvature, 1e-100)
        step /= 1 - np.minimum(step / t, 0.5)  # the step in 1 / t, where the loss is straighter
        step = np.clip(step, np.maximum(-search.fall * t, search.faintest - t), search.rise * t)
        steps = -solved[..., 0] - step[:, None] * solved[..., 1]
        steps = np.clip(steps, -search.offset_step, search.offset_step)
        return step, steps, -slope * step - np.vecdot(slopes, steps)
