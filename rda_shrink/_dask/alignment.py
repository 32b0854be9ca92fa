"""Put a column that is in memory into the order of a Dask DataFrame's samples.

``dask.dataframe.from_pandas`` sorts a table by its index, so after ``train_test_split`` its samples
no longer stand where their labels do. Only the index can bring the two together again.
"""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Array


def aligned(name: str, column: Any, index: pd.Index, is_sorted: bool) -> Array:
    """The values of an array or a Series, for the samples of a DataFrame with this ``index``.

    ``is_sorted`` says whether Dask knows the DataFrame to be sorted by its index.
    """
    values, own = np.asarray(column), getattr(column, "index", None)
    # A table with the default index stands as it was made, so it pairs as it would in memory.
    untouched = isinstance(index, pd.RangeIndex) and not isinstance(own, pd.RangeIndex)
    if untouched or len(values) != len(index) or (own is not None and own.equals(index)):
        return values
    if own is not None and own.isin(index).all() and index.isin(own).all():
        if not (own.is_unique and index.is_unique):
            raise ValueError(
                f"X and {name} have the same index in different orders, and it has duplicates, so "
                "their samples cannot be matched. Call reset_index(drop=True) on both before "
                "dask.dataframe.from_pandas, which sorts by the index."
            )
        return values[own.get_indexer(index)]
    if is_sorted and not isinstance(index, pd.RangeIndex):
        warnings.warn(
            f"Dask holds X sorted by its index, which {name} lacks, so the two are matched by "
            f"position. That is wrong if dask.dataframe.from_pandas reordered X. Pass {name} as a "
            "Series with the index of X, or call reset_index(drop=True) on X first.",
            stacklevel=2,
        )
    return values
