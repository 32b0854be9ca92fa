"""Named columns, how a user picks one, and how messages name them."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .._core.arrays import Array
from .cells import quoted, some
from .options import Refusal

Texts = Callable[[list[int]], list[Array]]
# The roles that keep a column from being a feature, and the reason that is reported.
EXCLUDED = {
    "meta": "declared",
    "date": "dates",
    "index": "a row index",
    "identifier": "an identifier",
    "metadata": "metadata",
    "decoy": "a decoy or a contaminant",
}


@dataclass(frozen=True)
class Across:
    """How a table had its samples in columns, which tells them from its other columns."""

    annotations: Sequence[str] = ()  # the names of the columns that describe the features
    before: str = ""  # words that every sample's name has, as in "LFQ intensity S1"
    after: str = ""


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
    short: Sequence[int] = ()  # the lines that have fewer cells than the table
    numbered: bool = False  # whether it is a matrix without names, whose columns are x1, x2, ...
    turnable: bool = False  # whether --transpose would apply to it
    across: Across | None = None  # if its samples were found to be the file's columns
    companions: Sequence["Table"] = ()  # other tables of the file, which may be its sample sheet
    clerical: Sequence[
        str
    ] = ()  # columns, such as a release date, that are never taken as the class

    def text(self, j: int) -> Array:
        return self.texts([j])[0]

    def keep_rows(self, kept: Array) -> "Table":
        if kept.all():
            return self
        short = sorted({*self.short} - {*self.lines[~kept]}) if self.unit == "Line" else self.short
        numbers = {j: values[kept] for j, values in self.numbers.items()}
        table = replace(self, lines=self.lines[kept], short=short, numbers=numbers)
        return replace(table, texts=lambda which: [column[kept] for column in self.texts(which)])

    def beside(self, sheet: "Table", columns: list[int], rows: Array) -> "Table":
        """This table, and then some of a sample sheet. A row of -1 is one that the sheet lacks."""
        width, placed = len(self.names), dict(enumerate(columns, len(self.names)))

        def texts(which: list[int]) -> list[Array]:
            own = iter(self.texts([j for j in which if j < width]))
            others = (np.append(sheet.text(placed[j]), "")[rows] for j in which if j >= width)
            return [next(own if j < width else others) for j in which]

        numeric = {i: sheet.numbers[j] for i, j in placed.items() if j in sheet.numbers}
        numbers = {i: np.append(values, np.nan)[rows] for i, values in numeric.items()}
        levels = {i: sheet.levels[j] for i, j in placed.items() if j in sheet.levels}
        names = self.names + [sheet.names[j] for j in columns]
        if self.roles.get(0) == "identifier" and names[0] == "sample":  # as a reader may name it
            names[0] = "identifier" if "sample" in map(name_key, names[width:]) else "sample"
        table = replace(self, names=names, texts=texts, numbers=self.numbers | numbers)
        table = replace(table, levels=self.levels | levels, clerical=sheet.clerical, turnable=False)
        roles = self.roles | dict.fromkeys(placed, "metadata")
        return replace(table, roles=roles, warnings=[*self.warnings, *sheet.warnings])

    def title(self, j: int) -> str:
        """A column as messages name it."""
        where = f"column {j + 1}" if self.sources is None else f"line {self.sources[j]}"
        return where + (f" ({quoted(self.names[j])})" if self.names[j] else "")

    def place(self, i: int, j: int) -> str:
        """A cell as messages name it."""
        return f"{self.unit} {self.lines[i]}, {self.title(j)}"

    def argument(self, j: int) -> str:
        """A column as the user would give it to a flag."""
        name = self.names[j]  # a shell must take it as it is shown, and not for a flag
        is_plain = name and quoted(name) == f"'{name}'" and not name.startswith("-")
        return quoted(name) if is_plain and self.names.count(name) == 1 else str(j + 1)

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
            across = self.turnable and any(same_name(cell, wanted) for cell in self.text(0))
            raise Refusal(
                f"{option} {quoted(wanted)} matches no column. Give a number from 1 to "
                f"{len(self.names)}" + (f", or a name: {', '.join(shown)}." if names else "."),
                "If it names a row, and the samples are columns, add --transpose." * across,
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
        names = (name for w in wanted for name in ([w] if w in self.names else w.split(",")))
        return [j for name in names for j in self.find(option, name)]


def name_key(name: str) -> str:
    """A name without its letter case and spacing. A wavelength is the same as 400 or 400,0."""
    if re.fullmatch(r"\d+[.,]\d+", name):
        name = name.replace(",", ".").rstrip("0").rstrip(".")
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


def same_name(name: str, wanted: str) -> bool:
    return name_key(name) == name_key(wanted)


def feature_names(start: int, stop: int) -> list[str]:
    return [f"x{j}" for j in range(start, stop)]


def texts_of(rows: list[list[str]], width: int) -> Texts:
    cells = np.full((len(rows), width), "", dtype=object)
    for i, row in enumerate(rows):
        cells[i, : len(row)] = row
    return lambda which: [cells[:, j] for j in which]
