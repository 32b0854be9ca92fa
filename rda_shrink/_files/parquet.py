"""Parquet files, through pyarrow."""

import io
from importlib.util import find_spec

import numpy as np
import pandas as pd

from .._core.arrays import Array
from .cells import require_within_limits, text_of
from .table import Table


def read_parquet(data: bytes) -> Table:
    """The columns, after any index that names the rows."""
    if find_spec("pyarrow") is None:
        raise ImportError("Parquet files need pyarrow. Install it with: pip install pyarrow")
    from pyarrow import ArrowException, parquet

    try:
        file = parquet.ParquetFile(io.BytesIO(data))
        require_within_limits(n_cells=file.metadata.num_rows * file.metadata.num_columns)
        frame = file.read().to_pandas()
    except (ArrowException, OSError) as error:
        raise ValueError(f"The Parquet file is damaged or cut short: {error}") from None
    names = [str(name) for name in frame.columns]
    if not isinstance(frame.index, pd.RangeIndex):
        names = ["" if name is None else str(name) for name in frame.index.names] + names
        frame = frame.reset_index(allow_duplicates=True)
    if not len(frame):
        raise ValueError("The file has no rows of data.")
    columns = [column for _, column in frame.items()]
    numbers = {
        j: values
        for j, column in enumerate(columns)
        if column.dtype.kind in "iuf"
        and not np.isinf(values := column.to_numpy(float, na_value=np.nan)).any()
    }
    roles = {j: "category" for j, column in enumerate(columns) if column.dtype == "category"}

    def texts(which: list[int]) -> list[Array]:
        cells = (columns[j].astype(object).where(columns[j].notna(), None) for j in which)
        return [np.array(list(map(text_of, column)), dtype=object) for column in cells]

    lines = np.arange(1, len(frame) + 1)
    return Table(names, lines, texts, ["Parquet"], True, numbers, roles, unit="Row")
