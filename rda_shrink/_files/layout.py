"""Find the title, the header and the body among a file's rows."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from .cells import Row, quoted, require_within_limits, some
from .numbers import is_missing, looks_numeric

_SAMPLE = 60  # rows that show which columns hold numbers
_CHOOSE = "Say which line is the header with --header LINE, or --header none."


@dataclass(frozen=True)
class Table:
    """Columns of equal length. A column without a name has the name ""."""

    names: list[str]
    columns: list[tuple[str, ...]]
    lines: list[int]  # of the body's rows
    notes: list[str]
    has_header: bool

    def title(self, j: int) -> str:
        """A column as messages name it."""
        return f"column {j + 1}" + (f" ({quoted(self.names[j])})" if self.names[j] else "")

    def place(self, i: int, j: int) -> str:
        """A cell as messages name it."""
        return f"Line {self.lines[i]}, {self.title(j)}"

    def find(self, option: str, wanted: str) -> list[int]:
        """The columns with this name, in any letter case if none has it exactly, or number."""
        wanted = wanted.strip()
        found = [j for j, name in enumerate(self.names) if name == wanted]
        found = found or [j for j, name in enumerate(self.names) if _same(name, wanted)]
        if not found and wanted.isdecimal() and 1 <= int(wanted) <= len(self.names):
            found = [int(wanted) - 1]
        if not found:
            names = [quoted(name) for name in self.names if name]
            shown = [*names[:4], "...", *names[-4:]] if len(names) > 9 else names
            raise ValueError(
                f"{option} {quoted(wanted)} matches no column. Give a number from 1 to "
                f"{len(self.names)}" + (f", or a name: {', '.join(shown)}." if names else ".")
            )
        return found

    def find_one(self, option: str, wanted: str) -> int:
        """`find`, where the name must not be shared."""
        found = self.find(option, wanted)
        if len(found) > 1:
            numbers = some([str(j + 1) for j in found])
            raise ValueError(f"{option} {quoted(wanted)} matches columns {numbers}. Give a number.")
        return found[0]


def _same(name: str, wanted: str) -> bool:
    return name.casefold().split() == wanted.casefold().split()


def is_row_name(name: str, column: tuple[str, ...]) -> bool:
    """Whether a leading column is the unnamed index that R and pandas write."""
    unnamed = re.fullmatch(r"|Unnamed: \d+(\.\d+)?|\.\.\.1", name)
    return bool(unnamed) and not any(looks_numeric(v) and not _is_whole(v) for v in column)


def counts_up(cells: tuple[str, ...] | list[str]) -> bool:
    """Whether the cells run 0, 1, 2, ... or 1, 2, 3, ..."""
    return len(cells) > 2 and any(
        all(cell == str(i) for i, cell in enumerate(cells, start)) for start in (0, 1)
    )


def _is_whole(cell: str) -> bool:
    return cell.removeprefix("-").isdecimal()


def lay_out(rows: list[Row], header: int | None, label: str | None = None) -> Table:
    """Arrange the rows. ``header`` is its line, 0 if there is none, or None to find it."""
    if len(rows) < 2:
        raise ValueError("The file has no rows of data." if rows else "The file is empty.")
    sample = [row.cells for row in rows[-min(_SAMPLE, (len(rows) + 1) // 2) :]]
    width = max(Counter(map(len, sample)).items(), key=lambda item: item[::-1])[0]
    if header is None:
        start, has_header = _find_body(rows, sample, width, label)
    else:
        start, has_header = sum(row.line <= header for row in rows), header > 0
        if header and (not 0 < start < len(rows) or rows[start - 1].line != header):
            raise ValueError(f"--header {header}: that line is empty, or has no rows below it.")
    body, names = rows[start:], rows[start - 1].cells if has_header else []
    if len(names) == width - 1 and names and names[0]:
        first = tuple(row.cells[0] for row in body)
        if len(set(first)) == len(first) and is_row_name("", first):
            names = ["", *names]  # R's write.table gives the row names no cell in the header
    width = max(width, len(names))
    require_within_limits(n_cells=width * len(body))
    for row in body:
        if len(row.cells) > width:
            raise ValueError(
                f"Line {row.line} has {len(row.cells)} cells, and the table has {width} columns. "
                "Remove the extra cells, or put quotes round a value that holds the delimiter."
            )
    padded = (row.cells + [""] * (width - len(row.cells)) for row in body)
    titles = [str(row.line) for row in rows[: start - has_header]]
    notes = [f"header on line {rows[start - 1].line}" if has_header else "no header"]
    notes += [f"title on line{'s' * (len(titles) > 1)} {some(titles)} skipped"] * bool(titles)
    names = names + [""] * (width - len(names))
    lines = [row.line for row in body]
    return Table(names, list(zip(*padded, strict=True)), lines, notes, has_header)


def _find_body(
    rows: list[Row], sample: list[list[str]], width: int, label: str | None
) -> tuple[int, bool]:
    """The position of the first row of data, and whether the row above it is a header."""
    shown = range(min(width, 300))
    filled = [j for j in shown if any(_cell(cells, j) for cells in sample)]
    numeric = [
        j for j in filled if 2 * sum(looks_numeric(_cell(c, j)) for c in sample) > len(sample)
    ]

    def is_wide(cells: list[str]) -> bool:
        return 2 * sum(bool(_cell(cells, j)) for j in filled) > len(filled)

    def is_data(cells: list[str]) -> bool:
        values = [cell for j in numeric if (cell := _cell(cells, j))]
        numbers = sum(looks_numeric(cell) or is_missing(cell) for cell in values)
        return 2 * numbers > len(values) and is_wide(cells)

    start = next((i for i, row in enumerate(rows) if is_data(row.cells)), None)
    if start is None:
        if len(filled) < 2:
            raise ValueError(
                "The file has one column. It needs features and a class, separated by commas, "
                "semicolons or tabs."
            )
        return 1, True  # reading the numbers will name the first cell that is not one
    # The first column's name may be blank, or left out altogether.
    full = [
        i
        for i, row in enumerate(rows[:start])
        if is_wide(row.cells)
        and any(all(_cell(row.cells, j - shift) for j in filled[1:]) for shift in (0, 1))
    ]
    exact = [i for i in full if len(rows[i].cells) == width]
    headers = exact or full or [i for i in range(start) if is_wide(rows[i].cells)]
    if len(exact) > 1:
        first, second = (rows[i].line for i in exact[:2])
        raise ValueError(f"Lines {first} and {second} both look like a header. {_CHOOSE}")
    if not exact and _is_numeric_header(rows[start:], label, sure=not headers):
        return start + 1, True
    return (headers[-1] + 1, True) if headers else (start, False)


def _is_numeric_header(rows: list[Row], label: str | None, sure: bool) -> bool:
    """Whether a first row of numbers is really names, such as wavelengths or 0, 1, 2."""
    cells = rows[0].cells
    named = [j for j, cell in enumerate(cells) if label and _same(cell, label)]
    j = named[0] if named and not looks_numeric(cells[named[0]]) else len(cells) - 1
    alone = all(_cell(row.cells, j) != cells[j] for row in rows[1:])
    numbers = [cell for cell in cells if looks_numeric(cell)]
    if looks_numeric(cells[j]):
        if not counts_up(numbers):
            return False
        if alone:
            return True
    elif not alone:
        return False
    else:
        text_above_numbers = len(rows) > 1 and looks_numeric(_cell(rows[1].cells, j))
        ordered = [float(n.replace(",", ".")) for n in numbers if re.fullmatch(r"\d+[.,]?\d*", n)]
        steps = {(a < b) - (a > b) for a, b in pairwise(ordered)}
        in_order = len(ordered) == len(numbers) > 2 and steps in ({1}, {-1})
        if named or in_order or counts_up(numbers) or text_above_numbers:
            return True
        if len({_cell(row.cells, j) for row in rows}) == len(rows):
            return False  # a column of identifiers says nothing either way
    if sure:
        raise ValueError(f"Line {rows[0].line} could be a header or a row of data. {_CHOOSE}")
    return False


def _cell(cells: list[str], j: int) -> str:
    return cells[j] if j < len(cells) else ""
