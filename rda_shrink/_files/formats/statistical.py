"""The files of SPSS, Stata and SAS, through pyreadstat."""

import re
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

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
# The display formats of dates, few of which pyreadstat converts: Stata's, SPSS's and SAS's.
_DATE = re.compile(
    r"%-?(t[bcCdhmqwy]|d)|[AEJS]?DATE|(QYR|MOYR|WKYR|YMDHMS)\d*\b"
    r"|DDMMYY|MMDDYY|MMYY|MONYY|YY(MM|MON|Q)|YEAR\d*\b|JULIAN|W(EEK|ORD)DAT|NLDAT|[EB]8601D|IS8601D"
    r"|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|EURDF|MDYAMPM"
)
_DURATION = re.compile(r"[DM]?TIME|HHMM|MMSS|HOUR|TOD|(IS|[EB])8601TM")  # which are held in seconds


def is_statistical(data: bytes) -> bool:
    return any(re.match(start, data) for start, _, _ in _FORMATS)


def read_statistical(data: bytes, options: Options) -> Table:
    """The variables, with their value labels. What the file declares missing is missing."""
    name, function = next((n, f) for start, n, f in _FORMATS if re.match(start, data))
    what = f"a file of {name}" if name.isupper() or name == "Stata" else f"a {name} file"
    read = getattr(library("pyreadstat", what), function)
    with tempfile.TemporaryDirectory() as folder, damage_reported(what):
        (path := Path(folder, "table")).write_bytes(data)  # the data may have been decompressed
        *tentative, last = options.encodings(None)
        found = None
        for encoding in tentative:
            with suppress(Exception):  # if the encoding is not the cause, the last try shows it
                found = _variables(read, path, encoding)
        frame, declared = found or _variables(read, path, last)
    labels, formats = declared.variable_value_labels, declared.original_variable_types
    by_position = {j: labels[column] for j, column in enumerate(frame) if column in labels}
    dates = [j for j, column in enumerate(frame) if _DATE.match(formats.get(column) or "")]
    return table_of(frame, name, dict.fromkeys(dates, "date"), by_position)


def _variables(read: Any, path: Path, encoding: str | None) -> tuple[pd.DataFrame, Any]:
    declared = read(str(path), metadataonly=True, encoding=encoding)[1]
    require_within_limits(n_cells=(declared.number_rows or 0) * declared.number_columns)
    most = MAX_CELLS // max(declared.number_columns, 1) + 1  # some files do not say how many
    frame, declared = read(str(path), row_limit=most, encoding=encoding)
    formats = declared.original_variable_types
    if durations := [column for column in frame if _DURATION.match(formats.get(column) or "")]:
        seconds = read(
            str(path), row_limit=most, encoding=encoding, disable_datetime_conversion=True
        )
        frame[durations] = seconds[0][durations]
    return frame, declared
