"""Columns as numbers or as categories, with NaN where a cell is missing."""

import re
import shlex
import unicodedata
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..._core.arrays import Array
from ..cells import Typed, is_error, plain, quoted
from ..options import Options
from ..table import Table
from .numbers import is_missing, looks_numeric, missing_numbers, parse_numbers, parse_plain

_NO_CATEGORY = {"", "NA", "N/A", "n/a", "NaN", "nan", "<NA>", "?", "."}  # "none" can be a level
_CELL = r"(?:-?[0-9]+(?:[.,][0-9]+)?(?:[eE][+-]?[0-9]+)?|NA|NaN|nan|)"
_PLAIN = re.compile(rf"{_CELL}(?:\n{_CELL})*")  # a whole column, as most are written
_QUANTITY = re.compile(r"[<>~$€£(+-]{0,2}\s?\d[\d.,]*\s?([%)-]|[^\W\d_]{0,4}(/[^\W\d_]+)?|[€°]C?)")


def is_plain(column: Array) -> bool:
    """Whether a column is plainly one of numbers. This is far quicker than `holds_words`."""
    return bool(_PLAIN.fullmatch("\n".join(column.tolist())))


def holds_words(column: Array, na_values: Sequence[str]) -> bool:
    """Whether a column is text. One of numbers with stray words is not, and is refused later."""
    counts = pd.Series(column).value_counts()
    counts = counts[[not (is_missing(v) or v in na_values) for v in counts.index]]
    numeric = np.array([looks_numeric(value) for value in counts.index], dtype=bool)
    if numeric.all():
        return False
    n_quantities = sum(bool(_QUANTITY.fullmatch(value)) for value in counts.index)
    if len(counts) > 10 and 2 * n_quantities > len(counts):
        return False  # such as 12%, 3 kg, or an accountant's (5)
    if 2 * numeric.sum() < len(counts):
        return True
    # Levels such as 2, 3, 4 and "more" are each frequent.
    whole = all(value.isdecimal() for value in counts.index[numeric])
    return whole and len(counts) <= 6 and counts[~numeric].min() >= max(5, counts.sum() / 5)


def holds_letters(column: Array) -> bool:
    return not all(looks_numeric(cell) or is_missing(cell) for cell in set(column))


def as_categories(column: Array, na_values: Sequence[str], declared: Sequence[str] = ()) -> Array:
    """Levels as text. Programs spell the two booleans in several ways.

    A word such as NA means missing, unless it is a ``declared`` level. Those keep their spelling.
    """
    absent = _NO_CATEGORY - {*declared} | {"", "?", *na_values}
    spelled = {plain(name): unicodedata.normalize("NFC", name) for name in declared}

    def level(cell: str) -> str | float:
        if cell in absent or (cell[0] == "#" and is_error(cell)):
            return np.nan
        if cell.lower() in ("true", "false"):
            return cell.upper()
        return spelled.get(plain(cell), plain(cell))

    codes, values = pd.factorize(column)
    return np.array(list(map(level, values)), dtype=object)[codes]


def as_numbers(table: Table, which: list[int], options: Options) -> tuple[dict[int, Array], str]:
    unread = [j for j in which if j not in table.numbers]
    numbers, mark = {j: table.numbers[j] for j in which if j in table.numbers}, table.mark
    if unread:
        cells = np.column_stack(table.texts(unread)).ravel()
        values = _plain_numbers(cells, options) if (options.decimal or mark) == "." else None
        values, mark = (
            _any_numbers(cells, table, unread, options) if values is None else (values, ".")
        )
        numbers |= dict(zip(unread, values.reshape(-1, len(unread)).T, strict=True))
    if coded := missing_numbers(options.na_values):
        numbers = {j: np.where(np.isin(v, coded), np.nan, v) for j, v in numbers.items()}
    return numbers, mark


def _plain_numbers(cells: Array, options: Options) -> Array | None:
    """The quick way, if the cells hold only numbers with a decimal point, NA or nothing."""
    present = (cells != "") & (cells != "NA")
    for value in options.na_values:
        present &= cells != value
    known = parse_plain(cells[present].tolist(), ".")
    if known is None or not np.isfinite(known).all():
        return None
    values = np.full(len(cells), np.nan)
    values[present] = known
    return values


def _any_numbers(
    cells: Array, table: Table, unread: list[int], options: Options
) -> tuple[Array, str]:
    """The values of the ``unread`` columns' cells, row by row, and their decimal mark."""
    typed = np.fromiter((type(cell) is Typed for cell in cells), bool, len(cells))
    codes, distinct = pd.factorize(np.where(typed, "", cells))
    present = np.array([not (is_missing(c) or c in options.na_values) for c in distinct])

    def cell(i: int) -> tuple[int, int]:
        row, column = divmod(int(np.argmax(codes == np.flatnonzero(present)[i])), len(unread))
        return row, unread[column]

    values = np.full(len(distinct), np.nan)
    values[present], mark = parse_numbers(
        distinct[present].tolist(),
        options.decimal,
        table.mark,
        lambda i: table.place(*cell(i)),
        lambda i: _advice(table, cell(i)[1], distinct[present][i]),
    )
    values = values[codes]
    values[typed] = cells[typed].astype(float)
    return values, mark


def _advice(table: Table, j: int, cell: str) -> list[str]:
    name, value = table.argument(j), shlex.quote(cell) if "'" in cell else quoted(cell, 200)
    flag = "--na-values=" if cell.startswith("-") else "--na-values "  # or it would be a flag too
    return [
        f"Correct it, or count it as missing with {flag}{value}.",
        f"Or encode the column with --categories {name}, or leave it out with --drop {name}.",
    ]


def frame_of(columns: dict[int, Array], names: list[str]) -> pd.DataFrame:
    """The columns under these names, with the numbers in one block."""
    pairs = zip(names, columns.values(), strict=True)
    numeric = [(name, v) for name, v in pairs if v.dtype != object]
    block = np.empty((len(numeric), len(next(iter(columns.values())))))
    for row, (_, values) in zip(block, numeric, strict=True):
        row[:] = values
    frame = pd.DataFrame(block.T, columns=[name for name, _ in numeric], copy=False)
    named = zip(names, columns.values(), strict=True)
    levels = {name: pd.Categorical(values) for name, values in named if values.dtype == object}
    return pd.concat([frame, pd.DataFrame(levels)], axis=1)[names] if levels else frame
