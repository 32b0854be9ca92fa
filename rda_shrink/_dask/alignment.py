"""Put a column that is in memory into the order of a Dask DataFrame's samples.

``dask.dataframe.from_pandas`` sorts a table by its index, so after ``train_test_split`` its samples
no longer stand where their labels do. Only the index can bring the two together again.
"""

import warnings
from typing import Any

import dask.dataframe as dd
import numpy as np
import pandas as pd

from .._core.arrays import Array


def was_reordered(collection: Any) -> bool:
    """Whether ``from_pandas`` moved the samples of a table that a collection comes from.

    The sorted index cannot tell, since pandas may turn it into the default one. Dask has no public
    way to ask either, so the tests pin these names in its expressions.
    """
    steps = collection.expr.walk() if isinstance(collection, dd.DataFrame | dd.Series) else ()
    return any(
        step.operand("sort") and not step.operand("frame").index.is_monotonic_increasing
        for step in steps
        if type(step).__name__ == "FromPandas"
    )


def may_follow(column: Any) -> bool:
    """Whether a Dask column may have been sorted as a reordered X was."""
    if isinstance(column, dd.Series):
        return was_reordered(column)
    return any("frompandas" in str(key) for key in column.__dask_graph__())


def aligned(name: str, column: Any, index: pd.Index, X: Any) -> Array:
    """The values of an array or a Series, for the samples of the DataFrame X with this index."""
    values, own, reordered = np.asarray(column), getattr(column, "index", None), was_reordered(X)
    # A table that was made with the default index stands as it was, so it pairs as in memory.
    untouched = isinstance(index, pd.RangeIndex) and not reordered
    if len(values) != len(index) or (untouched and not isinstance(own, pd.RangeIndex)):
        return values
    if own is not None and own.equals(index):
        if reordered:
            warn_of_position(name)
        return values
    if own is not None and own.isin(index).all() and index.isin(own).all():
        if not (own.is_unique and index.is_unique):
            raise ValueError(
                f"X and {name} have the same index in different orders, and it has duplicates, so "
                "their samples cannot be matched. Call reset_index(drop=True) on both before "
                "dask.dataframe.from_pandas, which sorts by the index."
            )
        return values[own.get_indexer(index)]
    if reordered or (X.known_divisions and not untouched):
        warn_of_position(name)
    return values


def warn_of_position(name: str) -> None:
    """Warn that a column may not follow X's new order."""
    warnings.warn(
        f"Dask holds X sorted by its index, and {name} is matched by position. That is wrong if "
        f"{name} is in the order that X had before dask.dataframe.from_pandas. Pass {name} as a "
        "Series with the index of X, or call reset_index(drop=True) on X first.",
        stacklevel=2,
    )
