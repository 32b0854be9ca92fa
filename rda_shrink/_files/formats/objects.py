"""The table among a file's named objects: data frames, matrices and vectors."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..cells import quoted, some, text_of
from ..options import Options
from ..table import Across, Table, feature_names
from .frames import choose_table, table_of

_CLASS = re.compile(r"(.*[\W_])?(y|gnd|(class|label|target)(e?s)?)([\W_].*)?", re.IGNORECASE)


@dataclass(frozen=True)
class Frame:
    """A data frame or a matrix. Its index holds the rows' names, unless it holds numbers."""

    values: pd.DataFrame
    is_matrix: bool
    labels: Mapping[int, Mapping[Any, str]] | None = None  # of values, by column

    @property
    def is_numeric(self) -> bool:
        """Whether it could be the measurements."""
        return all(dtype.kind in "iufb" for dtype in self.values.dtypes)


def table_among(objects: Mapping[str, Any], options: Options, what: str) -> Table:
    """One of the tables, and beside it every vector that has a value for each row."""
    tables = {n: _as_frame(v) for n, v in objects.items() if _is_table(v)}
    vectors = {n: _as_vector(v) for n, v in objects.items() if n not in tables and _is_vector(v)}
    if options.lenient and not options.as_sheet and not tables:
        tables = {n: _one_sample(objects[n]) for n, v in vectors.items() if v.dtype.kind in "iufb"}
        vectors = {}
    # Row names that are numbers are mostly what subsetting left. Two sets of them can be joined.
    named = [n for n, t in tables.items() if not _counts_rows(t.values.index)]
    for n in named if len(named) > 1 or options.metadata or options.as_sheet else ():
        tables[n] = replace(tables[n], values=tables[n].values.rename(index=text_of))
    name = choose_table(_measurements(tables, options), options, what)
    chosen, note = tables.pop(name), what.split(" ", 1)[1] + f", {quoted(name)}" * bool(name)
    # The vectors show which side of a matrix has the samples.
    (n_rows, n_columns), lengths = chosen.values.shape, set(map(len, vectors.values()))
    across = chosen.is_matrix and n_rows not in lengths and n_columns in lengths
    if turn := options.transpose or across:
        chosen, note = Frame(chosen.values.T, chosen.is_matrix), f"{note}, transposed"
    beside = {n: v for n, v in vectors.items() if len(v) == len(chosen.values)}
    table = _table(chosen, beside, note)
    roles = dict.fromkeys(places := range(len(table.names) - len(beside), len(table.names)), "meta")
    if beside and options.label is None and not options.lenient:
        likely = [n for n in beside if _CLASS.fullmatch(n)] or list(beside) * chosen.is_matrix
        if len(likely) > 1:
            choices = some(list(map(quoted, likely)))
            raise ValueError(
                f"Several vectors could hold the classes. Choose with --label from {choices}."
            )
        roles |= {places[list(beside).index(n)]: "class" for n in likely}
    companions = [_table(t, {}, quoted(n)) for n, t in tables.items() if _describes(t, chosen)]
    table = replace(table, roles=table.roles | roles, companions=companions)
    return replace(table, turnable=not turn, across=Across() if across else None)


def _counts_rows(index: pd.Index) -> bool:
    return isinstance(index, pd.RangeIndex) or index.tolist() == list(range(1, len(index) + 1))


def _describes(sheet: Frame, data: Frame) -> bool:
    """Whether a data frame may be the sheet of some measurements. Names will tell if it is."""
    return data.is_numeric and not sheet.is_matrix and len(sheet.values) > 0


def _measurements(tables: Mapping[str, Frame], options: Options) -> list[str]:
    """The tables to choose from. One of numbers needs no choice if the others annotate it."""
    numeric = [name for name, table in tables.items() if table.is_numeric]
    if options.sheet is None and not options.as_sheet and len(numeric) == 1:
        values = tables[numeric[0]].values
        names = {name for name in (*values.index, *values.columns) if isinstance(name, str)}
        shapes = [table.values.shape for n, table in tables.items() if n != numeric[0]]
        if names and all(n in values.shape and n * width < values.size for n, width in shapes):
            return numeric
    return list(tables)


def _table(frame: Frame, vectors: Mapping[str, pd.Series], note: str) -> Table:
    values = frame.values
    if numbered := pd.api.types.is_numeric_dtype(values.columns):
        values = values.set_axis(feature_names(1, values.shape[1] + 1), axis=1)
    parts = [values.reset_index(drop=True), pd.DataFrame(vectors)]
    if named := not pd.api.types.is_numeric_dtype(values.index):
        parts.insert(0, pd.DataFrame({"": values.index}))
    labels = {j + named: names for j, names in (frame.labels or {}).items()}
    table = table_of(pd.concat(parts, axis=1), note, {0: "index"} if named else {}, labels)
    return replace(table, numbered=numbered)


def _is_table(value: Any) -> bool:
    """A matrix of one row or column is rather a vector."""
    if isinstance(value, Frame):
        return not value.is_matrix or min(value.values.shape) > 1
    shape, kind = getattr(value, "shape", ()), getattr(getattr(value, "dtype", None), "kind", "O")
    return len(shape) == 2 and min(shape) > 1 and kind in "iufb"


def _one_sample(vector: Any) -> Frame:
    """A vector that is all that a file of new samples holds."""
    if not isinstance(vector, Frame):
        return Frame(pd.DataFrame(np.reshape(np.asarray(vector), (1, -1))), is_matrix=True)
    return vector if len(vector.values) == 1 else Frame(vector.values.T, is_matrix=True)


def _as_frame(table: Any) -> Frame:
    return table if isinstance(table, Frame) else Frame(pd.DataFrame(table), is_matrix=True)


def _is_vector(value: Any) -> bool:
    shape = getattr(value.values if isinstance(value, Frame) else value, "shape", ())
    return len(shape) in (1, 2) and max(shape) == math.prod(shape) > 1


def _as_vector(value: Any) -> pd.Series:
    if isinstance(value, pd.Series):
        return value
    return pd.Series(np.ravel(value.values if isinstance(value, Frame) else value))
