"""Make the training samples ready to fit: fill their missing values, and screen them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol, TypeVar

import numpy as np
from scipy.sparse import issparse

from .arrays import Array
from .fill.ranges import ranges_of, wild_bounds
from .fill.regression import fill_training
from .fill.repair import Fill
from .record import Record
from .rows.sample import thin
from .rows.screening import Screened, screen
from .rows.screening.outliers import find_outliers
from .rows.screening.survey import Survey
from .rows.table import Rows, densified, slots_of
from .rows.values import require_finite
from .rule.selection import STANDARD_ERRORS
from .settings import Settings

_FEWEST = 10  # samples; the range of fewer says little of where the next value may lie
# A wild value lies one width outside its feature's range. Fewer samples than this can have a narrow
# range by chance, so the margin grows in proportion. About 1e-8 of Gaussian values are then wild.
_ENOUGH = 50
_MOST_SPARSE = 2**25  # cells of a sparse X; replacing a wild value needs a dense copy of it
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
        return result

    low, high = ranges = ranges_of(given.rows.X)
    if -np.inf < low.min() and high.max() < np.inf:  # NaN fails this too
        return fitted(_complete(given, ranges, settings))
    require_finite(given.rows.X, allow_nan=settings.impute is not None)
    if settings.impute != "auto":
        return fitted(_filled(given, settings.impute, settings))
    regression = fitted(_filled(given, "regression", settings))
    minimum = fitted(_filled(given, "minimum", settings))
    return minimum if _is_better(minimum, regression, given) else regression


def _complete(given: Screened, ranges: tuple[Array, Array], settings: Settings) -> Intake:
    screened = screen(given) if settings.screen else given
    X, method = screened.rows.X, "regression" if settings.impute == "auto" else settings.impute
    low, high = ranges if X is given.rows.X else ranges_of(X)
    (n, p), bounds = X.shape, None
    if settings.screen and n >= _FEWEST and not (issparse(X) and n * p > _MOST_SPARSE):
        bounds = wild_bounds(low, high, max(_ENOUGH / n, 1.0))
    return Intake(
        given, screened, Fill(method, low if method == "minimum" else None, bounds=bounds)
    )


def _filled(given: Screened, method: str | None, settings: Settings) -> Intake:
    """Fill by one method, from the samples that are no outliers."""
    given = replace(given, rows=densified(given.rows))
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
        X, ratio = fill_training(rows.X, weights)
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
