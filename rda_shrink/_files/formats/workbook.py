"""The cells of one sheet of an Excel workbook: xlsx through openpyxl, and xls through xlrd."""

import io
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator
from itertools import islice, zip_longest
from typing import Any

from ..cells import Cells, Typed, quoted, require_within_limits, text_of, trimmed
from ..layout.numbers import looks_numeric
from ..options import Options
from .frames import damage_reported, library, several_tables

_XLSX, _XLS = "an xlsx workbook", "an xls workbook"
_ESCAPES = re.compile(r"(?:_x[0-9A-Fa-f]{4}_)+")

Values = Iterable[tuple[Any, ...]]


def read_xlsx(data: bytes, options: Options) -> Cells:
    """Read the named sheet, or the only visible one that holds a table."""
    with damage_reported(_XLSX), zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        is_office = "[Content_Types].xml" in archive.namelist()
    require_within_limits(size)
    if not is_office:
        raise ValueError("This is a ZIP archive. Unpack it, and give one table.")
    with damage_reported(_XLSX):
        data = _with_escapes_kept(data)
    book = _open(data, results=False)
    visible = {sheet.title: sheet.sheet_state == "visible" for sheet in book.worksheets}
    name = _choose(visible, lambda title: _values(book[title]), options)
    values = list(_values(book[name]))
    if any(_is_formula(value) for row in values for value in row):
        # Text such as =1+1 that a program wrote has no stored result, and so stays text.
        results = _values(_open(data, results=True)[name], results=True)
        values = [
            tuple(old if new is None else new for old, new in zip_longest(*pair))
            for pair in zip(values, results, strict=True)
        ]
    return _cells(name, ([_unescaped(value) for value in row] for row in values))


def read_xls(data: bytes, options: Options) -> Cells:
    xlrd = library("xlrd", _XLS)
    with damage_reported(_XLS):
        book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)

    def value_of(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            try:
                return xlrd.xldate_as_datetime(cell.value, book.datemode)
            except (OverflowError, ValueError):  # Excel cannot show such a date either
                return "#VALUE!"
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def values(title: str) -> Values:
        return (tuple(map(value_of, row)) for row in book.sheet_by_name(title).get_rows())

    name = _choose({sheet.name: not sheet.visibility for sheet in book.sheets()}, values, options)
    return _cells(name, values(name))


def _cells(name: str, values: Iterable[Iterable[Any]]) -> Cells:
    rows = (trimmed(line, list(map(_text, row))) for line, row in enumerate(values, 1))
    return Cells([row for row in rows if row.cells], None, [f"sheet {quoted(name)}"])


def _with_escapes_kept(data: bytes) -> bytes:
    """The format writes _x0041_ as _x005F_x0041_, and openpyxl drops that guard from shared text.

    It leaves the same guard in small letters alone.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        shared = [name for name in archive.namelist() if name.lower().endswith("sharedstrings.xml")]
        if not any(b"_x005F_" in archive.read(name) for name in shared):
            return data
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as copy:
            for name in archive.namelist():
                part = archive.read(name)
                unescaped = part.replace(b"_x005F_", b"_x005f_") if name in shared else part
                copy.writestr(name, unescaped)
    return content.getvalue()


def _open(data: bytes, results: bool) -> Any:
    import openpyxl

    with damage_reported(_XLSX):
        return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=results)


def _choose(visible: dict[str, bool], values: Callable[[str], Values], options: Options) -> str:
    """The title of the sheet to read, among those that are ``visible`` or not."""
    wanted = None if options.lenient and len(visible) == 1 else options.sheet
    if wanted is None:
        shown = [title for title in visible if visible[title]]
        names = [title for title in shown if len(shown) == 1 or _holds_table(values(title))]
        problem = "Several sheets hold a table" if names else "No visible sheet holds a table"
    else:
        names = [t for t in visible if t.strip().casefold() == wanted.strip().casefold()]
        problem = f"The workbook has no sheet {quoted(wanted)}"
    if len(names) != 1:
        raise several_tables(f"{problem}.", visible)
    return names[0]


def _holds_table(values: Values) -> bool:
    """Whether a sheet has two rows with a number beside something else, as notes do not."""
    rows = ([_text(value) for value in row if value not in (None, "")] for row in values)
    data = (row for row in rows if len(row) > 1 and any(map(looks_numeric, row)))
    return len(list(islice(data, 2))) == 2


def _values(sheet: Any, results: bool = False) -> Iterator[tuple[Any, ...]]:
    """Among ``results``, only a cell's type tells an empty text from no result at all."""
    sheet.reset_dimensions()  # some programs declare too few rows, and the rest would be lost
    rows, n_cells = sheet.iter_rows(values_only=not results), 0
    while True:
        with damage_reported(_XLSX):
            row = next(rows, None)
        if row is None:
            return
        if results:
            row = tuple("" if c.value is None and c.data_type == "str" else c.value for c in row)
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
    return Typed(text_of(value)) if type(value) in (int, float) else text_of(value)


def _unescaped(value: Any) -> Any:
    return _ESCAPES.sub(_unescape, value) if isinstance(value, str) else value


def _unescape(match: re.Match[str]) -> str:
    """The format writes a control character as its UTF-16 code: _x000D_ is a carriage return."""
    codes = match[0].replace("_x", "").replace("_", "")
    return bytes.fromhex(codes).decode("utf-16-be", "replace")
