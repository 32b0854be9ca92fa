"""Make the training samples ready to fit: fill their missing values, and screen them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol, TypeVar

import numpy as np

from .arrays import Array
from .fill.ranges import wild_bounds
from .fill.regression import fill_training
from .fill.repair import Fill
from .record import Record
from .rows.sample import thin
from .rows.screening import Screened, screen
from .rows.screening.absent import find_absent
from .rows.screening.outliers import find_outliers
from .rows.screening.survey import Survey
from .rows.table import Rows, densified, slots_of
from .rows.values import ranges_of, require_finite
from .rule.selection import STANDARD_ERRORS
from .settings import Settings

# How many widths of its feature's training range a value must lie outside it to be wild. Clipping
# does little harm to a sound value, and on real data this margin is more accurate than 0, 0.1, 0.5
# or 1. Replacing does much harm, so its margin leaves only about 1e-8 of Gaussian values wild.
_WIDTHS = {"clip": 0.25, "keep": 0.25, "replace": 1.0}
_ENOUGH = 50  # samples; fewer can have a narrow range by chance, so the margin grows in proportion
_FEWEST = 10  # samples; the range of fewer is too unsure to replace a value by
# The minimum must lower the summed held-out log loss by this much, and clearly. A few missing
# cells cannot show why they are missing, and the regression is then the safer guess.
_MARGIN = 1.0


class Fitted(Protocol):
    """A model or a blend."""

    fill: Fill
    record: Record
    priors: Array | None

    @property
    def shares(self) -> Array:
        """Each class's proportion of the training samples' weight."""

    @property
    def is_linear(self) -> bool:
        """Whether the scores are linear in the features."""


Result = TypeVar("Result", bound=Fitted)


@dataclass(frozen=True)
class Intake:
    """The complete samples before and after screening, and how new samples are to be filled."""

    given: Screened
    screened: Screened
    fill: Fill


def fit_incomplete(
    given: Screened, settings: Settings, fit: Callable[[Screened, Screened, Settings], Result]
) -> Result:
    """Fill, screen and ``fit``. Under "auto" both fills are fitted, and held-out samples choose."""

    def fitted(intake: Intake) -> Result:
        result = fit(intake.given, intake.screened, settings)
        result.fill = intake.fill
        if settings.wild == "auto" and result.is_linear:  # so that its coefficients give its scores
            result.fill = replace(intake.fill, wild="keep")
        return result

    low, high = ranges = ranges_of(given.rows.X)
    if -np.inf < low.min() and high.max() < np.inf:  # NaN fails this too
        return fitted(_complete(given, ranges, settings))
    require_finite(given.rows.X, allow_nan=settings.impute is not None)
    given = replace(given, rows=densified(given.rows))
    if settings.impute != "minimum":
        given = replace(given, findings=replace(given.findings, absent=find_absent(given.rows)))
    if settings.impute != "auto":
        return fitted(_filled(given, settings.impute, settings))
    regression = fitted(_filled(given, "regression", settings))
    minimum = fitted(_filled(given, "minimum", settings))
    return minimum if _is_better(minimum, regression, given) else regression


def _complete(given: Screened, ranges: tuple[Array, Array], settings: Settings) -> Intake:
    screened = screen(given) if settings.screen else given
    rows, method = screened.rows, "regression" if settings.impute == "auto" else settings.impute
    low, high = ranges if rows.X is given.rows.X else ranges_of(rows.X)
    wild = settings.wild if settings.wild != "auto" else "clip" if settings.screen else "keep"
    n, bounds = (rows.weights**2 / rows.draw_squares).sum().round(), None
    if wild != "replace" or n >= _FEWEST:
        bounds = wild_bounds(low, high, _WIDTHS[wild] * max(_ENOUGH / n, 1.0))
    minima = low if method == "minimum" else None
    return Intake(given, screened, Fill(method, minima, bounds=bounds, wild=wild))


def _filled(given: Screened, method: str | None, settings: Settings) -> Intake:
    """Fill by one method, from the samples that are no outliers."""
    missing, empty_samples = np.isnan(given.rows.X), None
    if missing.all():
        raise ValueError("Every value of X is NaN, so there is nothing to fit.")
    # Under the minimum, a sample without a value is one whose values are all low.
    if method == "regression" and (empty := missing.all(axis=1)).any():
        empty_samples, missing = given.numbers(empty), missing[~empty]
        given = given.moved(given.rows.take(~empty), slots_of(~empty))
    rows, minima, ratio = given.rows, None, None
    weights = rows.weights * ~_outliers(rows, missing) if settings.screen else rows.weights
    if method == "minimum":
        least = np.fmin.reduce(rows.X, where=weights[:, None] > 0, initial=np.nan)
        minima = np.nan_to_num(least).astype(float)
        X = np.where(missing, minima, rows.X)
    else:
        X, ratio = fill_training(rows.X, weights, with_errors=True)
    # The samples keep their hashes, so that both fills hold the same ones out.
    intake = _complete(replace(given, rows=rows.recast(X=X)), ranges_of(X), settings)
    unseen = np.flatnonzero(missing.all(axis=0))
    fill = replace(
        intake.fill,
        method=method,
        minima=minima,
        ratio=ratio,
        n_filled=int(missing.sum()),
        empty_samples=empty_samples,
        empty_features=unseen if len(unseen) else None,
    )
    return replace(intake, fill=fill)


def _outliers(rows: Rows, missing: Array) -> Array:
    """The samples that are outliers once medians fill the holes. Either fill would spread them."""
    ordered = np.sort(thin(rows).X, axis=0)  # NaN goes last
    middles = np.count_nonzero(~np.isnan(ordered), axis=0) // 2
    medians = np.nan_to_num(ordered[middles, np.arange(len(middles))])
    with np.errstate(all="ignore"):  # as in `screen`
        return find_outliers(Survey(rows.recast(X=np.where(missing, medians, rows.X))))


def _is_better(first: Fitted, second: Fitted, given: Screened) -> bool:
    """Whether the first fit has clearly the lower log loss, on the samples that both held out."""
    gains = _held_out_losses(second, given) - _held_out_losses(first, given)
    if not (both := np.isfinite(gains)).any():
        return False
    weights = given.rows.weights[given.slots[both]]
    size = weights.sum() ** 2 / given.rows.draw_squares[given.slots[both]].sum()
    gain = np.average(gains[both], weights=weights)
    error = np.sqrt(np.average((gains[both] - gain) ** 2, weights=weights) / size)
    return bool(gain > max(STANDARD_ERRORS * error, _MARGIN / size))


def _held_out_losses(model: Fitted, given: Screened) -> Array:
    """The log loss of each of the user's samples, or NaN if it was not held out."""
    codes = given.rows.codes[given.slots]
    samples, proba = model.record.samples, model.record.results.proba
    assert samples.held_out is not None and proba is not None
    own = np.full(len(codes), np.nan)
    own[samples.held_out] = proba[samples.slots, codes[samples.held_out]]
    if (empty := model.fill.empty_samples) is not None:  # a prediction would give the priors
        own[empty] = (model.shares if model.priors is None else model.priors)[codes[empty]]
    return -np.log(np.maximum(own, 1e-300))
