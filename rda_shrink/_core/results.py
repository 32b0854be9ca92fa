"""Fill in the record of a fit: its held-out results, and what became of the user's samples."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from .arrays import Array
from .factors.left_out import importance_of, prior_without_own_weight
from .model import log_priors
from .record import HeldOutResults, Samples
from .rows.screening import Screened
from .rows.table import Rows, follow
from .rule.density import probabilities


def held_out_results(
    evidence: Array, rows: Rows, totals: Array, priors: Array | None, independent: float
) -> HeldOutResults:
    """The probabilities and the accuracy of held-out samples.

    ``evidence`` is their (K, m) scores without the priors, and ``totals`` the classes' weights.
    """
    shares = totals / totals.sum()
    scores = evidence + log_priors(shares, priors)[:, None]
    if priors is None and not rows.whole:
        scores[rows.codes, np.arange(len(rows))] += np.log(prior_without_own_weight(rows, totals))
    proba = probabilities(scores).T
    right, importance = proba.argmax(axis=1) == rows.codes, importance_of(rows, shares)
    accuracy = float((importance * right).sum() / importance.sum()) if len(rows) else None
    return HeldOutResults(proba, accuracy, independent)


def trace_samples(
    given: Screened, screened: Screened, held: Array, score: Callable[..., Array]
) -> Samples:
    """Follow the user's samples through screening to their slots among those ``held`` out.

    ``score`` is the method of the fitted model, which gives the outliers their probabilities.
    """
    slots = follow(screened.slots, held)
    numbers, groups = np.flatnonzero(slots >= 0), screened.rows.groups
    outlier_proba = None
    if len(outliers := screened.findings.outliers):
        with suppress(ValueError):  # they may be too far away for a distance
            X = given.rows.X[given.slots[outliers]]
            outlier_proba = score(X, lambda scores: probabilities(scores).T)
    return Samples(
        n_samples=len(slots),
        class_counts=given.rows.lengths,
        weighted=given.rows.weighted,
        n_groups=None if groups is None else int(groups.max()) + 1,
        held_out=numbers,
        slots=slots[numbers],
        outlier_proba=outlier_proba,
    )
