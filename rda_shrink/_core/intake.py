"""A fit in memory from end to end: impute, screen, run the stages, and apply the priors.

The minimum replaces the regression only if it lowers the held-out log loss. Luck does that by half
a standard error in a sixth to a third of small studies. So the margin is wide, unless the other
values of the samples already show that the missing ones are low.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .arrays import Array
from .impute.prepare import Imputation, Prepared
from .impute.regression import impute_training
from .impute.wild import margin, wild_bounds
from .model import AnyModel, Model
from .results import floored_log
from .rule.selection import STANDARD_ERRORS
from .samples.screening import Screened, screen
from .samples.screening.absent import find_absent
from .samples.screening.outliers import find_outliers
from .samples.screening.survey import Survey
from .samples.subsample import SAMPLE_SIZE, distinct_slots
from .samples.table import Samples, densified, slots_of
from .samples.values import ranges_of, require_finite
from .settings import Settings

_FEWEST = 10  # samples; the range of fewer is too unsure to replace a value by


@dataclass(frozen=True)
class Intake:
    """The complete samples before and after screening, and how new samples are to be treated."""

    given: Screened
    screened: Screened
    imputation: Imputation
    lowness: float = 0.0  # of the missing values, if the regression imputed them


Fit = Callable[[Screened, Screened, Settings], AnyModel]  # it takes complete samples


def fit_model(given: Screened, settings: Settings, fit: Fit[AnyModel]) -> AnyModel:
    return fit_imputed(given, settings, fit)[0].with_priors(settings.priors)


def fit_imputed(
    given: Screened, settings: Settings, fit: Fit[AnyModel]
) -> tuple[AnyModel, Screened]:
    """The model, and the samples as it imputed them. The held-out ones choose the imputation."""
    fits = [
        (_finished(fit(intake.given, intake.screened, settings), intake, settings), intake)
        for intake in _intakes(given, settings)
    ]
    model, intake = fits[0]
    if len(fits) > 1 and prefers_minimum(model, fits[1][0], given, intake.lowness):
        model, intake = fits[1]
    return model, intake.given


def _intakes(given: Screened, settings: Settings) -> Iterator[Intake]:
    """The samples under each imputation that is to be tried, with the regression first."""
    low, high = ranges = ranges_of(given.samples.X)
    if -np.inf < low.min() and high.max() < np.inf:  # NaN fails this too
        yield _complete(given, ranges, settings)
        return
    require_finite(given.samples.X, allow_nan=settings.impute is not None)
    given = replace(given, samples=densified(given.samples))
    if settings.impute != "minimum":
        given = replace(given, findings=replace(given.findings, absent=find_absent(given.samples)))
    for method in ("regression", "minimum") if settings.impute == "auto" else (settings.impute,):
        yield _imputed(given, method, settings)


def _finished(model: AnyModel, intake: Intake, settings: Settings) -> AnyModel:
    """The model with its treatment of new samples, and its probabilities for the outliers."""
    imputation, record, given = intake.imputation, model.record, intake.given
    if settings.wild == "auto" and model.is_linear:  # so that its coefficients give its scores
        imputation = replace(imputation, wild="keep")
    if len(outliers := record.findings.outliers):
        with suppress(ValueError):  # they may be too far away for a distance
            proba = model.probabilities(Prepared(given.samples.X[given.slots[outliers]]))
            record = replace(record, results=replace(record.results, outlier_proba=proba))
    return replace(model, imputation=imputation, record=record)


def _complete(given: Screened, ranges: tuple[Array, Array], settings: Settings) -> Intake:
    screened = screen(given) if settings.screen else given
    samples = screened.samples
    method = "regression" if settings.impute == "auto" else settings.impute
    low, high = ranges if samples.X is given.samples.X else ranges_of(samples.X)
    wild, n, bounds = settings.wild, samples.draws.sum().round(), None
    if wild != "replace" or n >= _FEWEST:
        bounds = wild_bounds(low, high, margin(wild, n))
    minima = low if method == "minimum" else None
    return Intake(given, screened, Imputation(method, minima, bounds=bounds, wild=wild))


def _imputed(given: Screened, method: str | None, settings: Settings) -> Intake:
    """Impute by one method, from the samples that are no outliers."""
    missing, empty_samples = np.isnan(given.samples.X), None
    if missing.all():
        raise ValueError("Every value of X is NaN, so there is nothing to fit.")
    # Under the minimum, a sample without a value is one whose values are all low.
    if method == "regression" and (empty := missing.all(axis=1)).any():
        empty_samples, missing = given.numbers(empty), missing[~empty]
        given = given.moved(given.samples.take(~empty), slots_of(~empty))
    samples, minima, ratio, low = given.samples, None, None, 0.0
    weights = samples.weights * ~_outliers(samples, missing) if settings.screen else samples.weights
    if method == "minimum":
        least = np.fmin.reduce(samples.X, where=weights[:, None] > 0, initial=np.nan)
        minima = np.nan_to_num(least).astype(float)
        X = np.where(missing, minima, samples.X)
    else:
        X, ratio, deviations = impute_training(samples.X, weights, with_errors=True)
        low = lowness(deviations * (weights > 0), samples)
    # The samples keep their hashes, so that both methods hold the same ones out.
    intake = _complete(replace(given, samples=samples.recast(X=X)), ranges_of(X), settings)
    unseen = np.flatnonzero(missing.all(axis=0))
    imputation = replace(
        intake.imputation,
        method=method,
        minima=minima,
        ratio=ratio,
        n_imputed=int(missing.sum()),
        empty_samples=empty_samples,
        empty_features=unseen if len(unseen) else None,
    )
    return replace(intake, imputation=imputation, lowness=low)


def _outliers(samples: Samples, missing: Array) -> Array:
    """The samples that are outliers beside imputed medians. Either method would spread them."""
    with np.errstate(all="ignore"):  # as in `screen`
        return find_outliers(Survey(samples.recast(X=with_medians(samples, missing))))


def with_medians(samples: Samples, missing: Array) -> Array:
    """A copy of X with each feature's median for its ``missing`` values, or 0 if it has none."""
    distinct = samples.gather(distinct_slots(samples, SAMPLE_SIZE))  # so weights equal repeats
    ordered = np.sort(distinct.X, axis=0).astype(float, copy=False)  # NaN goes last
    middles = np.count_nonzero(~np.isnan(ordered), axis=0) // 2
    return np.where(missing, np.nan_to_num(ordered[middles, np.arange(len(middles))]), samples.X)


