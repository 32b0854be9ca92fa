"""Open a file by what it holds, whatever its name."""

import codecs
import gzip
import io
import zlib
from dataclasses import replace
from pathlib import Path

from .cells import MAX_BYTES, Cells, require_within_limits
from .delimited import read_delimited
from .workbook import read_workbook

_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "UTF-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "UTF-16"),
    ((codecs.BOM_UTF8,), "UTF-8"),
)
_OTHER_FORMATS = (b"\xd0\xcf\x11\xe0", b"BZh9", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"%PDF", b"PAR1")
_NOT_TEXT = "This is not a table that can be read. Save it as CSV, TSV, gzip or xlsx."


def read_cells(path: Path, sheet: str | None = None) -> Cells:
    """The cells of a delimited text file or an xlsx workbook, gzipped or not."""
    require_within_limits(path.stat().st_size)
    with path.open("rb") as file:
        data = _read(file)
    if data.startswith(b"\x1f\x8b"):
        try:
            data = _read(gzip.GzipFile(fileobj=io.BytesIO(data)))
        except (EOFError, OSError, zlib.error) as error:
            raise ValueError(f"The gzip file is damaged or cut short: {error}.") from None
    if data.startswith(b"PK\x03\x04"):
        return read_workbook(data, sheet)
    if sheet is not None:
        raise ValueError("--sheet applies to xlsx workbooks, and this file is not one.")
    text, encoding = _decode(data)
    cells = read_delimited(text)
    return cells if encoding == "UTF-8" else replace(cells, notes=[encoding, *cells.notes])


def _read(file: io.BufferedIOBase) -> bytes:
    data = file.read(MAX_BYTES + 1)
    require_within_limits(len(data))
    return data


def _is_mostly_utf8(data: bytes) -> bool:
    text = data.decode("UTF-8", "replace")
    return len(text) - len(text.encode("ascii", "ignore")) > 2 * text.count("\ufffd")


def _decode(data: bytes) -> tuple[str, str]:
    if data.startswith(_OTHER_FORMATS):
        raise ValueError(_NOT_TEXT)
    encodings = [name for marks, name in _MARKS if data.startswith(marks)][:1]
    if not encodings:
        # In UTF-16 every other byte of a digit is zero.
        even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
        wide = abs(even - odd) > min(len(data), 4096) / 4
        encodings = (
            ["UTF-16BE" if even > odd else "UTF-16LE"] if wide else ["UTF-8", "Windows-1252"]
        )
    for encoding in encodings:
        try:
            text = data.decode(encoding).rstrip("\0")
        except UnicodeDecodeError as error:
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            if encoding == "UTF-8" and _is_mostly_utf8(data):
                encodings = [encoding]  # Windows-1252 would garble all the sound text
                break
            continue
        if "\0" in text:
            raise ValueError(_NOT_TEXT)
        return text, encoding
    raise ValueError(f"Line {line} is not text in {' or '.join(encodings)}. Save it as UTF-8 CSV.")
