"""A Dask collection as blocks of whole samples, and a column in memory in their order.

``dask.dataframe.from_pandas`` sorts a table by its index, so after ``train_test_split`` its samples
no longer stand where their labels do. Only the index can bring the two together again.
"""

import warnings
from typing import Any

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
from sklearn.utils import check_array

from .._core.arrays import Array
from .._validation.samples import require_measurements


def is_array(collection: Any) -> bool:
    return isinstance(collection, da.Array)


def by_rows(X: Any) -> Any:
    """X with whole samples in every block."""
    if getattr(X, "ndim", None) != 2:
        raise ValueError("X must be a two-dimensional Dask array or a Dask DataFrame.")
    if not is_array(X):
        return X
    if np.isnan(X.shape[1]):
        X = X.copy().compute_chunk_sizes()
    return X if X.numblocks[1] == 1 else X.rechunk({1: -1})


def example(X: Any) -> Any:
    """One sample of zeros with the columns of X."""
    if is_array(X):
        return np.zeros((1, X.shape[1]))
    return pd.DataFrame(np.zeros((1, len(X.columns))), columns=X.columns)


def column_names(X: Any) -> pd.Index | None:
    return None if is_array(X) else X.columns


def blocks_of(collection: Any, optimize: bool) -> list[Any]:
    blocks = collection.to_delayed(optimize_graph=optimize)
    return list(blocks.ravel() if is_array(collection) else blocks)


def known_lengths(collection: Any) -> tuple[int, ...] | None:
    """The samples in each block, if the collection declares them."""
    if is_array(collection) and not np.isnan(collection.shape[0]):
        return collection.chunks[0]
    return None


def as_rows(block: Any, names: pd.Index | None) -> Array:
    """A computed block of X as floats. Dask does not hold a block to the declared ``names``."""
    if names is not None and not names.equals(block.columns):
        raise ValueError(
            f"A partition of X has the columns {block.columns.tolist()}, but X declares "
            f"{names.tolist()}. Give every partition the declared columns, in that order."
        )
    require_measurements(block)
    return check_array(block, dtype=[np.float64, np.float32], ensure_all_finite=False)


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
    warnings.warn(
        f"Dask holds X sorted by its index, and {name} is matched by position. That is wrong if "
        f"{name} is in the order that X had before dask.dataframe.from_pandas. Pass {name} as a "
        "Series with the index of X, or call reset_index(drop=True) on X first.",
        stacklevel=2,
    )
