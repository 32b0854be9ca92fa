"""Choose the estimate, the tails, the temperature and the offsets from left-out distances.

The start is the statistical answer: the MSE-optimal estimate and the likeliest nu. A rival must
lower the left-out log loss by more than half the standard error of the difference. Nothing is
refitted.
"""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from ..arrays import CACHE_BLOCK, Array, blocks
from ..factors.left_out import Holdout, importance_of
from ..rows.table import Rows, effective_size
from .candidates import COMMON, Estimate
from .density import likeliest_dof, log_density
from .temperature import Fit, Labels, fit_temperatures

DOFS = (6.0, 30.0, 1000.0)
_ERRORS = 0.5  # the standard errors by which a rival must win
_TIE = 0.03  # summed losses this close are equal, and the earlier candidate stays


@dataclass(frozen=True)
class Candidate:
    """A rule to judge."""

    estimate: Estimate
    dof: float


@dataclass(frozen=True)
class Verdict:
    """A candidate at its best temperature and offsets."""

    candidate: Candidate
    temperature: float
    offsets: Array  # (K,)
    densities: Array  # (K, m): the left-out rows' log densities


def calibrate(
    holdout: Holdout, estimates: list[Estimate], dof: float | None, independent: float
) -> Verdict:
    """Choose among `list_estimates`, and choose nu if it is None.

    All the training rows are worth this many ``independent`` ones.
    """
    rows, scatter = holdout.rows, estimates[0].family.scatter
    p, shares = scatter.n_features, scatter.marginals.shares
    if not len(rows):
        return _uncalibrated(Candidate(estimates[0], dof or np.inf), np.empty((len(shares), 0)))
    # A class with no row to leave out could only ever be the wrong answer, so it takes no part.
    judged = np.flatnonzero(rows.lengths)
    optimal, *rivals = estimates if len(judged) > 1 else estimates[:1]
    measured, importance = _measure(holdout, [optimal, *rivals]), importance_of(rows, shares)
    own = measured[optimal][0][rows.codes, np.arange(len(rows))]
    first = Candidate(optimal, dof or likeliest_dof(own, importance, p))

    def densities(candidate: Candidate) -> Array:
        return log_density(*measured[candidate.estimate], p, candidate.dof)

    if len(judged) < 2:
        return _uncalibrated(first, densities(first))
    labels = labels_of(rows, shares, independent)

    def judge(candidates: list[Candidate], rival: Fit | None = None) -> list[Fit]:
        fits = []
        for part in blocks(len(candidates), len(judged) * len(rows), CACHE_BLOCK):
            scores = np.stack([densities(candidate)[judged] for candidate in candidates[part]])
            fits += fit_temperatures(scores, labels, _TIE / 3, rival)
        return fits

    # First the tails, on the common ridge if there is one. Then the ladders, with those tails.
    common = next((estimate for estimate in rivals if estimate.name == COMMON), optimal)
    rungs = [estimate for estimate in rivals if estimate is not common]
    tails = (Candidate(common, nu) for nu in ([dof] if dof else [first.dof, *DOFS]))
    tried = list(dict.fromkeys([first, *tails]))
    fits = judge(tried)
    best = _best(fits, labels)
    others = [Candidate(estimate, tried[best].dof) for estimate in rungs]
    tried, fits = tried + others, fits + judge(others, fits[best])
    best = _best(fits, labels)
    fit, offsets = fits[best], np.zeros(len(shares))
    offsets[judged] = fit.offsets
    return Verdict(tried[best], fit.temperature, offsets, densities(tried[best]))


def labels_of(rows: Rows, shares: Array, independent: float) -> Labels:
    """The labels of left-out rows, among the classes that have some."""
    judged = np.flatnonzero(rows.lengths)
    size = float(effective_size(rows.weights.sum(), rows.draw_squares.sum()))
    codes, importance = np.searchsorted(judged, rows.codes), importance_of(rows, shares)
    return Labels(codes, importance, min(size, independent), np.log(shares[judged]))


def _uncalibrated(candidate: Candidate, densities: Array) -> Verdict:
    return Verdict(candidate, 1.0, np.zeros(len(densities)), densities)


def _measure(holdout: Holdout, estimates: list[Estimate]) -> dict[Estimate, tuple[Array, Array]]:
    """Each estimate's left-out distances and log-determinants."""
    measured: dict[Estimate, tuple[Array, Array]] = {}
    for family, group in groupby(estimates, lambda estimate: estimate.family):
        members = list(group)
        distances, log_det = holdout.measure(family, np.array([e.ridge for e in members]))
        measured.update(zip(members, zip(distances, log_det, strict=True), strict=True))
    return measured


def _best(fits: list[Fit], labels: Labels) -> int:
    """Which fit beats the first by most, less the margin of error."""
    gains = fits[0].losses - np.array([fit.losses for fit in fits])
    mean = gains @ labels.importance
    error = np.sqrt((gains - mean[:, None]) ** 2 @ labels.importance / labels.size)
    merits = (mean - _ERRORS * error) * labels.size
    return int(np.argmax(merits >= merits.max() - _TIE))
