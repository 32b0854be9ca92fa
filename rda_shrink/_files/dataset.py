"""Features, classes and groups from a file's table."""

import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .._core.arrays import Array
from .cells import is_error, quoted, some
from .layout import Table, counts_up, is_row_name, lay_out
from .numbers import looks_numeric, parse_numbers
from .source import read_cells


@dataclass(frozen=True)
class Dataset:
    """What was read, one line that says so, and anything that looks like a mistake."""

    X: Array
    y: Array
    groups: Array | None
    description: str
    warnings: list[str]


def read_dataset(
    path: Path,
    *,
    label: str | None = None,
    drop: Sequence[str] = (),
    groups: str | None = None,
    header: int | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Dataset:
    """Read a classification table. The arguments are the command line's options."""
    cells = read_cells(path, sheet)
    table = lay_out(cells.rows, header, label)
    group_column = None if groups is None else table.find_one("--groups", groups)
    label_column = None if label is None else table.find_one("--label", label)
    aside = _set_aside(table, drop, label_column, group_column)
    features = [j for j in range(len(table.names)) if j not in aside and j != label_column]
    if label_column is None and features:
        label_column = features.pop()
    if not features or label_column is None:
        raise ValueError("No feature is left beside the class column.")

    y = _text_column(table, label_column, "class")
    counts = Counter(y.tolist())
    _require_classes(table, label_column, y, counts)
    width = len(features)
    values, mark = parse_numbers(
        [cell for row in zip(*(table.columns[j] for j in features), strict=True) for cell in row],
        decimal,
        cells.delimiter,
        lambda i: table.place(i // width, features[i % width]),
        lambda i: _advice(table, features[i % width]),
    )

    sizes = some([f"{quoted(name)} {n:,}" for name, n in sorted(counts.items())])
    reasons = some([f"{table.title(j)} as {why}" for j, why in sorted(aside.items())], 20)
    parts = [
        f"{len(y):,} rows, {width:,} feature{'s' * (width > 1)}, {len(counts):,} classes "
        f"in {table.title(label_column)}: {sizes}",
        f"set aside: {reasons or 'no columns'}",
        *table.notes,
        *cells.notes,
        *["decimal commas"] * (mark == ","),
    ]
    members = None if group_column is None else _text_column(table, group_column, "group")
    warnings = _doubts(table, features, list(counts))
    return Dataset(values.reshape(-1, width), y, members, "; ".join(parts), warnings)


def _set_aside(
    table: Table, drop: Sequence[str], label: int | None, groups: int | None
) -> dict[int, str]:
    """The columns that are not features, and why."""
    aside = {} if groups is None else {groups: "groups"}
    for wanted in drop:
        for name in [wanted] if wanted in table.names else wanted.split(","):
            aside |= dict.fromkeys(table.find("--drop", name), "asked")
    if label in aside:
        raise ValueError("The --label column cannot also be given to --drop or --groups.")
    leading = table.has_header
    for j, (name, column) in enumerate(zip(table.names, table.columns, strict=True)):
        if not name and not any(column):
            aside.setdefault(j, "empty")
        elif leading := leading and j != label and is_row_name(name, column):
            aside.setdefault(j, "a row index")
    return aside


def _text_column(table: Table, j: int, what: str) -> Array:
    column = table.columns[j]
    for i, cell in enumerate(column):
        if not cell or is_error(cell):
            found = f"holds the error {quoted(cell)}" if cell else "is empty"
            raise ValueError(
                f"{table.place(i, j)} {found}: the {what} is missing. Fill it in, or remove the "
                "row." + " --label chooses another column." * (what == "class")
            )
    return np.array([unicodedata.normalize("NFC", cell) for cell in column], dtype=object)


def _require_classes(table: Table, j: int, y: Array, counts: Counter[str]) -> None:
    single = [name for name, n in counts.items() if n == 1]
    if len(counts) < 2 or 2 * len(single) > len(counts) > 4:
        found = f"{len(counts):,} values in {len(y):,} rows" if single else "only one class"
        raise ValueError(f"The class {table.title(j)} has {found}. Choose another with --label.")
    if single:
        raise ValueError(
            f"{table.place(y.tolist().index(single[0]), j)} is the only row of class "
            f"{quoted(single[0])}, and a class needs a row to train on and one to test. Correct "
            "the label, remove the row, or choose another column with --label."
        )


def _advice(table: Table, j: int) -> str:
    name = quoted(table.names[j]) if 0 < len(table.names[j]) <= 40 else j + 1
    return f"Correct it, remove the row, or leave the column out with --drop {name}."


def _doubts(table: Table, features: list[int], classes: list[str]) -> list[str]:
    doubts = [
        f"{table.title(j)} only counts the rows, but is a feature. Leave it out with --drop."
        for j in features
        if counts_up(table.columns[j])
    ]
    spellings: dict[str, str] = {}
    pairs = []
    for name in classes:
        key = name.removesuffix(".0") if looks_numeric(name) else name.casefold()
        if spellings.setdefault(key, name) != name:
            pairs.append(f"{quoted(spellings[key])} and {quoted(name)}")
    return doubts + [f"Similar labels count as different classes: {some(pairs)}."] * bool(pairs)
