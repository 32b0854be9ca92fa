"""Named columns, how a user picks one, and how messages name them."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .._core.arrays import Array
from .cells import quoted, some

Texts = Callable[[list[int]], list[Array]]
# The roles that keep a column from being a feature, and the reason that is reported.
EXCLUDED = {
    "meta": "declared",
    "date": "dates",
    "index": "a row index",
    "identifier": "an identifier",
    "metadata": "metadata",
}


@dataclass(frozen=True)
class Table:
    """Columns of equal length. A column without a name has the name "".

    A large file's columns of plain numbers are parsed at once, and fetched as text only if needed.
    """

    names: list[str]
    lines: Array  # where each row is in the file
    texts: Texts  # some columns, as object arrays of text
    notes: list[str]
    has_header: bool
    numbers: dict[int, Array] = field(default_factory=dict)
    # What the format declares a column to be: a number, a category, text, the class, or one of
    # the keys of `EXCLUDED`.
    roles: dict[int, str] = field(default_factory=dict)
    mark: str = "."  # the decimal mark, unless the cells show another
    unit: str = "Line"  # what ``lines`` counts
    sources: Sequence[int] | None = None  # each column's line, if the file was transposed
    warnings: Sequence[str] = ()
    levels: dict[int, list[str]] = field(default_factory=dict)  # declared ones, which NA may be

    def text(self, j: int) -> Array:
        """One column as text."""
        return self.texts([j])[0]

    def keep_rows(self, kept: Array) -> "Table":
        """The rows of a boolean mask."""
        if kept.all():
            return self
        return replace(
            self,
            lines=self.lines[kept],
            texts=lambda which: [column[kept] for column in self.texts(which)],
            numbers={j: values[kept] for j, values in self.numbers.items()},
        )

    def title(self, j: int) -> str:
        """A column as messages name it."""
        where = f"column {j + 1}" if self.sources is None else f"line {self.sources[j]}"
        return where + (f" ({quoted(self.names[j])})" if self.names[j] else "")

    def place(self, i: int, j: int) -> str:
        """A cell as messages name it."""
        return f"{self.unit} {self.lines[i]}, {self.title(j)}"

    def argument(self, j: int) -> str:
        """A column as the user would give it to a flag."""
        unique = 0 < len(self.names[j]) <= 40 and self.names.count(self.names[j]) == 1
        return quoted(self.names[j]) if unique else str(j + 1)

    def find(self, option: str, wanted: str) -> list[int]:
        """The columns with this name, in any letter case if none has it exactly, or number."""
        wanted = wanted.strip()
        found = [j for j, name in enumerate(self.names) if name == wanted]
        found = found or [j for j, name in enumerate(self.names) if same_name(name, wanted)]
        if not found and wanted.isdecimal() and 1 <= int(wanted) <= len(self.names):
            found = [int(wanted) - 1]
        if not found:
            names = [quoted(name) for name in self.names if name]
            shown = [*names[:4], "...", *names[-4:]] if len(names) > 9 else names
            across = any(same_name(cell, wanted) for cell in self.text(0))
            raise ValueError(
                f"{option} {quoted(wanted)} matches no column. Give a number from 1 to "
                f"{len(self.names)}"
                + (f", or a name: {', '.join(shown)}." if names else ".")
                + " If it names a row, and the samples are columns, add --transpose." * across
            )
        return found

    def find_one(self, option: str, wanted: str) -> int:
        """`find`, where the name must not be shared."""
        found = self.find(option, wanted)
        if len(found) > 1:
            numbers = some([str(j + 1) for j in found])
            raise ValueError(f"{option} {quoted(wanted)} matches columns {numbers}. Give a number.")
        return found[0]

    def find_all(self, option: str, wanted: Sequence[str]) -> list[int]:
        """`find` for several names, which commas may also part."""
        names = (name for w in wanted for name in ([w] if w in self.names else w.split(",")))
        return [j for name in names for j in self.find(option, name)]


def name_key(name: str) -> str:
    """A name without its letter case and spacing. A wavelength is the same as 400 or 400,0."""
    if re.fullmatch(r"\d+[.,]\d+", name):
        name = name.replace(",", ".").rstrip("0").rstrip(".")
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


def same_name(name: str, wanted: str) -> bool:
    """Whether two names differ only in how they are written."""
    return name_key(name) == name_key(wanted)


def texts_of(rows: list[list[str]], width: int) -> Texts:
    """The columns of rows of cells, which may stop short."""
    cells = np.full((len(rows), width), "", dtype=object)
    for i, row in enumerate(rows):
        cells[i, : len(row)] = row
    return lambda which: [cells[:, j] for j in which]
