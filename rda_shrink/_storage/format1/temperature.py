"""The factor on the scores that gives the least log loss."""

from math import exp, log

import numpy as np

from ..._core.arrays import Array


def fit_temperatures(
    scores: Array,
    codes: Array,
    importance: Array,
    size: float,
    start: float | None,
    tolerance: float,
) -> tuple[Array, Array]:
    """For each of C sets of (K, m) scores, the factor of least log loss and the rows' losses.

    Targets are smoothed by 1 / (size + 2), so that separable rows give a finite factor. At the
    optimum the expected score equals the targets' score. Both sides are near power laws, so
    Newton's method runs on their logarithms, inside a bracket.
    """
    scores = scores - scores.max(axis=1, keepdims=True)
    smoothing = 1 / (size + 2)
    average = scores.sum(axis=1) / scores.shape[1]
    targets = (1 - smoothing) * scores[:, codes, np.arange(len(codes))] + smoothing * average
    searches = [
        _Search(-goal, -spread, start)
        for goal, spread in zip(
            (targets @ importance).tolist(), (average @ importance).tolist(), strict=True
        )
    ]
    terms = np.empty_like(scores)
    for _ in range(100):
        factors = np.exp([search.guess for search in searches])
        np.exp(np.multiply(scores, factors[:, None, None], out=terms), out=terms)
        total = terms.sum(axis=1)
        terms *= scores
        mean = terms.sum(axis=1) / total
        variance = np.einsum("ckm,ckm->cm", terms, scores) / total - mean * mean
        states = zip(
            searches, (mean @ importance).tolist(), (variance @ importance).tolist(), strict=True
        )
        if max([search.step(-m, v) for search, m, v in states]) <= tolerance:
            break
    # The last step is short, so a Taylor series gives the losses at its end.
    final = np.exp([search.guess for search in searches])[:, None]
    moved = final - factors[:, None]
    return final[:, 0], np.log(total) + moved * (mean + moved / 2 * variance) - final * targets


class _Search:
    """Bracketed Newton steps in the logarithm of one temperature."""

    def __init__(self, goal: float, spread: float, start: float | None) -> None:
        self.goal = max(goal, 1e-200)
        # Equal scores leave nothing to learn. The lower end keeps useless scores' labels.
        self.low = log(1e-3 / spread) if spread > 1e-12 else 0.0
        self.high = self.low + 30 if spread > 1e-12 else 0.0
        guess = self.low + log(3e3) if start is None else log(start)
        self.guess = min(max(guess, self.low), self.high)

    def step(self, level: float, variance: float) -> float:
        """Move, given minus the expected score and its variance here. Returns the distance."""
        here, level = self.guess, max(level, 1e-200)
        step = log(level / self.goal) * level / max(exp(here) * variance, 1e-200)
        self.low, self.high = (here, self.high) if step > 0 else (self.low, here)
        self.guess = here + min(max(step, -2.0), 2.0)
        if self.guess != here and not self.low < self.guess < self.high:
            self.guess = (self.low + self.high) / 2
        return abs(self.guess - here)
