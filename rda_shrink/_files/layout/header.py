"""Find the title, the header and the body among a file's rows."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise, zip_longest

import numpy as np

from ..._core.arrays import Array
from ..cells import Cells, Row, require_within_limits, some, trimmed
from ..options import Options, Refusal
from ..table import Table, name_key, same_name, texts_of
from .numbers import is_missing, looks_numeric

_SAMPLE = 60  # rows that show which columns hold numbers
_CHOOSE = (
    "Keep one header above the data, with a name for each column.",
    "Or say which line it is with --header LINE, or --header none.",
)
_UNIT = re.compile(
    r"[\[(].*[\])]|.*[/%°^²³‰].*|[kcdmnµμupMG]?(m[23]?|g|[lL]|s|mol|M|Pa|Hz|V|A|W|J|N|K|S|U|eV|Da)"
    r"|(?i:min|sec|h|hr|(hour|day|week|month|year|yr|count|unit|degree)s?|mmHg|bpm|ppm|ppb|a\.?u\.?"
    r"|dB|kcal|lbs?|in|ft|deg|IU)"
)


def is_unnamed(name: str) -> bool:
    """Whether a name is what R and pandas write above an index."""
    return bool(re.fullmatch(r"|Unnamed: \d+(\.\d+)?|\.\.\.1", name))


def are_row_names(column: Sequence[str] | Array) -> bool:
    """Whether cells are whole numbers or text."""
    return not any(looks_numeric(cell) and not _is_whole(cell) for cell in column)


def counts_up(cells: tuple[str, ...] | list[str]) -> bool:
    """Whether the cells run 0, 1, 2, ... or 1, 2, 3, ..."""
    return len(cells) > 2 and any(
        all(cell == str(i) for i, cell in enumerate(cells, start)) for start in (0, 1)
    )


def _is_whole(cell: str) -> bool:
    return cell.removeprefix("-").isdecimal()


def lay_out(cells: Cells, options: Options) -> Table:
    if cells.names is not None:
        require_plain_layout(options)
        table = _table(cells.rows, cells.names, len(cells.names), [])
    elif options.transpose:
        table = _transposed(cells.rows, options)
    else:
        table = replace(_arrange(cells.rows, options), turnable=True)
    mark = "," if cells.delimiter == ";" else "."
    table = replace(table, notes=table.notes + cells.notes, roles=table.roles | cells.roles)
    return replace(table, levels=cells.levels, mark=mark, warnings=cells.warnings)


def require_plain_layout(options: Options) -> None:
    """Refuse the flags that cannot apply to a format that declares its columns."""
    if options.transpose or options.header:
        raise ValueError("This format declares its columns. Leave out --transpose and --header.")


def _transposed(rows: list[Row], options: Options) -> Table:
    """The first column becomes the header. Short lines above the table are its title."""
    width = max((len(row.cells) for row in rows), default=0)
    start = next((i for i, row in enumerate(rows) if 2 * len(row.cells) > width), 0)
    rows = [row for row in rows[start:] if row.line >= (options.header or 0)]
    lines = [row.cells for row in rows]
    if len(lines) > 1 and len(lines[0]) == width - 1:
        lines[0] = ["", *lines[0]]  # R's write.table gives the row names no cell in the header
    require_within_limits(n_cells=width * len(lines))
    columns = zip_longest(*lines, fillvalue="")
    turned = [trimmed(j, list(cells)) for j, cells in enumerate(columns, 1)]
    named = options.header != 0
    body = [row for row in turned[named:] if row.cells]
    table = _table(body, turned[0].cells if named and turned else None, len(rows), ["transposed"])
    short = _short(rows[named:], width)
    return replace(table, unit="Column", sources=[row.line for row in rows], short=short)


def _arrange(rows: list[Row], options: Options) -> Table:
    header = _line_with(rows, options.expected) or options.header
    if len(rows) < 2 - (header == 0):
        raise ValueError("The file has no rows of data." if rows else "The file is empty.")
    sample = [row.cells for row in rows[-min(_SAMPLE, (len(rows) + 1) // 2) :]]
    width = max(Counter(map(len, sample)).items(), key=lambda item: item[::-1])[0]
    if header is None:
        start, has_header = _find_body(rows, sample, width, options.label)
    else:
        start, has_header = sum(row.line <= header for row in rows), header > 0
        if header and (not 0 < start < len(rows) or rows[start - 1].line != header):
            raise ValueError(f"--header {header}: that line is empty, or has no rows below it.")
    body, names = rows[start:], rows[start - 1].cells if has_header else None
    titles = [str(row.line) for row in rows[: start - has_header]]
    notes = [f"header on line {rows[start - 1].line}" if has_header else "no header"]
    notes += [f"title on line{'s' * (len(titles) > 1)} {some(titles)} skipped"] * bool(titles)
    if names and len(body) > 1 and _holds_units(body[0].cells, body[-1].cells):
        notes, body = [*notes, f"units on line {body[0].line} skipped"], body[1:]
    if not (names and len(names) == width - 1 and names[0]):
        return _table(body, names, max(width, len(names or ())), notes)
    # R's write.table gives the row names no cell in the header. They may be the classes.
    first, last = ([_cell(row.cells, j) for row in body] for j in (0, width - 1))
    is_class = 2 * len(set(first)) <= len(body) < 2 * len(set(last)) and all(
        map(looks_numeric, filter(None, last))
    )
    are_words = not any(map(looks_numeric, first)) and any(map(looks_numeric, last))
    if are_row_names(first) and (is_class or are_words or len(set(first)) == len(first)):
        table = _table(body, ["", *names], width, notes)
        return replace(table, roles={0: "class"} if is_class else {})
    return _table(body, names, width, [*notes, "the header has no name for the last column"])


def _table(body: list[Row], names: list[str] | None, width: int, notes: list[str]) -> Table:
    if not body:
        raise ValueError("The file has no rows of data.")
    require_within_limits(n_cells=width * len(body))
    for row in body:
        if len(row.cells) > width:
            raise ValueError(
                f"Line {row.line} has {len(row.cells)} cells, and the table has {width} columns. "
                "Remove the extra cells, or put quotes round a value that holds the delimiter."
            )
    padded = [*(names or ()), *[""] * width][:width]
    lines, texts = np.array([row.line for row in body]), texts_of([r.cells for r in body], width)
    return Table(padded, lines, texts, notes, names is not None, short=_short(body, width))


def _short(rows: list[Row], width: int) -> list[int]:
    return [row.line for row in rows if row.lacks_cells(width)]


def _line_with(rows: list[Row], names: Sequence[str]) -> int | None:
    """The first line that holds half of some names."""
    keys = set(map(name_key, names)) - {""}
    for row in rows[:_SAMPLE] if keys else ():
        if 2 * len(keys & set(map(name_key, row.cells))) >= len(keys):
            return row.line
    return None


def _holds_units(cells: list[str], data: list[str]) -> bool:
    """Whether a row has no numbers, and mostly units where a row of ``data`` has numbers."""
    above = [cell for cell, value in zip(cells, data, strict=False) if looks_numeric(value)]
    given = [cell for cell in above if not is_missing(cell)]
    units = sum(bool(_UNIT.fullmatch(cell)) for cell in given)
    return 2 * units >= len(given) > 0 and not any(looks_numeric(c) and c != "1" for c in above)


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
        # Among words, a header is the first full row, unless its words recur below.
        # The first column's name may be blank.
        named = ([row.cells[0] or "x", *row.cells[1:]] for row in rows)
        start = next((i for i, cells in enumerate(named) if is_wide(cells)), len(rows) - 1)
        below, top = [row.cells for row in rows[start + 1 :]], rows[start].cells
        recur = sum(any(_cell(cells, j) == _cell(top, j) for cells in below) for j in filled)
        return (start, False) if 2 * recur > len(filled) else (start + 1, True)
    # The first column's name may be blank, or left out altogether.
    full = [
        i
        for i, row in enumerate(rows[:start])
        if is_wide(row.cells)
        and any(all(_cell(row.cells, j - shift) for j in filled[1:]) for shift in (0, 1))
    ]
    exact = [i for i in full if len(rows[i].cells) == width]
    headers = exact or full or [i for i in range(start) if is_wide(rows[i].cells)]
    if start - 2 in headers and _holds_units(rows[start - 1].cells, rows[start].cells):
        return start - 1, True
    if len(exact) > 1:
        first, second = (rows[i].line for i in exact[:2])
        raise Refusal(
            f"Lines {first} and {second} both look like a header.",
            *_CHOOSE,
            "If one of them holds the classes, and the samples are columns, pass --transpose and "
            "name it with --label.",
        )
    if not exact and _is_numeric_header(rows[start:], label, sure=not headers):
        return start + 1, True
    return (headers[-1] + 1, True) if headers else (start, False)


def _is_numeric_header(rows: list[Row], label: str | None, sure: bool) -> bool:
    """Whether a first row of numbers is really names, such as wavelengths or 0, 1, 2."""
    cells = rows[0].cells
    named = [j for j, cell in enumerate(cells) if label and same_name(cell, label)]
    j = named[0] if named and not looks_numeric(cells[named[0]]) else len(cells) - 1
    if _names_before_numbers(rows):
        return True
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
        raise Refusal(
            f"Line {rows[0].line} could be a header or a row of data.",
            *_CHOOSE,
            "If the samples are columns, pass --transpose, or give their classes with --metadata.",
        )
    return False


def _names_before_numbers(rows: list[Row]) -> bool:
    """Whether the first row has words found nowhere below: above numbers, or beside a scale."""
    cells, below = rows[0].cells, [row.cells for row in rows[1:_SAMPLE]]
    words = [j for j, cell in enumerate(cells) if not looks_numeric(cell) and not is_missing(cell)]
    if not below or not words or any(_cell(row, j) == cells[j] for row in below for j in words):
        return False
    if len(words) > 1 and any(all(looks_numeric(_cell(row, j)) for row in below) for j in words):
        return True
    scale = [float(c.replace(",", ".")) for c in cells if re.fullmatch(r"\d+[.,]?\d*", c)]
    steps = {(a < b) - (a > b) for a, b in pairwise(scale)}
    recurring = any(2 * len({_cell(row, j) for row in below}) <= len(below) for j in words)
    return len(scale) == len(cells) - len(words) > 2 and steps in ({1}, {-1}) and recurring


def _cell(cells: list[str], j: int) -> str:
    return cells[j] if j < len(cells) else ""
