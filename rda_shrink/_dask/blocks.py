"""A Dask array or DataFrame as a list of blocks of whole samples."""

from typing import Any

import dask.array as da
import numpy as np
import pandas as pd
from sklearn.utils import check_array

from .._core.arrays import Array
from .._validation.samples import require_measurements


def is_array(collection: Any) -> bool:
    """Whether a collection is an array, and not a DataFrame or a Series."""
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
    """The columns that a DataFrame declares."""
    return None if is_array(X) else X.columns


def blocks_of(collection: Any, optimize: bool) -> list[Any]:
    """One Delayed for each block."""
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
