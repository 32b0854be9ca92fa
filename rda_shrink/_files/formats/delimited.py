"""Split text into cells, by the delimiter that reveals the most numbers."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from ..cells import Cells, Row, require_within_limits, tidy
from ..layout.numbers import looks_numeric
from .declared import with_orange_header, without_comments

_DELIMITERS = "\t;|, "  # the earlier wins a tie, and is the less likely to occur in a cell
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_COMMENTS = re.compile(r"\A(#[^\t\n]*\n){10,}")  # so many would outweigh the table
_SAMPLE = 60  # lines that show the delimiter


def read_delimited(text: str, delimiter: str | None = None) -> Cells:
    """The cells of CSV, TSV and their relatives, whose lines end in a line feed."""
    n_lines, notes = text.count("\n"), []
    require_within_limits(n_cells=n_lines)
    if declared := re.match(r'"?sep=([\t;|, ])"?\n', text):  # Excel's own way to say it
        delimiter, text = delimiter or declared[1], text[declared.end() - 1 :]
    elif delimiter is None:
        delimiter = _find_delimiter(_COMMENTS.sub("", text[:4_000_000], 1))
        if delimiter == "\t" and _has_doubled_tabs(text):
            delimiter, text, notes = " ", text.replace("\t", " "), ["repeated tabs taken as one"]
    require_within_limits(n_cells=n_lines + text.count(delimiter))
    cells = Cells(list(_rows(text, delimiter)), delimiter, notes)
    return cells if delimiter == " " else with_orange_header(without_comments(cells))


def _find_delimiter(text: str) -> str:
    present = [candidate for candidate in _DELIMITERS if candidate in text]
    if len(present) == 1:
        return present[0]
    best = max(
        _DELIMITERS, key=lambda candidate: candidate in present and _evidence(text, candidate)
    )
    lines = [re.sub(r'"[^"]*"', "x", match[0]) for match in islice(_LINE.finditer(text), _SAMPLE)]
    stronger = [other for other in _DELIMITERS[: _DELIMITERS.index(best)] if other in present]
    return next((other for other in stronger if _is_inside(best, other, lines)), best)


def _is_inside(inner: str, outer: str, lines: list[str]) -> bool:
    """Whether one delimiter only splits free text, between numbers that another one parts."""
    pieces = [[cell.strip() for cell in line.split(inner)] for line in lines if inner in line]
    if not pieces:  # it occurs only between quotes
        return any(outer in line for line in lines)
    width = Counter(map(len, pieces)).most_common(1)[0][0]
    usual = [cells for cells in pieces if len(cells) == width]
    if not all(any(outer in cell and not looks_numeric(cell) for cell in row) for row in usual):
        return False
    parted = (inner.join(cells).split(outer) for cells in usual)
    return 2 * sum(any(looks_numeric(cell.strip()) for cell in row) for row in parted) > len(usual)


def _has_doubled_tabs(text: str) -> bool:
    """Whether tabs give the lines unequal numbers of cells, and white space equal ones."""
    if "\t\t" not in text:
        return False
    lines = [line for line in text.split("\n") if line.strip()]
    tabs = {line.count("\t") for line in lines}, {line.rstrip().count("\t") for line in lines}
    return min(map(len, tabs)) > 1 and len({len(line.split()) for line in lines}) == 1


def _evidence(text: str, delimiter: str) -> int:
    try:
        rows = [row.cells for row in islice(_rows(text, delimiter), _SAMPLE) if len(row.cells) > 1]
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
