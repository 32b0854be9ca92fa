"""A file's cells as text, and the limits on their number."""

import re
import unicodedata
from dataclasses import dataclass, field
from typing import NamedTuple

MAX_BYTES = 256_000_000
MAX_CELLS = 20_000_000
_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_INVISIBLE = "\ufeff\u200b\x1a"
_DATE = re.compile(r"\d{4}[-/]\d\d[-/]\d\d.*|\d\d?[./-]\d\d?[./-]\d{2,4}( .*)?")
_ERROR = re.compile(r"#(N/A|NV|GETTING_DATA|[A-Z_/]+0?[!?])")


class SizeLimitError(ValueError):
    """A table is too large to read."""


class Row(NamedTuple):
    """Cells without stray spaces, up to the last one that holds something."""

    line: int
    cells: list[str]
    n_written: int | None = None  # with the empty ones at the end, where delimiters show them

    def lacks_cells(self, width: int) -> bool:
        """Whether it stops short of a table's last column, and is more than a remark."""
        is_remark = len(self.cells) == 1 and not re.fullmatch(r"[\d.,eE+-]+", self.cells[0])
        return (self.n_written or width) < width and not is_remark


@dataclass(frozen=True)
class Cells:
    """The rows that are not empty, and what is worth saying about how they were read."""

    rows: list[Row]
    delimiter: str | None
    notes: list[str] = field(default_factory=list)
    names: list[str] | None = None  # if the format declares them; the rows are then all data
    roles: dict[int, str] = field(default_factory=dict)  # as in `Table`, like the rest
    levels: dict[int, list[str]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


class Typed(str):
    """The text of a cell that its format stores as a number. No decimal mark applies to it."""


def delimiter_of(name: object) -> str:
    character = _DELIMITERS.get(name.lower(), name) if isinstance(name, str) else ""
    if len(character) != 1 or character in '"\r\n':
        raise ValueError(f"delimiter must be one character, 'tab' or 'space', not {name!r}.")
    return character


def visible(text: str) -> str:
    """Text without byte-order marks, zero-width spaces and DOS end-of-file marks."""
    for character in _INVISIBLE:
        text = text.replace(character, "") if character in text else text
    return text


def plain(text: str) -> str:
    """A name in one Unicode form, with an ordinary space for a non-breaking one."""
    return re.sub("[\u00a0\u2007\u202f]", " ", unicodedata.normalize("NFC", text))


def text_of(value: object) -> str:
    """A typed cell as a text file would hold it."""
    if isinstance(value, bytes):
        value = value.decode(errors="backslashreplace")
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    return "" if value is None else visible(str(value)).strip()


def is_error(cell: str) -> bool:
    """Whether a cell is a spreadsheet's error, such as #N/A or #DIV/0!, which exports keep."""
    return bool(_ERROR.fullmatch(cell))


def is_date(cell: str) -> bool:
    return bool(_DATE.fullmatch(cell))


def tidy(line: int, cells: list[str]) -> Row:
    return trimmed(line, list(map(str.strip, cells)))._replace(n_written=len(cells))


def trimmed(line: int, cells: list[str]) -> Row:
    """Cut off the empty cells at the end."""
    while cells and not cells[-1]:
        cells.pop()
    return Row(line, cells)


def require_within_limits(n_bytes: int = 0, n_cells: int = 0) -> None:
    """Refuse a table that would be slow to read, or would not fit."""
    if n_bytes > MAX_BYTES or n_cells > MAX_CELLS:
        raise SizeLimitError(
            f"The table is past the size limit of {MAX_BYTES // 10**6} MB uncompressed and "
            f"{MAX_CELLS // 10**6} million cells. Load it in Python, and call "
            "rda_shrink.study.compare."
        )


def shortened(text: str, length: int) -> str:
    """A long name without its middle. Names such as taxa differ most towards their ends."""
    head = length // 3
    return text if len(text) <= length else f"{text[:head]}...{text[head + 3 - length :]}"


def quoted(text: str, length: int = 40) -> str:
    """A cell as it can be shown on a terminal: short, and with control characters escaped."""
    return repr(shortened(text, length))


def count(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def some(items: list[str], most: int = 8) -> str:
    return ", ".join(items[:most]) + (f" and {len(items) - most:,} more" * (len(items) > most))
