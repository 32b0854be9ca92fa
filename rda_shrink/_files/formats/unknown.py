"""Formats that are not read. ``unknown.tsv`` has how each starts, its name, and a remedy."""

import re
from importlib.resources import files

NOT_A_TABLE = (
    "This is not a table that can be read. Save it as CSV, TSV, xlsx or Parquet, or as another of "
    "the formats that --help lists."
)
_LINES = files(__package__).joinpath("unknown.tsv").read_text("utf-8").splitlines()[1:]


def require_known(data: bytes) -> None:
    for start, what, remedy in (line.split("\t") for line in _LINES):
        if re.match(start.encode(), data[:10_000], re.DOTALL):
            raise ValueError(f"This is {what}. {remedy}")
