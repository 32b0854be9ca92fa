"""Select the covariance estimate and the degrees of freedom by their held-out log loss.

The reference is the statistical answer: the closed-form estimate, with the likeliest degrees of
freedom nu. Another candidate replaces it only if it lowers the loss by more than half the standard
error of the difference, which is a milder form of the one-standard-error rule (Breiman et al.,
Classification and Regression Trees, 1984). Each candidate is judged at its own best calibration,
whether or not the user then wants that calibration applied.
"""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from ..arrays import ALL, Array
from ..factors.base import positions_among
from ..samples.subsample import are_many
from .calibration import Calibration, Labels, labels_of
from .candidates import Candidate, Estimates
from .density import likeliest_dof
from .scoring import Densities, Distances, Gaps, HeldOutDensities
from .steady import fit_on_shortlist, least_temperature
from .temperature import fit_temperatures

DOFS = (6.0, 30.0, 1000.0)  # heavy, moderate and nearly Gaussian tails
STANDARD_ERRORS = 0.5  # by which a candidate must beat the reference
_TIE = 0.03  # summed losses this close are equal, and the earlier candidate stays


@dataclass(frozen=True)
class Selection:
    """The selected candidate, and its calibration if there were samples to fit one to."""

    candidate: Candidate
    densities: Array  # (K, m): the held-out samples' log densities
    gaps: Gaps | None = None  # None if no sample is held out
    temperature: float | None = None
    offsets: Array | float = 0.0  # (K,)


def select(
    held_out: HeldOutDensities, estimates: Estimates, dof: float | None, independent: float
) -> Selection:
    """Select among the estimates, and select nu if ``dof`` is None.

    All the training samples are worth this many ``independent`` ones.
    """
    samples, scatter = held_out.samples, estimates.closed_form.family.scatter
    shares = scatter.marginals.shares
    if not len(samples):
        candidate = Candidate(estimates.closed_form, dof or np.inf)
        return Selection(candidate, np.empty((len(shares), 0)))

    # A class with no held-out sample could only ever be the wrong answer, so it takes no part.
    # Among many classes that bounds the work, and only the winner is measured against them all.
    judged = samples.lengths.nonzero()[0]
    labels = labels_of(samples, held_out.importance, judged, shares, independent)
    classes = judged if are_many(shares) and len(judged) > 1 else ALL
    densities = held_out.for_classes(classes, list(estimates) if len(judged) > 1 else [])
    own = densities.own_distances(estimates.closed_form)
    likeliest = dof or likeliest_dof(own, labels.importance, scatter.n_features)
    reference = Candidate(estimates.closed_form, likeliest)
    if len(judged) < 2:
        return Selection(reference, *densities.with_gaps(reference))

    # First select the tails, on the common ridge if there is one. Then the ridge, with those tails.
    contest = _Contest(
        densities, labels, ALL if len(judged) == len(shares) else positions_among(judged, classes)
    )
    on_common = estimates.common_ridge or estimates.closed_form
    tails = [Candidate(on_common, nu) for nu in ([dof] if dof else [likeliest, *DOFS])]
    contest.enter(list(dict.fromkeys([reference, *tails])))
    best_dof = contest.leader.candidate.dof
    contest.enter([Candidate(other, best_dof) for other in estimates.others])
    winner = contest.leader

    if are_many(shares):
        candidate, seen = winner.candidate, np.flatnonzero(shares)
        del densities, contest, winner  # to make room for the largest arrays of the fit
        of_all, gaps = held_out.for_classes(ALL, []).with_gaps(candidate)
        of_seen = labels_of(samples, held_out.importance, seen, shares, independent)
        fit = fit_on_shortlist(of_all[seen], of_seen)
        return Selection(candidate, of_all, gaps, fit.temperature)
    offsets = np.zeros(len(shares))
    temperature, offsets[judged] = winner.calibration.temperature, winner.calibration.offsets
    if winner.calibration.sharpness < 1:  # a larger one is far above what chance gives
        least = least_temperature(winner.densities[judged], labels, STANDARD_ERRORS)
        temperature = max(temperature, least)
    gaps = densities.gaps(winner.distances, winner.densities)
    return Selection(winner.candidate, winner.densities, gaps, temperature, offsets)


@dataclass(frozen=True)
class _Entry:
    candidate: Candidate
    distances: Distances
    densities: Array
    calibration: Calibration
    merit: float  # as `_merits` gives it; the reference has 0


class _Contest:
    """Judges candidates in turn against the first, and keeps only those that can still win."""

    def __init__(self, source: Densities, labels: Labels, judged: Array | slice) -> None:
        self._source, self._labels, self._judged = source, labels, judged
        self._standing: list[_Entry] = []

    @property
    def leader(self) -> _Entry:
        """The earliest of the best candidates so far."""
        return self._standing[0]

    def enter(self, entrants: list[Candidate]) -> None:
        labels, to_beat = self._labels, self.leader.calibration if self._standing else None
        for candidates, densities in self._source.batches(entrants):
            scores = densities[:, self._judged]
            if labels.offsets:
                fits = fit_temperatures(scores, labels, _TIE / 3, to_beat)
            else:
                fits = [fit_on_shortlist(one, labels) for one in scores]
            if not self._standing:
                self._reference = fits[0].losses
            losses = np.array([fit.losses for fit in fits])
            found = _merits(losses, self._reference, labels)
            least = max(*found, *(entry.merit for entry in self._standing), 0.0) - _TIE
            self._standing = [entry for entry in self._standing if entry.merit >= least] + [
                _Entry(each, self._source.distances(each.estimate), densities[c], fits[c], merit)
                for c, (each, merit) in enumerate(zip(candidates, found, strict=True))
                if merit >= least
            ]


def _merits(losses: Array, reference: Array, labels: Labels) -> list[float]:
    """Each candidate's gain in summed loss over the reference, less some standard errors."""
    gains, n = reference - losses, labels.size
    means = gains.dot(labels.importance)
    variances = np.square(gains - means[:, None]).dot(labels.importance)
    pairs = zip(means.tolist(), variances.tolist(), strict=True)
    return [n * mean - STANDARD_ERRORS * sqrt(n * variance) for mean, variance in pairs]
