"""Tables with a row for each date and a column for each asset."""

from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Array


def check_history(name: str, history: Any, positive: bool = False) -> pd.DataFrame:
    """A float table with rising dates, and NaN only before or after an asset's values.

    An array's labels are its positions.
    """
    if np.ndim(history) not in (1, 2) or 0 in np.shape(history):
        raise ValueError(f"{name} must be a table of dates by assets, not {np.shape(history)}.")
    table = _as_pandas(history)
    if table.columns.has_duplicates:
        asset = table.columns[table.columns.duplicated()].tolist()[0]
        raise ValueError(f"{name} has two columns for asset {asset!r}. Remove or rename one.")
    for asset, dtype in table.infer_objects().dtypes.items():
        if dtype.kind not in "fiu":
            raise ValueError(
                f"{name} has values that are not numbers for asset {asset!r}. If this column "
                "holds the dates, make it the index of a pandas DataFrame, or drop it."
            )
    _require_rising(name, table.index)
    values = table.to_numpy(dtype=float, na_value=np.nan)
    known = ~np.isnan(values)
    listed = np.maximum.accumulate(known) & np.maximum.accumulate(known[::-1])[::-1]
    gaps = ~known & (listed | ~known.any(axis=1, keepdims=True))
    if (bad := gaps | np.isinf(values) | (positive & (values <= 0))).any():
        i, j = np.argwhere(bad)[0]
        where = f"for asset {table.columns.tolist()[j]!r} {when(table.index, i)}"
        if gaps[i, j]:
            raise ValueError(
                f"{name} has a missing value {where}. One may be missing only before an asset is "
                "listed or after it is delisted, and not for all assets at once. Remove the date, "
                "or carry the last price across a halt with ffill(limit_area='inside')."
            )
        raise ValueError(
            f"{name} has the value {values[i, j]:g} {where}. Each must be "
            f"{'positive and ' * positive}finite: correct it, or remove the asset or the date."
        )
    return pd.DataFrame(values, table.index, table.columns)


def _as_pandas(history: Any) -> pd.DataFrame:
    """A polars or Arrow table goes by columns, since as one array its dates would be floats."""
    if is_labelled(history) or not hasattr(history, "columns"):
        return pd.DataFrame(history)
    names = getattr(history, "column_names", history.columns)
    return pd.DataFrame({name: np.asarray(history[name]) for name in names})


def when(dates: pd.Index, i: int) -> str:
    if dates.dtype.kind in "iu":
        return f"at row {dates[i]}"
    return f"on {str(dates[i]).removesuffix(' 00:00:00')}"


def _require_rising(name: str, dates: pd.Index) -> None:
    if isinstance(dates, pd.MultiIndex):
        raise ValueError(f"{name} must be indexed by date alone, with a column for each asset.")
    if dates.hasnans:
        raise ValueError(f"{name} has a missing date at row {dates.isna().argmax()}.")
    if dates.has_duplicates:
        repeated = when(dates, dates.duplicated().argmax())
        raise ValueError(f"{name} has a repeated date {repeated}. Keep one row for each date.")
    if not dates.is_monotonic_increasing:
        try:
            i = np.argmax(dates[1:] < dates[:-1]) + 1
        except TypeError:
            raise ValueError(f"{name} has dates of mixed types. Use pandas.to_datetime.") from None
        raise ValueError(
            f"{name} has unsorted dates: the row {when(dates, int(i))} follows a later one. "
            "Use sort_index, after pandas.to_datetime if the dates are text."
        )


def is_labelled(history: Any) -> bool:
    return isinstance(history, pd.DataFrame | pd.Series)


def net_returns(prices: Any) -> pd.DataFrame | pd.Series | Array:
    """Turn prices into net returns: each price divided by the one before it, minus 1.

    Parameters
    ----------
    prices : DataFrame, Series or array-like of shape (n_dates, n_assets) or (n_dates,)
        Positive prices, oldest first. They are NaN before an asset is listed and after it is
        delisted, and so are its returns.

    Returns
    -------
    returns : the same kind, without the first date

    Examples
    --------
    >>> from rda_shrink.portfolio import net_returns
    >>> net_returns([100, 150, 75]).tolist()
    [0.5, -0.5]
    """
    table = check_history("prices", prices, positive=True)
    if len(table) < 2:
        raise ValueError("prices has one date, and a return needs two.")
    returns = table.iloc[1:] / table.to_numpy()[:-1] - 1
    if np.ndim(prices) == 1:
        returns = returns.iloc[:, 0].rename(getattr(prices, "name", None))
    return returns if is_labelled(prices) else returns.to_numpy(copy=True)
