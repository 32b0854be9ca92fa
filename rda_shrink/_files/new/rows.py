"""The samples to classify, with the columns of a training file."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..._core.arrays import Array
from ..cells import count, quoted, some
from ..formats.frames import table_of
from ..formats.source import contents
from ..layout.header import is_unnamed
from ..layout.values import as_categories, as_numbers, frame_of
from ..near import near_matches
from ..options import Options, Refusal, advising_none_of
from ..roles.labels import as_names
from ..roles.leaks import has_identifying_name
from ..roles.subjects import read_groups
from ..table import Table
from .columns import Columns, by_name
from .finding import readings
from .strays import are_totals, has_number

# A new file is tried in each orientation, and its columns have the roles that they had in training.
NOT_FOR_NEW_FILES = ("--transpose", "--header", "--drop", "--categories")
_BOOLEANS = {"true": 1.0, "false": 0.0, "": np.nan}


@dataclass(frozen=True)
class NewRows:
    """The rows of a file, in order. X and y hold only those that are ``usable`` as samples."""

    X: Any  # a DataFrame, until it is encoded
    y: Array | None  # "" where the class is not given
    usable: Array
    identifiers: list[tuple[str, Array]]  # of all rows
    places: tuple[str, Array]  # what the file's rows are called, and the usable ones' numbers
    notes: list[str]
    warnings: list[str]
    groups: Array | None = None  # their names, if the file has the training's column of them
    absent: Sequence[int] = ()  # the features that it lacks, and that are to be imputed

    @classmethod
    def of(cls, X: Any) -> "NewRows":
        """Samples that are all usable, and of which nothing more is known."""
        n = X.shape[0]
        return cls(X, None, np.ones(n, dtype=bool), [], ("row", np.arange(n)), [], [])

    def spread(self, values: Array, other: object) -> Array:
        """Results for the usable rows, as results for all."""
        if self.usable.all():
            return values
        kind = values.dtype if isinstance(other, float) else object
        result = np.full((len(self.usable), *values.shape[1:]), other, dtype=kind)
        result[self.usable] = values
        return result


def read_new_rows(
    path: Path, training: Columns, options: Options, absent: float | None = None
) -> NewRows:
    """Take the reading that finds most features. ``absent`` stands in for any that it lacks.

    ``options.label`` is None, unless the class column has another name than in training.
    """
    found, failures = [], []
    with advising_none_of(NOT_FOR_NEW_FILES):
        for read, tried in readings(contents(path), training, options):
            try:
                where = training.find(table := read())
                if not (n_found := sum(j in where for j in training.features)):
                    near = _near(training.names, table.names)
                    raise Refusal(_lacking(training.names), near or "The file has none of them.")
                tried = replace(tried, label=options.label)
                found.append((n_found, table, where, tried))
                if n_found == len(training.features):
                    return _read_file(table, where, training, tried, absent)
            except ValueError as error:
                failures.append(error)
        if found:  # if it has all the features, this repeats its error
            _, table, where, tried = max(found, key=lambda each: each[0])
            return _read_file(table, where, training, tried, absent)
        raise failures[0]


def take_new_rows(
    frame: pd.DataFrame, named: bool, training: Columns, options: Options, absent: float | None
) -> NewRows:
    """The samples of a DataFrame. Unless its columns are ``named``, they must be the features."""
    if not named and frame.shape[1] != len(training.names):
        raise ValueError(
            f"X has {frame.shape[1]:,} columns without names, and the model has "
            f"{len(training.names):,} features."
        )
    table = table_of(frame, "")
    if not named:
        where = {j: position for position, j in enumerate(training.features)}
    else:
        # `read_table` gives a name of its own to a feature that has none, or shares one.
        where = by_name(table.names, training.header or [])
        where |= {training.features[i]: j for i, j in by_name(table.names, training.names).items()}
    remedy = "Add them as NaN, or give validate allow_absent=True if they were not measured."
    lacking, doubts = _absent(table, where, training, absent, remedy)
    X = _features(_with_booleans(table, where, training), where, training, options, np.nan)
    doubts += _repeat_doubts(where, training) + _doubts(X, training, lacking)
    return replace(NewRows.of(X), warnings=doubts, absent=lacking)


def _with_booleans(table: Table, where: dict[int, int], training: Columns) -> Table:
    """A classifier that was fitted in Python took true and false for 1 and 0."""
    numeric = (j for i, j in enumerate(training.features) if i not in training.levels)
    unread = [where[j] for j in numeric if j in where and where[j] not in table.numbers]
    numbers = {}
    for j, cells in zip(unread, table.texts(unread), strict=True):
        if all(cell.lower() in _BOOLEANS for cell in cells) and any(cells):
            numbers[j] = np.array([_BOOLEANS[cell.lower()] for cell in cells])
    return replace(table, numbers={**table.numbers, **numbers}) if numbers else table


def _absent(
    table: Table, where: dict[int, int], training: Columns, absent: float | None, *remedies: str
) -> tuple[list[int], list[str]]:
    """The features that a table lacks, and a warning. They are refused without a stand-in."""
    if not (lacking := [i for i, j in enumerate(training.features) if j not in where]):
        return [], []
    names, used = [training.names[i] for i in lacking], set(where.values())
    near = _near(names, [name for j, name in enumerate(table.names) if j not in used])
    if absent is None or len(lacking) == len(training.names):
        raise Refusal(_lacking(names), *([near] if near else remedies))
    fate = "taken as 0" if absent == 0 else "imputed by regression"
    found = f"{count(len(names), 'absent feature')} of {len(training.names):,} {fate}"
    return lacking, [f"{found}: {some(list(map(quoted, names)))}. {near}".strip()]


def _near(missing: list[str], unused: list[str]) -> str:
    pairs = near_matches(missing, unused)
    return pairs and f"The new table may have {pairs}. If so, give them their training names."


def _lacking(names: list[str]) -> str:
    return f"These features of the training file are missing: {some(list(map(quoted, names)))}."


def _read_file(
    table: Table, where: dict[int, int], training: Columns, options: Options, absent: float | None
) -> NewRows:
    """``where`` gives the position in this table of each training column that it has."""
    remedies = (
        "If they were not measured, --allow-absent imputes them.",
        "If absent means 0, as in an OTU table, pass --absent-as-zero.",
        "Those of a sample sheet need --metadata." if options.keep and not options.metadata else "",
    )
    lacking, doubts = _absent(table, where, training, absent, *remedies)
    if options.label is not None:
        where = where | {training.label: table.find_one("--label", options.label)}
    identifiers = _identifiers(table, where, training)
    table = _with_booleans(table, where, training)
    usable = _has_value(table, where, training, options)
    if not usable.any():
        _features(table, where, training, options, np.nan)  # it names a word among numbers
        raise ValueError("No sample has any usable value.")
    samples = table.keep_rows(usable)
    _require_whole_lines(samples, [where[j] for j in training.features if j in where])
    X = _features(samples, where, training, options, np.nan if absent is None else absent)
    totals = np.zeros(len(usable), dtype=bool)
    totals[usable] = are_totals(X, [names[usable] for _, names in identifiers])
    doubts += [
        f"No class is given to what {what}: {table.unit.lower()} "
        f"{some(list(map(str, table.lines[rows])))}."
        for what, rows in (("has no usable value at all", ~usable), ("looks like totals", totals))
        if rows.any()
    ]
    X, usable = X[~totals[usable]], usable & ~totals
    if not usable.any():
        raise ValueError("The file holds only totals.")
    doubts += _repeat_doubts(where, training)
    label = where.get(training.label)
    if label is None and options.metadata:
        sheet = [j for j, role in table.roles.items() if role == "metadata"]
        label = sheet[0] if len(sheet) == 1 and sheet[0] not in where.values() else None
        if sheet and label is None:
            doubts.append("No column of --metadata has the class's name. Give it with --label.")
    y = None if label is None else as_names(table.text(label))[usable]
    places = table.unit.lower(), table.lines[usable]
    doubts = [*table.warnings, *doubts, *_doubts(X, training, lacking)]
    groups = _groups(table.keep_rows(usable), where, training, options)
    imputed = [] if absent == 0 else lacking
    return NewRows(X, y, usable, identifiers, places, table.notes, doubts, groups, imputed)


def _groups(
    table: Table, where: dict[int, int], training: Columns, options: Options
) -> Array | None:
    """``--groups`` names a column of the training file or of this one, or gives its number."""
    if (name := options.groups) is None:
        return None
    position = int(name) - 1 if name.isdecimal() else -1
    j = where.get(by_name(training.header or [], [name]).get(0, position))
    if (j := by_name(table.names, [name]).get(0) if j is None else j) is not None:
        with suppress(ValueError):  # a sample without a group can still be classified
            return read_groups(table, j, options.group_prefix)
    return None


def _require_whole_lines(table: Table, features: list[int]) -> None:
    """A lacking cell shifts the later ones. Only all lines alike may leave out the last columns."""
    if table.short and not (
        table.unit == "Line"
        and 1 < len(table.short) == len(table.lines)
        and table.text(max(features)).all()
    ):
        raise ValueError(
            f"Line {table.short[0]} has too few cells, so its values may be in the wrong columns. "
            "Give it a cell for each column, and leave that empty where a value is missing."
        )


def _levels(table: Table, j: int, known: list[str], options: Options) -> Array:
    """The cells as the model spells its levels.

    One that was fitted in Python has its own case of true and false, and 1 where pandas may write
    1.0. One of release 0.3 knows codes that share a label by the label alone.
    """
    cells = as_categories(table.text(j), options.na_values, known)
    others = {name: re.sub(r" \([^()]*\)$", "", name) for name in table.levels.get(j, ())}
    others |= {name.upper(): name for name in known if name.lower() in ("true", "false")}
    others |= {f"{name}.0": name for name in known if name.lstrip("-").isdecimal()}
    others = {name: level for name, level in others.items() if name not in known and level in known}
    return np.array([others.get(cell, cell) for cell in cells], dtype=object) if others else cells


def _has_value(table: Table, where: dict[int, int], training: Columns, options: Options) -> Array:
    """Whether each row has a number, or a level that the model knows."""
    present = {i: where[j] for i, j in enumerate(training.features) if j in where}
    found = has_number(table, [j for i, j in present.items() if i not in training.levels])
    for i, known in training.levels.items():
        if i in present and not found.all():
            found |= pd.Index(_levels(table, present[i], known, options)).isin(known)
    return found


def _features(
    table: Table, where: dict[int, int], training: Columns, options: Options, absent: float
) -> pd.DataFrame:
    """The training table, and not the cells, says which columns are numbers."""
    present = {i: where[j] for i, j in enumerate(training.features) if j in where}
    numeric = [j for i, j in present.items() if i not in training.levels]
    numbers, n = as_numbers(table, numeric, options)[0], len(table.lines)

    def column(i: int) -> Array:
        if i not in present:
            return np.full(n, np.nan, dtype=object) if i in training.levels else np.full(n, absent)
        if i in training.levels:
            return _levels(table, present[i], training.levels[i], options)
        return numbers[present[i]]

    return frame_of({i: column(i) for i in range(len(training.names))}, training.names)


def _identifiers(table: Table, where: dict[int, int], training: Columns) -> list[tuple[str, Array]]:
    known = {where[j] for j in training.identifiers if j in where}
    taken = {where.get(j) for j in (*training.features, training.label)}
    others = set(range(len(table.names))) - taken
    others = {j for j in others if table.roles.get(j) not in ("number", "decoy")}
    named = {j for j in others if has_identifying_name(table.names[j])}
    named |= {j for j in others if table.roles.get(j) in ("index", "identifier")}
    leading = {0} & others if table.has_header and _names_rows(table) else set()
    return [(table.names[j] or "row", table.text(j)) for j in sorted(known | named | leading)]


def _names_rows(table: Table) -> bool:
    """Whether the first column, if it is no feature, tells the rows apart."""
    column = table.text(0)
    return all(column) and (len(set(column)) == len(column) or is_unnamed(table.names[0]))


def _repeat_doubts(where: dict[int, int], training: Columns) -> list[str]:
    """Columns of one name pair up in order, which means nothing once the order has changed."""
    counts = Counter(training.header or ())
    found = [where[j] for j in training.features if j in where]
    repeated = sorted({name for name in training.expected if counts[name] > 1})
    if not repeated or found == sorted(found):
        return []
    return [
        f"The columns are in another order than in training, and some share a name: "
        f"{some(list(map(quoted, repeated)))}. Those may be mixed up, and the predictions wrong. "
        "Give them distinct names in both tables, or restore the order."
    ]


def _doubts(X: pd.DataFrame, training: Columns, absent: list[int]) -> list[str]:
    doubts = []
    if missing := int(X.drop(columns=X.columns[absent]).isna().to_numpy().sum()):
        empty = int(X.isna().all(axis=1).sum())
        rows = f" Samples with no value at all: {empty:,}." if empty else ""
        doubts.append(f"Missing values, imputed from the training samples: {missing:,}.{rows}")
    for i, known in training.levels.items():
        name = training.names[i]
        if new := sorted(set(X[name].cat.categories) - set(known)):
            levels = some(list(map(quoted, new)))
            doubts.append(f"{quoted(name)} has levels that the training file lacks: {levels}.")
    return doubts
