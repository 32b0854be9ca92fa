"""The cells of one sheet of an xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice, zip_longest
from typing import Any

from .cells import Cells, quoted, require_within_limits, some, text_of, tidy
from .numbers import looks_numeric

_ESCAPES = re.compile(r"(?:_x[0-9A-Fa-f]{4}_)+")


def read_workbook(data: bytes, sheet: str | None, lenient: bool = False) -> Cells:
    """Read the named sheet, or the only visible one that holds a table."""
    with _damage_reported(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
    require_within_limits(size)
    book = _open(data, results=False)
    if lenient and len(book.worksheets) == 1:
        sheet = None
    name = _choose(book, sheet)
    values = list(_values(book[name]))
    if any(_is_formula(value) for row in values for value in row):
        # Text such as =1+1 that a program wrote has no stored result, and so stays text.
        results = _values(_open(data, results=True)[name])
        values = [
            tuple(old if new is None else new for old, new in zip_longest(*pair))
            for pair in zip(values, results, strict=True)
        ]
    rows = (tidy(line, list(map(_text, row))) for line, row in enumerate(values, 1))
    return Cells([row for row in rows if row.cells], None, [f"sheet {quoted(name)}"])


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # about styles that are of no use here
            yield
    except Exception as error:  # a broken archive fails in zipfile, the XML parser or openpyxl
        raise ValueError(
            f"This is not an xlsx workbook that can be read ({error}). Save it as xlsx or CSV."
        ) from None


def _open(data: bytes, results: bool) -> Any:
    import openpyxl

    with _damage_reported():
        return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=results)


def _choose(book: Any, wanted: str | None) -> str:
    if wanted is None:
        shown = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        names = [sheet.title for sheet in shown if len(shown) == 1 or _holds_table(sheet)]
        problem = "Several sheets hold a table" if names else "No visible sheet holds a table"
    else:
        key = wanted.strip().casefold()
        names = [sheet.title for sheet in book.worksheets if sheet.title.strip().casefold() == key]
        problem = f"The workbook has no sheet {quoted(wanted)}"
    if len(names) != 1:
        titles = some([quoted(sheet.title) for sheet in book.worksheets])
        raise ValueError(f"{problem}. Choose with --sheet from {titles}.")
    return names[0]


def _holds_table(sheet: Any) -> bool:
    """Whether a sheet has two rows with a number beside something else, as notes do not."""
    rows = ([_text(value) for value in row if value is not None] for row in _values(sheet))
    data = (row for row in rows if len(row) > 1 and any(map(looks_numeric, row)))
    return len(list(islice(data, 2))) == 2


def _values(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some programs declare too few rows, and the rest would be lost
    rows, n_cells = sheet.iter_rows(values_only=True), 0
    while True:
        with _damage_reported():
            row = next(rows, None)
        if row is None:
            return
        row = _trimmed(row)
        n_cells += max(len(row), 1)
        require_within_limits(n_cells=n_cells)
        yield row


def _trimmed(row: tuple[Any, ...]) -> tuple[Any, ...]:
    """A row up to its last value. Cells that only carry a style can run to column 16,384."""
    filled = len(row) - row.count(None)
    positions = (j for j, value in enumerate(row, 1) if value is not None)
    return tuple(row[: max(islice(positions, filled), default=0)])


def _is_formula(value: Any) -> bool:
    return value.startswith("=") if isinstance(value, str) else hasattr(value, "ref")


def _text(value: Any) -> str:
    return text_of(_ESCAPES.sub(_unescape, value) if isinstance(value, str) else value)


def _unescape(match: re.Match[str]) -> str:
    """The format writes a control character as its UTF-16 code: _x000D_ is a carriage return."""
    codes = match[0].replace("_x", "").replace("_", "")
    return bytes.fromhex(codes).decode("utf-16-be", "replace")
