"""The held-out results of a fit, under any priors, and what became of the user's samples."""

from dataclasses import replace

import numpy as np

from .arrays import Array
from .holdout.base import prior_without_own_weight
from .record import Census, HeldOutResults
from .rule.density import log_priors, probabilities
from .samples.screening import Screened
from .samples.table import Samples, follow

_LEAST_PROBABILITY = 1e-300  # it stands in for one that underflowed, and has a logarithm


def held_out_results(
    evidence: Array,
    samples: Samples,
    importance: Array,
    totals: Array,
    independent: float,
    n_folds: list[int],
) -> HeldOutResults:
    """The probabilities and the accuracy of held-out samples, under the class proportions.

    ``evidence`` is their (K, m) scores without the priors, and ``totals`` the classes' weights.
    """
    shares, codes, factors = totals / totals.sum(), samples.codes, None
    scores = evidence + log_priors(shares, None)[:, None]
    if not samples.whole:
        factors = prior_without_own_weight(samples, totals)
        scores[codes, np.arange(len(codes))] += np.log(factors)
    proba = probabilities(scores).T
    accuracy = _accuracy(proba, codes, importance)
    size = min(1 / (importance**2 @ (1 / samples.draws) or 1.0), independent)
    results = proba, accuracy, independent, None, codes, importance, factors
    return HeldOutResults(*results, size=float(size), n_folds=np.array(sorted(set(n_folds))))


def under_priors(results: HeldOutResults, shares: Array, priors: Array | None) -> HeldOutResults:
    """The same results under other priors q: by Bayes' rule, P(k | x) is multiplied by q / pi."""
    codes, importance = results.codes, results.importance
    plain, outliers = results.plain_proba, results.plain_outlier_proba
    if plain is None:
        plain, outliers = results.proba, results.outlier_proba
    if plain is None or codes is None or importance is None:  # as in a model of 0.3
        return HeldOutResults()
    results = replace(results, plain_proba=None, plain_outlier_proba=None)
    if priors is not None:
        results = replace(results, plain_proba=plain, plain_outlier_proba=outliers)
        shifts = log_priors(shares, priors) - floored_log(shares)
        scores = floored_log(plain) + shifts
        if results.own_factors is not None:
            scores[np.arange(len(codes)), codes] -= np.log(results.own_factors)
        plain = probabilities(scores.T).T
        outliers = None if outliers is None else probabilities((floored_log(outliers) + shifts).T).T
    accuracy = _accuracy(plain, codes, importance)
    return replace(results, proba=plain, accuracy=accuracy, outlier_proba=outliers)


def floored_log(proba: Array) -> Array:
    """The logarithms of probabilities, which are finite even for 0."""
    return np.asarray(np.log(np.maximum(proba, _LEAST_PROBABILITY)))


def _accuracy(proba: Array, codes: Array, importance: Array) -> float | None:
    right = proba.argmax(axis=1) == codes
    return float(importance[right].sum() / importance.sum()) if len(codes) else None


def take_census(given: Screened, screened: Screened, held: Array) -> Census:
    """Follow the user's samples through screening to their slots among those ``held`` out."""
    slots = follow(screened.slots, held)
    numbers, groups = np.flatnonzero(slots >= 0), screened.samples.groups
    return Census(
        n_samples=len(slots),
        class_counts=given.samples.lengths,
        weighted=given.samples.weighted,
        n_groups=None if groups is None else int(groups.max()) + 1,
        held_out=numbers,
        slots=slots[numbers],
    )
