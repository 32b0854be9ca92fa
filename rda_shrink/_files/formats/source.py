"""Open a file by what it holds, whatever its name."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..cells import MAX_BYTES, quoted, require_within_limits, visible
from ..layout.header import lay_out, require_plain_layout
from ..options import Options
from ..table import Table
from . import large
from .arff import is_arff, read_arff
from .arrays import is_mat, is_npz, is_r, read_mat, read_npz, read_r
from .delimited import read_delimited
from .libsvm import is_libsvm, read_libsvm
from .parquet import read_parquet
from .statistical import is_statistical, read_statistical
from .workbook import read_xls, read_xlsx

_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "UTF-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "UTF-16"),
    ((codecs.BOM_UTF8,), "UTF-8"),
)
_COMPRESSED = (
    (rb"\x1f\x8b", "gzip", gzip.open),
    (rb"BZh[1-9]1AY&SY", "bzip2", bz2.open),
    (rb"\xfd7zXZ", "xz", lzma.open),
)
_OTHER_FORMATS = (b"\x28\xb5\x2f\xfd", b"%PDF", b"\x89HDF", b"\x93NUMPY", b"\x89PNG", b"ARROW1")
_NOT_TEXT = (
    "This is not a table that can be read. Save it as CSV, TSV, xlsx or Parquet, or as another of "
    "the formats that --help lists."
)
_CONTROLS = re.compile(rb"[\x00-\x08\x0e-\x19]")  # they mark a binary file, not another encoding
_GUESS = "Windows-1252"
MODEL_DOCUMENT = "rda-shrink-model.json"  # the first member of a model file, which is a ZIP file


def is_model(start: bytes) -> bool:
    """Whether a file starts as a model file does. The first name in a ZIP file is at byte 30."""
    return start.startswith(b"PK") and start.startswith(MODEL_DOCUMENT.encode(), 30)


def read_file(path: Path, options: Options) -> Table:
    """The table in a file of any format, compressed or not."""
    data = _contents(path)
    if is_model(data):
        raise ValueError(
            "This is a model file, and not a table. Give it, not compressed again, as the first "
            "file of: rda-shrink predict MODEL NEW"
        )
    if re.match(rb"\x80[\x02-\x05]", data):
        raise ValueError(
            "This is a Python pickle, which is never opened, since that could run code. Save a "
            "table as CSV, or a model with: rda-shrink fit TRAIN --output MODEL"
        )
    for holds, read in ((is_npz, read_npz), (is_mat, read_mat), (is_r, read_r)):
        if holds(data):
            return read(data, options)
    if data.startswith(b"PK\x03\x04"):
        return lay_out(read_xlsx(data, options), options)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return lay_out(read_xls(data, options), options)
    if options.sheet is not None and not options.lenient:
        raise ValueError("--sheet applies to files of several tables, and this is not one.")
    if data.startswith(b"PAR1") and b"\0" in data[:4096]:
        require_plain_layout(options)
        return read_parquet(data)
    if is_statistical(data):
        require_plain_layout(options)
        return read_statistical(data, options)
    return _read_text(data, options)


def _read_text(data: bytes, options: Options) -> Table:
    data, encoding = _as_utf8(data, options)
    table = None
    if is_arff(data[:1_000_000].decode(errors="ignore")):
        table = lay_out(read_arff(data.decode()), options)
    elif options.delimiter is None and is_libsvm(data[:4_000_000]):
        require_plain_layout(options)
        table = read_libsvm(data, options)
    elif len(data) >= large.MIN_BYTES and not options.transpose:
        table = large.read_large(data, options)
    table = table or lay_out(read_delimited(data.decode(), options.delimiter), options)
    if encoding == "UTF-8":
        return table
    doubts = (
        _garbling(data[:1_000_000].decode(errors="ignore"))
        if encoding == _GUESS and options.encoding is None
        else []
    )
    return replace(table, notes=[*table.notes, encoding], warnings=[*table.warnings, *doubts])


def _as_utf8(data: bytes, options: Options) -> tuple[bytes, str]:
    """Visible text whose lines end in a line feed, and the encoding that it came in."""
    if data.startswith(_OTHER_FORMATS):
        raise ValueError(_NOT_TEXT)
    encoding = "UTF-8"
    if options.encoding or not data.isascii() or b"\0" in data or b"\x1a" in data:
        text, encoding = _decode(data, options)
        if (shown := visible(text)) is not text or encoding != "UTF-8" or b"\0" in data:
            data = shown.encode()
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data, encoding


def _contents(path: Path) -> bytes:
    require_within_limits(path.stat().st_size)
    with path.open("rb") as file:
        data = _read(file)
    for start, name, opened in _COMPRESSED:
        if re.match(start, data):
            try:
                return _read(opened(io.BytesIO(data)))
            except (EOFError, OSError, lzma.LZMAError, zlib.error) as error:
                raise ValueError(f"The {name} file is damaged or cut short: {error}.") from None
    return data


def _garbling(text: str) -> list[str]:
    """Western words have an accent here and there. Other alphabets, misread, have runs of them."""
    runs = re.findall(r"[^\x00-\x7f]+", text)
    long = [run for run in runs if len(run) > 2]
    odd = re.search(r"\w*[a-z][¹³£¥¿¾¼½¶±][a-z]\w*", text)
    if 4 * len(long) <= len(runs) and not odd:
        return []
    return [
        f"The file is not UTF-8, and {quoted(odd[0] if odd else long[0])} looks garbled as "
        f"{_GUESS}. Name its encoding with --encoding, such as cp1251, cp1250, gbk or shift_jis."
    ]


def _read(file: Any) -> bytes:
    data = file.read(MAX_BYTES + 1)
    require_within_limits(len(data))
    return data


def _is_mostly_utf8(data: bytes) -> bool:
    text = data.decode("UTF-8", "replace")
    return len(text) - len(text.encode("ascii", "ignore")) > 2 * text.count("\ufffd")


def _decode(data: bytes, options: Options) -> tuple[str, str]:
    encodings = [name for marks, name in _MARKS if data.startswith(marks)][:1]
    if options.encoding is not None and not options.lenient and not encodings:
        encodings = [options.encoding]
    if not encodings:
        # In UTF-16 every other byte of a digit is zero.
        even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
        wide = abs(even - odd) > min(len(data), 4096) / 4
        encodings = (
            ["UTF-16BE" if even > odd else "UTF-16LE"]
            if wide
            else ["UTF-8", options.encoding or _GUESS]
        )
    for encoding in encodings:
        try:
            text = data.decode(encoding).rstrip("\0")
        except LookupError:
            raise ValueError(
                f"--encoding {quoted(encoding)} is not a known encoding of text."
            ) from None
        except UnicodeDecodeError as error:
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            if encoding == "UTF-8" and _is_mostly_utf8(data):
                encodings = [encoding]  # Windows-1252 would garble all the sound text
                break
            continue
        if "\0" in text:
            raise ValueError(_NOT_TEXT)
        return text, encoding
    if not encodings[0].upper().startswith(("UTF-16", "UTF-32")) and _CONTROLS.search(data[:4096]):
        raise ValueError(_NOT_TEXT)
    raise ValueError(
        f"Line {line} is not text in {' or '.join(encodings)}. "
        "Name its encoding with --encoding, or save it as UTF-8."
    )
