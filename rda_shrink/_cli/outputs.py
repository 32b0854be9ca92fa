"""Writing files: never in part, and with users' text kept as text."""

import csv
import io
import re
from pathlib import Path
from typing import Any

import numpy as np

from .._files.writing import replace_file

_FORMULA = re.compile(r"[=+\-@\t\r]")
# What XML forbids or would change, and an underscore that a reader would take for an escape.
_ESCAPED = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")
_LONGEST = 32_767  # characters in a cell
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


def write_table(path: Path, columns: list[tuple[str, np.ndarray]]) -> None:
    """Named columns of text or numbers, as CSV or xlsx."""
    body = zip(*(values.tolist() for _, values in columns), strict=True)
    rows = [[name for name, _ in columns], *body]
    replace_file(path, _workbook(rows) if path.suffix.lower() == ".xlsx" else _csv(rows))


def _csv(rows: list[Any]) -> bytes:
    """A spreadsheet would run a cell such as =1+1, unless an apostrophe comes first."""

    def inert(cell: Any) -> Any:
        runs = isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
        return f"'{cell}" if runs else cell

    def line(row: Any) -> str:
        # The writer quotes a carriage return only if its lines end in one.
        text = io.StringIO()
        csv.writer(text, lineterminator="\r\n").writerow(map(inert, row))
        return text.getvalue().removesuffix("\r\n") + "\n"

    return "".join(map(line, rows)).encode()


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
        escaped = _ESCAPED.sub(lambda match: f"_x{ord(match[0]):04X}_", value)
        if len(escaped) > _LONGEST:
            raise ValueError(
                f"A workbook cannot hold a text of over {_LONGEST:,} characters. Write a .csv file."
            )
        cell = WriteOnlyCell(sheet, escaped)
        cell.data_type = "s"
        return cell

    for row in rows:
        sheet.append(list(map(typed, row)))
    book.save(content)
    return content.getvalue()
