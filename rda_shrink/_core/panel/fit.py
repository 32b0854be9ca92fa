"""Choose a panel and its size, fit its classifier, and calibrate that by the folds."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..discriminant import Discriminant
from ..holdout.base import importance_of
from ..holdout.folds import deal_held_out
from ..intake import with_medians
from ..moments.estimate import design_effects
from ..record import PanelResults
from ..results import held_out_results, take_census
from ..rule.calibration import judges_of
from ..samples.screening import Screened, screen
from ..samples.screening.absent import find_absent
from ..samples.table import Samples, densified
from ..samples.values import ranges_of, require_finite
from ..scatter.base import Scatter
from ..settings import Settings
from .folds import (
    Training,
    Trials,
    calibrate_sizes,
    choose_size,
    fold_evidence,
    fold_levels,
    select_in_folds,
)
from .stepwise import select_features, standardised

SIZES = (1, 2, 3, 5, 7, 10, 15, 20, 30, 50)  # neighbours on this grid score much alike
_N_FOLDS = 10  # of few samples, a fold must take as little as it can
_UNJUDGED = 10  # the size where no sample can be held out, if the samples allow it


def fit_panel(
    given: Screened, settings: Settings, wanted: int | None, first: Sequence[int] = ()
) -> Discriminant:
    """The classifier on ``wanted`` features, or on as many as the held-out samples choose."""
    screened, training = _screened(given, settings)
    training = replace(training, first=first)
    samples = training.complete
    scatter = standardised(samples)
    sizes = _sizes(scatter, samples, wanted)
    numbers, slots, positions = deal_held_out(scatter, samples, _N_FOLDS)
    held = samples.without_values().gather(slots)
    shares, totals = scatter.marginals.shares, scatter.marginals.totals
    independent = float((scatter.counts / design_effects(scatter, samples)).sum())
    order = select_features(scatter, max(*sizes, len(first)), first)
    n_first = int(np.isin(order, first).sum())
    sizes = sorted({min(max(size, n_first), len(order)) for size in sizes})
    del scatter  # each fold makes a copy of the samples too

    models = [training.fit(order[:size]) for size in sizes]
    folds = select_in_folds(training, numbers, positions, max(sizes))
    evidence = np.array([fold_evidence(training, folds, model, len(held)) for model in models])
    judges, importance = judges_of(held, shares, independent), importance_of(held, shares)
    trials = calibrate_sizes(evidence, held, shares, judges if settings.calibrate else None)
    best, of_samples = len(sizes) - 1, np.full(len(held), len(sizes) - 1)
    if wanted is None and judges is not None:
        best, of_samples = choose_size(trials.losses, judges.labels, numbers[positions])
    elif wanted is None:
        best = int(np.searchsorted(sizes, _UNJUDGED, side="right")) - 1
    evidence = trials.evidence[of_samples, :, np.arange(len(held))].T
    results = held_out_results(evidence, held, importance, totals, independent, [len(folds)])

    order = order[: sizes[best]]
    levels = fold_levels(training, folds, models[best], len(held))
    model = _recalibrated(models[best], trials, best, levels, importance)
    if len(outliers := screened.findings.outliers):
        with suppress(ValueError):  # they may be too far away for a distance
            X = given.samples.X[given.slots[outliers]]
            results = replace(results, outlier_proba=model.probabilities(model.prepare(X)))
    chosen = [fold.order[: len(order)] for fold in folds] or [order]
    frequency = np.bincount(np.concatenate(chosen), minlength=samples.X.shape[1]) / len(chosen)
    scores = trials.accuracies @ importance, trials.losses @ importance
    record = replace(
        model.record,
        choice=replace(model.record.choice, uncalibrated=settings.calibrate and judges is None),
        results=results,
        findings=screened.findings,
        census=take_census(given, screened, slots),
        panel=PanelResults(order, frequency, np.array(sizes), *scores),
    )
    imputation = replace(model.imputation, empty_samples=_users(model, screened))
    return replace(model, record=record, imputation=imputation).with_priors(settings.priors)


def _screened(given: Screened, settings: Settings) -> tuple[Screened, Training]:
    """Screening and selection see all features, so a missing value gets a quick stand-in there."""
    low, high = ranges_of(given.samples.X)
    if np.isfinite(low).all() and np.isfinite(high).all():
        screened = screen(given) if settings.screen else given
        return screened, Training(screened.samples, screened.samples.X, settings)
    require_finite(given.samples.X, allow_nan=settings.impute is not None)
    samples, findings = densified(given.samples), given.findings
    missing = np.isnan(samples.X)
    if settings.impute == "minimum":
        X = np.where(missing, np.nan_to_num(np.fmin.reduce(samples.X)), samples.X)
    else:
        X, findings = with_medians(samples, missing), replace(findings, absent=find_absent(samples))
    complete = Screened(replace(samples, X=X), given.slots, findings)
    screened = screen(complete) if settings.screen else complete
    sources = np.empty(len(screened.samples), dtype=np.intp)  # a sample of each that is left
    sources[screened.slots[screened.slots >= 0]] = given.slots[screened.slots >= 0]
    X = np.where(missing[sources], np.nan, screened.samples.X)
    return screened, Training(screened.samples, X, settings)


def _sizes(scatter: Scatter, samples: Samples, wanted: int | None) -> list[int]:
    """The sizes to try, in rising order. The last is the one that is ``wanted``, if any is."""
    n_usable = int(np.count_nonzero(scatter.scaling.inverse))
    n, n_classes = round(samples.draws.sum()), int(np.count_nonzero(samples.lengths))
    allowed = max(n - n_classes, 1)
    if not n_usable:
        raise ValueError("No feature of X varies, so there is no panel to choose.")
    if wanted is not None and wanted > n_usable:
        raise ValueError(
            f"n_features={wanted:,} is more than the {n_usable:,} features of X that are not "
            "constant, nearly constant or empty. Ask for fewer."
        )
    if wanted is not None and wanted > allowed:
        raise ValueError(
            f"n_features={wanted:,} is more than the samples allow: {n:,} distinct samples in "
            f"{n_classes:,} classes can support at most {allowed:,}. Ask for fewer."
        )
    if wanted is None:  # the whole of a few features is a candidate too
        most = min(n_usable, allowed, SIZES[-1])
        return [size for size in sorted({*SIZES, n_usable}) if size <= most]
    return [*(size for size in SIZES if size < wanted), wanted]


def _recalibrated(
    model: Discriminant, trials: Trials, best: int, levels: Array, importance: Array
) -> Discriminant:
    """The model's own leave-one-out has seen the selection, so the folds overrule it."""
    t, typical, known = trials.temperature, None, ~np.isnan(levels)
    if model.typical is not None and known.any():
        levels, importance = levels[known], importance[known]
        typical = replace(model.typical, levels=levels, importance=importance, provisional=False)
    offsets = trials.offsets[best] if known.any() else model.offsets
    return replace(model, temperature=t * model.temperature, offsets=offsets, typical=typical)


def _users(model: Discriminant, screened: Screened) -> Array | None:
    """The user's numbers of the samples that have no value in the panel."""
    if (empty := model.imputation.empty_samples) is None:
        return None
    return screened.numbers(np.isin(np.arange(len(screened.samples)), empty))
