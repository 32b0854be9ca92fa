"""Open a file by what it holds, whatever its name."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..cells import MAX_BYTES, require_within_limits
from ..conversions import require_plain
from ..layout.header import lay_out, require_plain_layout
from ..options import Options
from ..table import Table
from .arff import is_arff, read_arff
from .arrays import is_mat, is_npz, read_mat, read_npz
from .encodings import GUESS, as_utf8, garbling
from .genepattern import is_cls, is_gct, read_cls, read_gct
from .geo import is_geo, read_geo
from .h5ad import is_hdf5, read_h5ad
from .large import read_text_table
from .libsvm import is_libsvm, read_libsvm
from .parquet import read_parquet
from .r import is_r, read_r
from .statistical import is_statistical, read_statistical
from .unknown import require_known
from .workbook import read_xls, read_xlsx

_COMPRESSED = (
    (rb"\x1f\x8b", "gzip", gzip.open),
    (rb"BZh[1-9]1AY&SY", "bzip2", bz2.open),
    (rb"\xfd7zXZ", "xz", lzma.open),
)
MODEL_DOCUMENT = "rda-shrink-model.json"  # the first member of a model file, which is a ZIP file


def is_model(start: bytes) -> bool:
    """Whether a file starts as a model file does. The first name in a ZIP file is at byte 30."""
    return start.startswith(b"PK") and start.startswith(MODEL_DOCUMENT.encode(), 30)


def contents(path: Path) -> bytes:
    require_within_limits(path.stat().st_size)
    with path.open("rb") as file:
        data = _read(file)
    for start, name, opened in _COMPRESSED:
        if re.match(start, data):
            try:
                return require_plain(_read(opened(io.BytesIO(data))), path)
            except (EOFError, OSError, lzma.LZMAError, zlib.error) as error:
                raise ValueError(f"The {name} file is damaged or cut short: {error}.") from None
    return require_plain(data, path)


def _read(file: Any) -> bytes:
    data = file.read(MAX_BYTES + 1)
    require_within_limits(len(data))
    return data


def table_in(data: bytes, options: Options) -> Table:
    if is_model(data):
        raise ValueError(
            "This is a model file, and not a table. Give it, not compressed again, as the first "
            "file of: rda-shrink predict MODEL NEW"
        )
    require_known(data)
    for holds, read in (
        (is_npz, read_npz),
        (is_mat, read_mat),
        (is_r, read_r),
        (is_hdf5, read_h5ad),
    ):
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
    data, encoding = as_utf8(data, options)
    require_known(data)  # a byte-order mark may have hidden its start
    table = _parse_text(data, options)
    if encoding == "UTF-8":
        return table
    guessed = encoding == GUESS and options.encoding is None
    doubts = garbling(data[:1_000_000].decode(errors="ignore")) if guessed else []
    return replace(table, notes=[*table.notes, encoding], warnings=[*table.warnings, *doubts])


def _parse_text(data: bytes, options: Options) -> Table:
    for holds, read in ((is_geo, read_geo), (is_gct, read_gct), (is_cls, read_cls)):
        if holds(data):  # these say that their samples are columns, so --transpose adds nothing
            return read(data, options)
    if is_arff(data[:1_000_000].decode(errors="ignore")):
        return lay_out(read_arff(data.decode()), options)
    if options.delimiter is None and is_libsvm(data[:4_000_000]):
        require_plain_layout(options)
        return read_libsvm(data, options)
    return read_text_table(data, options)
