"""Split text into cells, by the delimiter that reveals the most numbers."""

import csv
import re
from collections.abc import Iterator
from itertools import islice

from .cells import Cells, Row, require_within_limits, tidy
from .declared import with_orange_header
from .numbers import looks_numeric

_DELIMITERS = "\t;|, "  # the earlier wins a tie
_LINE = re.compile(r"[^\n]*\n|[^\n]+")


def read_delimited(text: str) -> Cells:
    """The cells of CSV, TSV and their relatives, whose lines end in a line feed."""
    n_lines = text.count("\n")
    require_within_limits(n_cells=n_lines)
    if declared := re.match(r'"?sep=([\t;|, ])"?\n', text):  # Excel's own way to say it
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        start = text[:4_000_000]
        delimiter = max(_DELIMITERS, key=lambda candidate: _evidence(start, candidate))
    require_within_limits(n_cells=n_lines + text.count(delimiter))
    cells = Cells(list(_rows(text, delimiter)), delimiter)
    return with_orange_header(cells) if delimiter == "\t" else cells


def _evidence(text: str, delimiter: str) -> int:
    try:
        rows = [row.cells for row in islice(_rows(text, delimiter), 60) if len(row.cells) > 1]
    except ValueError:  # judge a file with a broken quote without its quotes; it is refused later
        return _evidence(text.replace('"', ""), delimiter) if '"' in text else 0
    return len(rows) + sum(2 * looks_numeric(cell) for cells in rows for cell in cells[:200])


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    lines = (match[0] for match in _LINE.finditer(text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and any(_holds_rows(cell, delimiter) for cell in cells):
                raise csv.Error
            if (row := tidy(line, cells)).cells:
                yield row
            line = reader.line_num + 1
    except csv.Error:
        raise ValueError(
            f"Line {line} has a quotation mark that is not closed, or a cell of over "
            f"{csv.field_size_limit():,} characters. Close the quote, or remove it."
        ) from None


def _holds_rows(cell: str, delimiter: str) -> bool:
    """Whether the later lines of a quoted cell look like data that it swallowed."""
    for line in cell.split("\n")[1:]:
        numeric = [looks_numeric(part.strip(' "')) for part in line.split(delimiter)]
        if len(numeric) > 1 and 3 * sum(numeric) >= len(numeric):
            return True
    return False
