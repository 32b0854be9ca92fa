"""A large text file: our own code finds the layout in its ends, and pandas parses the body."""

import csv
import io
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._core.arrays import Array
from ..cells import require_within_limits, tidy
from ..layout.header import lay_out
from ..layout.numbers import decimal_mark, is_missing, looks_numeric
from ..options import Options
from ..table import Table
from .declared import UNKNOWN, may_have_comments
from .delimited import read_delimited

MIN_BYTES = 2_000_000
# pandas is slow to set up thousands of columns, so long lines are read cell by cell, unless the
# file is large: that takes ten times its size in memory.
_WIDE_LINE, _MOST_AS_CELLS = 20_000, 40_000_000
_END = 100  # lines at each end that show the layout
_MISSING = ["", "NA", "NaN", "nan", "N/A", "?", ".", "null"]


def read_text_table(data: bytes, options: Options) -> Table:
    n_lines = data.count(b"\n")
    is_wide = len(data) < _MOST_AS_CELLS and len(data) > _WIDE_LINE * n_lines
    by_pandas = len(data) >= MIN_BYTES and not is_wide and not options.transpose
    table = _read_large(data, options) if by_pandas else None
    return table or lay_out(read_delimited(data.decode(), options.delimiter), options)


def _read_large(data: bytes, options: Options) -> Table | None:
    """The table in UTF-8 ``data``, or None if it is too irregular for this short cut."""
    n_lines, head, tail = data.count(b"\n") + (not data.endswith(b"\n")), 0, len(data)
    while data[head : head + 1] == b"\n":  # empty lines show nothing
        head += 1
    if n_lines - head < 8 or may_have_comments(data):
        return None
    for _ in range(min(_END, (n_lines - head) // 4, max(4, n_lines * 10**6 // len(data)))):
        head, tail = data.index(b"\n", head) + 1, data.rindex(b"\n", 0, tail - 1) + 1
    try:
        cells = read_delimited((data[:head] + data[tail:]).decode(), options.delimiter)
        if cells.names is not None and UNKNOWN.encode() in data:
            return None
        ends = lay_out(cells, options)
        if cells.delimiter == " " or ends.lines[0] > data.count(b"\n", 0, head):
            return None
        require_within_limits(n_cells=n_lines * len(ends.names))
        return _parse_body(data, n_lines, ends, cells.delimiter, options)
    except ValueError:  # reading every cell will say where, and why
        return None


def _parse_body(
    data: bytes, n_lines: int, ends: Table, delimiter: str | None, options: Options
) -> Table | None:
    width, first = len(ends.names), int(ends.lines[0])
    sample = ends.texts(list(range(width)))
    missing = [*_MISSING, *options.na_values]
    label = ends.find_all("--label", [options.label] if options.label else [])
    n_shown = max(2, 20_000 // width)
    plain = {
        j
        for j in set(range(width)) - {width - 1, *ends.roles, *label}
        if all(looks_numeric(c) or is_missing(c) or c in missing for c in sample[j][:n_shown])
    }
    shown = [cell for j in sorted(plain)[:500] for cell in sample[j]]
    mark = options.decimal or decimal_mark(shown, ends.mark, str)

    def parse(**more: Any) -> pd.DataFrame:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)  # such a column is read again
            warnings.simplefilter("error", pd.errors.ParserWarning)
            return pd.read_csv(
                io.BytesIO(data),
                sep=delimiter,
                names=range(width),
                index_col=False,
                skiprows=first - 1,
                skip_blank_lines=False,
                skipinitialspace=True,
                keep_default_na=False,
                **more,
            )

    # "NA" can be a class. But pandas is slow to take missing values column by column for thousands.
    by_column = width <= 1000
    try:
        frame = parse(
            dtype=dict.fromkeys(set(range(width)) - plain, object),
            na_values=dict.fromkeys(plain, missing) if by_column else missing,
            decimal=mark,
        )
    except pd.errors.ParserWarning:
        return None
    if len(frame) != n_lines - first + 1:
        return None  # a quoted cell spans lines
    numbers, known = {}, {}
    for j, column in frame.items():
        if j not in plain and (by_column or not column.hasnans):
            known[j] = _stripped(column)
        elif (
            j in plain
            and column.dtype.kind in "iuf"
            and not np.isinf(values := column.to_numpy(float)).any()
        ):
            numbers[j] = values

    def texts(which: list[int]) -> list[Array]:
        if unread := [j for j in which if j not in known]:
            known.update({j: _stripped(c) for j, c in parse(dtype=object, usecols=unread).items()})
        return [known[j] for j in which]

    filled = np.zeros(len(frame), dtype=bool)
    for column in texts([j for j in range(width) if j not in numbers]):
        filled |= column.astype(bool)
    for values in numbers.values() if not filled.all() else ():
        filled |= ~np.isnan(values)
    lines = first + np.arange(len(frame))
    unfinished = np.isnan(numbers[width - 1]) if width - 1 in numbers else known[width - 1] == ""
    short = _short_lines(data, lines[filled & unfinished], delimiter, width)
    table = replace(ends, lines=lines, texts=texts, numbers=numbers, mark=mark, short=short)
    return table.keep_rows(filled)


def _short_lines(data: bytes, suspects: Array, delimiter: Any, width: int) -> list[int]:
    """pandas fills up a line that lacks cells, so those that end in no value are counted again."""
    lines = data.split(b"\n") if len(suspects) else []
    rows = csv.reader((lines[n - 1].decode() for n in suspects), delimiter=delimiter)
    return [row.line for row in map(tidy, suspects.tolist(), rows) if row.lacks_cells(width)]


def _stripped(column: pd.Series) -> Array:
    codes, values = pd.factorize(column)
    return np.array([*(value.strip() for value in values), ""], dtype=object)[codes]
