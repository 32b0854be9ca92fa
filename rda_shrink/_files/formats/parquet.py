"""Parquet files, through pyarrow."""

import io
import json
import re
from typing import Any

import numpy as np
import pandas as pd

from ..cells import require_within_limits
from ..table import Table
from .frames import damage_reported, library, table_of

_WHAT = "a Parquet file"
_UNNAMED = re.compile(r"__index_level_\d+__|__null_dask_index__")  # pandas's and Dask's


def read_parquet(data: bytes) -> Table:
    parquet = library("pyarrow.parquet", _WHAT, "parquet")
    with damage_reported(_WHAT):
        file = parquet.ParquetFile(io.BytesIO(data))
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        # A column of lists has more values than rows.
        n_values = sum(g.column(j).num_values for g in groups for j in range(g.num_columns))
    require_within_limits(n_cells=n_values)
    with damage_reported(_WHAT):
        frame = _with_plain_lists(file.read()).to_pandas()
    parts, roles = [], {}
    if not isinstance(frame.index, pd.RangeIndex):
        for level, name in enumerate(frame.index.names):
            unnamed = name is None or _UNNAMED.fullmatch(str(name))
            roles[level] = "index" if unnamed else "identifier"
            values = frame.index.get_level_values(level)
            parts.append(pd.DataFrame({"" if unnamed else name: values}))
    frame = frame.reset_index(drop=True)
    if any(map(_holds_vectors, (column for _, column in frame.items()))):
        parts += [_spread(c) if _holds_vectors(c) else c.to_frame() for _, c in frame.items()]
    else:
        parts.append(frame)
    frame = pd.concat(parts, axis=1)
    roles |= {j: "index" for j, name in enumerate(frame.columns) if _UNNAMED.fullmatch(str(name))}
    return table_of(frame, "Parquet", roles)


def _with_plain_lists(table: Any) -> Any:
    """pandas notes a column's Arrow list type, but cannot read that note back."""
    if (notes := table.schema.pandas_metadata) is None:
        return table
    for column in notes["columns"]:
        if "<" in (column["numpy_type"] or ""):
            column["numpy_type"] = "object"
    return table.replace_schema_metadata({"pandas": json.dumps(notes)})


def _holds_vectors(column: pd.Series) -> bool:
    """Whether the cells are lists of numbers of one length, as embeddings are."""
    if column.dtype != object or not len(cells := column.dropna()):
        return False
    shape = getattr(cells.iloc[0], "shape", (0,))
    return bool(shape[0]) and all(
        isinstance(cell, np.ndarray) and cell.dtype.kind in "iuf" and cell.shape == shape
        for cell in cells
    )


def _spread(column: pd.Series) -> pd.DataFrame:
    """A column for each place in the lists. A missing list makes them all missing."""
    present: Any = column.notna().to_numpy()
    vectors = np.stack(column[present].tolist())
    require_within_limits(n_cells=len(column) * vectors.shape[1])
    values = np.full((len(column), vectors.shape[1]), np.nan)
    values[present] = vectors
    return pd.DataFrame(values, columns=[f"{column.name}[{j}]" for j in range(values.shape[1])])
