"""Estimate on a window, hold, and move on."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from .._core.arrays import Array
from .._validation.parameters import check_count, check_flag
from ._history import check_history, is_labelled, when
from ._weights import min_variance_weights

_DAYS_A_YEAR = 250


@dataclass(frozen=True, eq=False)
class BacktestResult:
    """What `backtest` returns. The fields are arrays if its input was one.

    Attributes
    ----------
    returns : Series of shape (n_dates - window,)
        The portfolio's return on each date after the first window.
    weights : DataFrame of shape (n_periods, n_assets)
        By the first date on which they are held.
    risk : float
        The standard deviation of ``returns``, times the root of 250.
    """

    returns: pd.Series | Array
    weights: pd.DataFrame | Array
    risk: float


def backtest(
    returns: Any, estimator: Any, window: int, hold: int = 20, *, long_only: bool = False
) -> BacktestResult:
    """Run the minimum-variance portfolio through a history, using only past returns.

    The weights stay constant within a holding period, and trading is free. An asset without a
    full window of returns has weight 0. One that is delisted while it is held earns 0 for the rest
    of the period, so its last return should include any loss on delisting.

    Parameters
    ----------
    returns : DataFrame or array-like of shape (n_dates, n_assets)
        Daily net returns, oldest first, with NaN before an asset is listed and after it is
        delisted. Do not put zeros there. What looks like prices gets a warning.
    estimator : covariance estimator
        Anything whose ``fit`` sets ``covariance_``. A clone is fitted for each period.
    window : int
        The number of past returns to fit on.
    hold : int, default=20
        The dates in a holding period. The last period may be shorter.
    long_only : bool, default=False
        Allow no negative weight.

    Returns
    -------
    BacktestResult

    Examples
    --------
    >>> from rda_shrink.covariance import RSCM
    >>> from rda_shrink.portfolio import backtest
    >>> from rda_shrink.theory import compound_symmetry, sample_classes
    >>> returns, _ = sample_classes([1e-4 * compound_symmetry(30, 0.3)], 250, random_state=0)
    >>> backtest(returns, RSCM(), window=60).weights.shape
    (10, 30)
    """
    table = check_history("returns", returns)
    window, hold = check_count("window", window, 2), check_count("hold", hold)
    long_only = check_flag("long_only", long_only)
    if window > len(table) - 2:
        raise ValueError(
            f"window={window} is too long for a history of {len(table)} returns: at least two "
            "must follow it, to measure the risk."
        )
    _warn_of_prices(table)
    values, starts = table.to_numpy(), range(window, len(table), hold)
    weights = np.zeros((len(starts), values.shape[1]))
    for row, start in zip(weights, starts, strict=True):
        try:
            past = values[start - window : start]
            if not (full := ~np.isnan(past).any(axis=0)).any():
                raise ValueError("no asset has all its returns. Shorten the window.")
            covariance = _covariance(estimator, past.compress(full, axis=1))
            assets = table.columns[full]
            row[full] = min_variance_weights(pd.DataFrame(covariance, assets, assets), long_only)
        except ValueError as error:
            raise ValueError(
                f"In the window that ends {when(table.index, start - 1)}: {error}"
            ) from error
    held = weights[np.arange(len(table) - window) // hold]
    realised = np.vecdot(np.nan_to_num(values[window:]), held)
    risk = float(realised.std(ddof=1) * np.sqrt(_DAYS_A_YEAR))
    if not is_labelled(returns):
        return BacktestResult(realised, weights, risk)
    dates = table.index[window:]
    return BacktestResult(
        pd.Series(realised, dates), pd.DataFrame(weights, dates[::hold], table.columns), risk
    )


def _warn_of_prices(table: pd.DataFrame) -> None:
    """Cash alone never loses, and it earns far less than 10% a day."""
    never_loses = table.min() > 0
    doubtful = never_loses & (never_loses.all() | (table.median() > 0.1))
    if doubtful.any():
        warnings.warn(
            f"returns is always positive for asset {table.columns[doubtful].tolist()[0]!r}, as "
            "prices and gross returns are. Pass net returns, such as net_returns(prices).",
            stacklevel=3,
        )


def _covariance(estimator: Any, rows: Array) -> Array:
    model = clone(estimator)
    model.fit(rows)
    if not hasattr(model, "covariance_"):
        raise ValueError(f"estimator must set covariance_, and {type(model).__name__} does not.")
    return np.asarray(model.covariance_)
