"""Select the covariance estimate and the degrees of freedom by their held-out log loss.

The reference is the statistical answer: the closed-form estimate, with the likeliest degrees of
freedom nu. Another candidate replaces it only if it lowers the loss by more than half the standard
error of the difference, which is a milder form of the one-standard-error rule (Breiman et al.,
Classification and Regression Trees, 1984). Each candidate is judged at its own best calibration,
whether or not the user then wants that calibration applied.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ..arrays import ALL, CACHE_BLOCK, Array
from ..rows.sample import are_many
from .calibration import Calibration, Labels, labels_of
from .candidates import Candidate, Estimates
from .density import likeliest_dof
from .held_out import HeldOutDensities
from .shortlist import fit_on_shortlist
from .temperature import fit_temperatures

DOFS = (6.0, 30.0, 1000.0)  # heavy, moderate and nearly Gaussian tails
_STANDARD_ERRORS = 0.5  # by which a candidate must beat the reference
_TIE = 0.03  # summed losses this close are equal, and the earlier candidate stays


@dataclass(frozen=True)
class Selection:
    """The selected candidate, and its calibration if there were samples to fit one to."""

    candidate: Candidate
    densities: Array  # (K, m): the held-out samples' log densities
    temperature: float | None = None
    offsets: Array | float = 0.0  # (K,)


def select(
    held_out: HeldOutDensities, estimates: Estimates, dof: float | None, independent: float
) -> Selection:
    """Select among the estimates, and select nu if ``dof`` is None.

    All the training samples are worth this many ``independent`` ones.
    """
    rows, scatter = held_out.rows, estimates.closed_form.family.scatter
    shares = scatter.marginals.shares
    if not len(rows):
        candidate = Candidate(estimates.closed_form, dof or np.inf)
        return Selection(candidate, np.empty((len(shares), 0)))

    # A class with no held-out sample could only ever be the wrong answer, so it takes no part.
    # Among many classes that bounds the work, and only the winner is measured against them all.
    judged = np.flatnonzero(rows.lengths)
    labels = labels_of(rows, judged, shares, independent)
    classes = judged if are_many(shares) and len(judged) > 1 else ALL
    densities = held_out.for_classes(classes, list(estimates) if len(judged) > 1 else [])
    own = densities.own_distances(estimates.closed_form)
    likeliest = dof or likeliest_dof(own, labels.importance, scatter.n_features)
    reference = Candidate(estimates.closed_form, likeliest)
    if len(judged) < 2:
        return Selection(reference, densities.of(reference))

    # First select the tails, on the common ridge if there is one. Then the ridge, with those tails.
    contest = _Contest(labels, np.arange(len(shares))[classes].searchsorted(judged))
    on_common = estimates.common_ridge or estimates.closed_form
    tails = [Candidate(on_common, nu) for nu in ([dof] if dof else [likeliest, *DOFS])]
    contest.enter((each, densities.of(each)) for each in dict.fromkeys([reference, *tails]))
    others = (Candidate(estimate, contest.leader.candidate.dof) for estimate in estimates.others)
    contest.enter((each, densities.of(each)) for each in list(others))
    winner = contest.leader

    if are_many(shares):
        of_all, seen = held_out.for_classes(ALL, []).of(winner.candidate), np.flatnonzero(shares)
        fit = fit_on_shortlist(of_all[seen], labels_of(rows, seen, shares, independent))
        return Selection(winner.candidate, of_all, fit.temperature)
    offsets = np.zeros(len(shares))
    offsets[judged] = winner.calibration.offsets
    return Selection(winner.candidate, winner.densities, winner.calibration.temperature, offsets)


@dataclass(frozen=True)
class _Entry:
    candidate: Candidate
    densities: Array
    calibration: Calibration
    merit: float  # its gain in summed loss over the reference, less the margin of error


class _Contest:
    """Judges candidates in turn against the first, and keeps only those that can still win."""

    def __init__(self, labels: Labels, judged: Array) -> None:
        self._labels, self._judged = labels, judged
        self._standing: list[_Entry] = []

    @property
    def leader(self) -> _Entry:
        """The earliest of the best candidates so far."""
        return self._standing[0]

    def enter(self, entrants: Iterable[tuple[Candidate, Array]]) -> None:
        """Judge more candidates, each given with its log densities."""
        labels, waiting = self._labels, iter(entrants)
        to_beat = self.leader.calibration if self._standing else None
        size = max(1, CACHE_BLOCK // (len(self._judged) * len(labels.codes)))
        while batch := list(islice(waiting, size)):
            scores = np.array([densities for _, densities in batch])
            if len(self._judged) < scores.shape[1]:
                scores = scores[:, self._judged]
            if labels.offsets:
                fits = fit_temperatures(scores, labels, _TIE / 3, to_beat)
            else:
                fits = [fit_on_shortlist(one, labels) for one in scores]
            if not self._standing:
                self._reference = fits[0].losses
            gains = self._reference - np.array([fit.losses for fit in fits])
            mean = gains @ labels.importance
            error = np.sqrt((gains - mean[:, None]) ** 2 @ labels.importance / labels.size)
            merits = ((mean - _STANDARD_ERRORS * error) * labels.size).tolist()
            entries = self._standing + [
                _Entry(*pair, fit, merit)
                for pair, fit, merit in zip(batch, fits, merits, strict=True)
            ]
            best = max(entry.merit for entry in entries)
            self._standing = [entry for entry in entries if entry.merit >= best - _TIE]
