"""Choose the estimate, the tails, the temperature and the offsets from left-out distances.

The start is the statistical answer: the MSE-optimal estimate and the likeliest nu. A rival must
lower the left-out log loss by more than half the standard error of the difference. Nothing is
refitted.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, islice

import numpy as np

from ..arrays import ALL, CACHE_BLOCK, Array, blocks
from ..factors.left_out import Holdout, importance_of
from ..rows.sample import are_many
from ..rows.table import Rows, effective_size
from .candidates import COMMON, Estimate
from .density import likeliest_dof, log_density
from .shortlist import fit_on_shortlist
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
    # Among many classes that bounds the work, and only the winner is measured against them all.
    judged, many = np.flatnonzero(rows.lengths), are_many(shares)
    rivals = judged if many and len(judged) > 1 else ALL
    places = np.arange(len(shares))[rivals].searchsorted(judged)
    measured = _measure(holdout, estimates if len(judged) > 1 else estimates[:1], rivals)
    optimal, labels = next(measured), labels_of(rows, judged, shares, independent)
    own = optimal.distances[places[labels.codes], np.arange(len(rows))]
    first = dof or likeliest_dof(own, labels.importance, p)
    if len(judged) < 2:
        return _uncalibrated(*optimal.under(first))

    # First the tails, on the common ridge if there is one. Then the ladders, with those tails.
    contest = _Contest(labels, places)
    common = next(measured) if any(e.name == COMMON for e in estimates) else optimal
    tails = [(common, nu) for nu in ([dof] if dof else [first, *DOFS])]
    contest.enter(each.under(nu) for each, nu in dict.fromkeys([(optimal, first), *tails]))
    del optimal, common, tails
    nu = contest.leader.candidate.dof
    contest.enter(each.under(nu) for each in measured)
    leader, offsets = contest.leader, np.zeros(len(shares))
    if many:
        return _against_all(holdout, leader.candidate, independent)
    offsets[judged] = leader.fit.offsets
    return Verdict(leader.candidate, leader.fit.temperature, offsets, leader.densities)


def _against_all(holdout: Holdout, candidate: Candidate, independent: float) -> Verdict:
    shares = candidate.estimate.family.scatter.marginals.shares
    _, densities = next(_measure(holdout, [candidate.estimate], ALL)).under(candidate.dof)
    seen = np.flatnonzero(shares)
    fit = fit_on_shortlist(densities[seen], labels_of(holdout.rows, seen, shares, independent))
    return Verdict(candidate, fit.temperature, np.zeros(len(shares)), densities)


def labels_of(rows: Rows, judged: Array, shares: Array, independent: float) -> Labels:
    """The labels of left-out rows, among the ``judged`` classes."""
    size = float(effective_size(rows.weights.sum(), rows.draw_squares.sum()))
    codes, importance = np.searchsorted(judged, rows.codes), importance_of(rows, shares)
    offsets = not are_many(shares)
    return Labels(codes, importance, min(size, independent), np.log(shares[judged]), offsets)


def _uncalibrated(candidate: Candidate, densities: Array) -> Verdict:
    return Verdict(candidate, 1.0, np.zeros(len(densities)), densities)


@dataclass(frozen=True, eq=False)
class _Measured:
    """An estimate's (K, m) left-out distances and log-determinants."""

    estimate: Estimate
    distances: Array
    log_det: Array

    def under(self, dof: float) -> tuple[Candidate, Array]:
        """The candidate with these tails, and its log densities."""
        p = self.estimate.family.scatter.n_features
        return Candidate(self.estimate, dof), log_density(self.distances, self.log_det, p, dof)


def _measure(
    holdout: Holdout, estimates: list[Estimate], rivals: Array | slice
) -> Iterator[_Measured]:
    """The estimates in order, measured together as far as memory allows."""
    for family, group in groupby(estimates, lambda estimate: estimate.family):
        members = list(group)
        for part in blocks(len(members), len(members[0].ridge[rivals]) * len(holdout.rows)):
            ridges = np.array([estimate.ridge for estimate in members[part]])
            yield from map(_Measured, members[part], *holdout.measure(family, ridges, rivals))


@dataclass(frozen=True)
class _Entry:
    candidate: Candidate
    densities: Array
    fit: Fit
    merit: float  # its gain in summed loss over the first entry, less the margin of error


class _Contest:
    """Judges candidates in turn, and keeps only those that can still win."""

    def __init__(self, labels: Labels, judged: Array) -> None:
        self._labels, self._judged = labels, judged
        self._standing: list[_Entry] = []

    @property
    def leader(self) -> _Entry:
        """The earliest of the best."""
        return self._standing[0]

    def enter(self, entrants: Iterator[tuple[Candidate, Array]]) -> None:
        """Judge more candidates, given with their log densities."""
        labels = self._labels
        rival = self.leader.fit if self._standing else None
        size = max(1, CACHE_BLOCK // (len(self._judged) * len(labels.codes)))
        while batch := list(islice(entrants, size)):
            scores = np.stack([densities[self._judged] for _, densities in batch])
            if labels.offsets:
                fits = fit_temperatures(scores, labels, _TIE / 3, rival)
            else:
                fits = [fit_on_shortlist(one, labels) for one in scores]
            if not self._standing:
                self._reference = fits[0].losses
            gains = self._reference - np.array([fit.losses for fit in fits])
            mean = gains @ labels.importance
            error = np.sqrt((gains - mean[:, None]) ** 2 @ labels.importance / labels.size)
            merits = ((mean - _ERRORS * error) * labels.size).tolist()
            entries = self._standing + [
                _Entry(*pair, fit, merit)
                for pair, fit, merit in zip(batch, fits, merits, strict=True)
            ]
            best = max(entry.merit for entry in entries)
            self._standing = [entry for entry in entries if entry.merit >= best - _TIE]
