"""Choose the tails, the ridge and the temperature from the left-out distances.

One rule governs the first two: start from the statistical estimate (the likeliest nu, the
MSE-optimal ridge), and take an alternative only if it lowers the left-out log loss by more
than the standard error of the difference. Nothing is refitted.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..factors.left_out import Holdout
from ..rows.table import effective_size
from .candidates import Estimate
from .density import likeliest_dof, log_density
from .temperature import fit_temperatures

DOFS = (6.0, 30.0, 1000.0)


@dataclass(frozen=True)
class Candidate:
    """A rule to judge."""

    estimate: Estimate
    dof: float


@dataclass(frozen=True)
class Verdict:
    """A candidate at its best temperature, and the left-out rows' losses there."""

    candidate: Candidate
    temperature: float
    losses: Array


def calibrate(
    holdout: Holdout, optimal: Estimate, ladder: list[Estimate], dof: float | None
) -> Verdict:
    """Choose between the optimal estimate and the ladder, and choose nu if it is None."""
    rows, scatter = holdout.rows, optimal.family.scatter
    seen, p = np.flatnonzero(scatter.counts), scatter.n_features
    if not len(rows) or len(seen) < 2:
        return Verdict(Candidate(optimal, dof or np.inf), 1.0, np.empty(0))
    estimates = [optimal, *ladder]
    distances, log_det = holdout.measure(optimal.family, np.array([e.ridge for e in estimates]))
    measured = {e: (distances[i, seen], log_det[i, seen]) for i, e in enumerate(estimates)}
    codes, shares = np.searchsorted(seen, rows.codes), scatter.marginals.shares
    importance = rows.weights * shares[rows.codes] / rows.by_class(rows.weights)[rows.codes]
    importance /= importance.sum()
    size = float(effective_size(rows.weights.sum(), rows.draw_squares.sum()))

    def judge(candidates: list[Candidate], start: float | None, tolerance: float) -> list[Verdict]:
        scores = np.stack([log_density(*measured[c.estimate], p, c.dof) for c in candidates])
        scores += np.log(shares[seen])[:, None]
        factors, losses = fit_temperatures(scores, codes, importance, size, start, tolerance)
        return list(map(Verdict, candidates, factors.tolist(), losses))

    def best_of(verdicts: list[Verdict], reference: Verdict) -> Verdict:
        """The one whose loss beats the reference's by most, less a standard error."""
        gains = reference.losses - np.array([verdict.losses for verdict in verdicts])
        mean = gains @ importance
        error = np.sqrt((gains - mean[:, None]) ** 2 @ importance / size)
        return verdicts[np.round(mean - error, 9).argmax()]

    own = measured[optimal][0][codes, np.arange(len(codes))]
    first = Candidate(optimal, dof or likeliest_dof(own, importance, p))
    common, *rungs = ladder or [optimal]
    tails = [Candidate(common, value) for value in ([dof] if dof else [first.dof, *DOFS])]
    verdicts = judge([first, *tails], None, 0.1)
    best = best_of(verdicts, verdicts[0])
    if rungs:
        others = judge([Candidate(e, best.candidate.dof) for e in rungs], best.temperature, 0.1)
        best = best_of([best, *others], verdicts[0])
    return judge([best.candidate], best.temperature, 1e-3)[0]
