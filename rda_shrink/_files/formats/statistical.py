"""The files of SPSS, Stata and SAS, through pyreadstat."""

import re
import tempfile
from pathlib import Path

from ..cells import MAX_CELLS, require_within_limits
from ..options import Options
from ..table import Table
from .frames import damage_reported, library, table_of

# How each format starts, its name, and the function that reads it.
_FORMATS = (
    (rb"\$FL[23]@\(#\)", "SPSS", "read_sav"),
    (rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01[\x00\x01]", "Stata", "read_dta"),
    (rb"\x00{12}\xc2\xea\x81\x60", "SAS", "read_sas7bdat"),
    (rb"HEADER RECORD\*{7}LIB", "SAS transport", "read_xport"),
)


def is_statistical(data: bytes) -> bool:
    """Whether a file starts as one of these does."""
    return any(re.match(start, data) for start, _, _ in _FORMATS)


def read_statistical(data: bytes, options: Options) -> Table:
    """The variables, with their value labels. What the file declares missing is missing."""
    name, function = next((n, f) for start, n, f in _FORMATS if re.match(start, data))
    what = f"a file of {name}" if name.isupper() or name == "Stata" else f"a {name} file"
    read = getattr(library("pyreadstat", what), function)
    encoding = None if options.lenient else options.encoding
    with tempfile.TemporaryDirectory() as folder:  # the data may have been decompressed
        (path := Path(folder, "table")).write_bytes(data)
        with damage_reported(what):
            declared = read(str(path), metadataonly=True, encoding=encoding)[1]
        require_within_limits(n_cells=(declared.number_rows or 0) * declared.number_columns)
        most = MAX_CELLS // max(declared.number_columns, 1) + 1  # some files do not say how many
        with damage_reported(what):
            frame, declared = read(str(path), row_limit=most, encoding=encoding)
    labels = declared.variable_value_labels
    by_position = {j: labels[column] for j, column in enumerate(frame) if column in labels}
    return table_of(frame, name, labels=by_position)
