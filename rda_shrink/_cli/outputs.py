"""Writing files: never over an input, never in part, and with users' text kept as text."""

import csv
import io
import os
import re
from pathlib import Path
from typing import Any

from .._core.arrays import Array

_FORMULA = re.compile(r"[=+\-@\t\r]")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


def check_output(option: str, path: Path | None, suffixes: tuple[str, ...], *inputs: Path) -> None:
    """Refuse, before the long run, a path that could not or should not be written."""
    if path is None:
        return
    for source in inputs:
        if path.exists() and path.samefile(source):
            raise ValueError(f"{option} would overwrite the data, {source}. Choose another name.")
    if path.suffix.lower() not in suffixes:
        raise ValueError(f"{option} must end in {' or '.join(suffixes)}, not {path.name!r}.")
    if path.is_dir() or not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
        raise ValueError(f"{option} {path} is not a file in a folder that can be written.")


def write_table(path: Path, columns: list[tuple[str, Array]]) -> None:
    """Named columns of text or numbers, as CSV or xlsx."""
    rows = [
        [name for name, _ in columns],
        *zip(*(values.tolist() for _, values in columns), strict=True),
    ]
    replace_file(path, _workbook(rows) if path.suffix.lower() == ".xlsx" else _csv(rows))


def _csv(rows: list[Any]) -> bytes:
    """A spreadsheet would run a cell such as =1+1, unless an apostrophe comes first."""

    def inert(cell: Any) -> Any:
        runs = isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
        return f"'{cell}" if runs else cell

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(inert, row) for row in rows)
    return text.getvalue().encode()


def _workbook(rows: list[Any]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    if len(rows) > 2**20 or len(rows[0]) > 2**14:
        raise ValueError("A workbook cannot hold this many rows or columns. Write a .csv file.")
    book, content = Workbook(write_only=True), io.BytesIO()
    sheet = book.create_sheet("predictions")

    def typed(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        escaped = re.sub(r"[\x00-\x08\x0b-\x1f]", lambda match: f"_x{ord(match[0]):04X}_", value)
        cell = WriteOnlyCell(sheet, escaped)
        cell.data_type = "s"
        return cell

    for row in rows:
        sheet.append(list(map(typed, row)))
    book.save(content)
    return content.getvalue()


def replace_file(path: Path, content: bytes) -> None:
    """A write that fails leaves an earlier file whole."""
    path = path.resolve()
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