class _Margin(NamedTuple):
    """What a gain in the summed log loss must exceed."""

    standard_errors: float
    least: float  # a few missing values cannot show why they are missing


_EVIDENT = 2.0  # of `lowness`, which chance exceeds in one study of forty
_WITH_EVIDENCE = _Margin(STANDARD_ERRORS, 1.0)
_WITHOUT_EVIDENCE = _Margin(2.0, 3.0)  # two customary standard errors, and odds of 20 to 1


def lowness(deviations: Array, samples: Samples) -> float:
    """A z score for how far the regression puts the missing values below their features' means.

    With s_i the summed ``deviations`` of sample i's imputed values, z = -sum s_i / sqrt(sum s_i^2).
    It uses no label, and is near 0 if values are missing at random.
    """
    variance = samples.draw_squares @ deviations**2
    return float(-samples.weights @ deviations / np.sqrt(variance)) if variance else 0.0


def prefers_minimum(regression: Model, minimum: Model, given: Screened, lowness: float) -> bool:
    """Whether the minimum has clearly the lower log loss, on the samples that both held out."""
    if regression.record.census.n_groups and not minimum.record.census.n_groups:
        return False  # the minimum hid replicates from the screening, and they flatter its loss
    gains = _held_out_losses(regression, given) - _held_out_losses(minimum, given)
    if not (both := np.isfinite(gains)).any():
        return False
    weights = given.samples.weights[given.slots[both]]
    size = weights.sum() ** 2 / given.samples.draw_squares[given.slots[both]].sum()
    gain = np.average(gains[both], weights=weights)
    error = np.sqrt(np.average((gains[both] - gain) ** 2, weights=weights) / size)
    margin = _WITH_EVIDENCE if lowness > _EVIDENT else _WITHOUT_EVIDENCE
    return bool(gain > max(margin.standard_errors * error, margin.least / size))


def _held_out_losses(model: Model, given: Screened) -> Array:
    """The log loss of each of the user's samples, or NaN if it was not held out."""
    codes = given.samples.codes[given.slots]
    census, proba = model.record.census, model.record.results.proba
    assert census.held_out is not None and proba is not None
    own = np.full(len(codes), np.nan)
    own[census.held_out] = proba[census.slots, codes[census.held_out]]
    if (empty := model.imputation.empty_samples) is not None:  # a prediction would give the priors
        own[empty] = model.shares[codes[empty]]
    return -floored_log(own)
