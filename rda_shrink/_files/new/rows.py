"""The samples to classify, with the columns of a training file."""

from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path
from typing import Annotated

import pandas as pd

from ..._core.arrays import Array
from ..._core.stored import TRANSIENT
from ..cells import quoted, some
from ..dataset import Dataset
from ..formats.frames import table_of
from ..formats.source import read_file
from ..layout.header import is_unnamed
from ..layout.values import as_categories, as_numbers, frame_of
from ..options import Options
from ..roles.labels import as_names
from ..roles.leaks import has_identifying_name
from ..table import Table, name_key


@dataclass(frozen=True)
class Columns:
    """What is remembered of a training table's columns. Positions count all of them from 0."""

    header: list[str] | None  # the names of all the columns, if it had any
    width: int
    label: int
    identifiers: list[int]
    features: list[int]
    names: list[str]  # of the features
    # The levels of the categorical ones, by their position among the features.
    levels: Annotated[dict[int, list[str]], TRANSIENT] = field(default_factory=dict)

    @classmethod
    def of(cls, data: Dataset) -> "Columns":
        """The columns of a table that was read."""
        identifiers = list(data.identifiers)
        levels = {
            i: list(dtype.categories)
            for i, dtype in enumerate(data.X.dtypes)
            if dtype == "category"
        }
        return cls(
            data.header, data.width, data.label, identifiers, data.features, list(data.X), levels
        )


@dataclass(frozen=True)
class NewRows:
    """Every row of the file, in order."""

    X: pd.DataFrame
    y: Array | None  # "" where the class is not given
    identifiers: list[tuple[str, Array]]
    warnings: list[str]
    places: tuple[str, Array]  # what the file's rows are called, and their numbers


def read_new_rows(path: Path, training: Columns, options: Options) -> NewRows:
    """Read with the training file's options or, as this one may be saved differently, without."""
    names = None if training.header is None else [training.header[j] for j in training.features]
    given = replace(options, label=None, header=0 if names is None else None, expected=names or ())
    failures = []
    for delimiter, decimal, transpose in product(
        dict.fromkeys([options.delimiter, None]),
        dict.fromkeys([options.decimal, None]),
        dict.fromkeys([options.transpose, False, options.metadata is not None]),
    ):
        tried = replace(
            given, delimiter=delimiter, decimal=decimal, transpose=transpose, lenient=True
        )
        try:
            table = read_file(path, tried)
            match = _by_position if names is None else _by_name
            return _read(table, match(table, training), training, tried)
        except ValueError as error:
            failures.append(error)
    raise failures[0]


def take_new_rows(frame: pd.DataFrame, named: bool, training: Columns, options: Options) -> NewRows:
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
        renamed = _numbered(training.names)
        here = {key: j for j, key in enumerate(_numbered(table.names))}
        where = {} if training.header is None else _by_name(table, training)
        where |= {j: here[k] for j, k in zip(training.features, renamed, strict=True) if k in here}
    return _read(table, where, training, options)


def _read(table: Table, where: dict[int, int], training: Columns, options: Options) -> NewRows:
    """``where`` gives the position in this table of each training column that it has."""
    if lacking := [
        name for j, name in zip(training.features, training.names, strict=True) if j not in where
    ]:
        raise ValueError(
            f"These features of the training file are missing: {some(list(map(quoted, lacking)))}."
        )
    positions = [where[j] for j in training.features]
    coded = {positions[i]: levels for i, levels in training.levels.items()}
    columns = {
        j: as_categories(column, options.na_values, coded[j])
        for j, column in zip(coded, table.texts(list(coded)), strict=True)
    }
    columns |= as_numbers(table, [j for j in positions if j not in columns], options)[0]
    X = frame_of({j: columns[j] for j in positions}, training.names)

    label = where.get(training.label)
    known = {where[j] for j in training.identifiers if j in where}
    others = set(range(len(table.names))) - {*positions, label}
    named = {j for j in others if has_identifying_name(table.names[j])}
    named |= {j for j in others if table.roles.get(j) in ("index", "identifier")}
    leading = {0} & others if table.has_header and _names_rows(table) else set()
    identifiers = [
        (table.names[j] or "row", table.text(j)) for j in sorted(known | named | leading)
    ]
    y = None if label is None else as_names(table.text(label))
    doubts = [*table.warnings, *_doubts(X, training)]
    return NewRows(X, y, identifiers, doubts, (table.unit.lower(), table.lines))


def _names_rows(table: Table) -> bool:
    """Whether the first column, if it is no feature, tells the rows apart."""
    column = table.text(0)
    return all(column) and (len(set(column)) == len(column) or is_unnamed(table.names[0]))


def _by_name(table: Table, training: Columns) -> dict[int, int]:
    """Each training column's position here. Columns that share a name pair up in order."""
    assert training.header is not None
    here = {key: j for j, key in enumerate(_numbered(table.names))}
    return {j: here[key] for j, key in enumerate(_numbered(training.header)) if key in here}


def _numbered(names: list[str]) -> list[tuple[str, int]]:
    seen: Counter[str] = Counter()
    keys = []
    for key in map(name_key, names):
        seen[key] += 1
        keys.append((key, seen[key]))
    return keys


def _by_position(table: Table, training: Columns) -> dict[int, int]:
    everything = range(training.width)
    for columns in (everything, [j for j in everything if j != training.label]):
        if len(columns) == len(table.names):
            return {j: position for position, j in enumerate(columns)}
    raise ValueError(
        f"The training file has no header, so columns are matched by position. It has "
        f"{training.width} with the class, and this file has {len(table.names)}."
    )


def _doubts(X: pd.DataFrame, training: Columns) -> list[str]:
    doubts = []
    if missing := int(X.isna().to_numpy().sum()):
        empty = int(X.isna().all(axis=1).sum())
        rows = f" Samples with no value at all: {empty:,}." if empty else ""
        doubts.append(f"Missing values, imputed from the training samples: {missing:,}.{rows}")
    for i, known in training.levels.items():
        name = training.names[i]
        if new := sorted(set(X[name].cat.categories) - set(known)):
            levels = some(list(map(quoted, new)))
            doubts.append(f"{quoted(name)} has levels that the training file lacks: {levels}.")
    return doubts
