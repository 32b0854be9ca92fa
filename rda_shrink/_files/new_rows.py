"""The rows to classify, with the columns of a training file."""

from collections import Counter
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from .._core.arrays import Array
from .cells import quoted, some
from .dataset import IDENTIFIERS, Dataset
from .features import as_categories, as_numbers, frame_of
from .labels import as_names
from .layout import is_unnamed
from .leaks import has_identifying_name
from .options import Options
from .source import read_file
from .table import Table, name_key


@dataclass(frozen=True)
class NewRows:
    """Every row of the file, in order."""

    X: pd.DataFrame
    y: Array | None  # "" where the class is not given
    identifiers: list[tuple[str, Array]]
    warnings: list[str]


def read_new_rows(path: Path, training: Dataset, options: Options) -> NewRows:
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
            return _read(read_file(path, tried), training, tried)
        except ValueError as error:
            failures.append(error)
    raise failures[0]


def _read(table: Table, training: Dataset, options: Options) -> NewRows:
    where = _by_position(table, training) if training.header is None else _by_name(table, training)
    if lacking := [
        name for j, name in zip(training.features, training.X, strict=True) if j not in where
    ]:
        raise ValueError(
            f"These features of the training file are missing: {some(list(map(quoted, lacking)))}."
        )
    positions = [where[j] for j in training.features]
    coded = {
        j: list(dtype.categories)
        for j, dtype in zip(positions, training.X.dtypes, strict=True)
        if dtype == "category"
    }
    columns = {
        j: as_categories(column, options.na_values, coded[j])
        for j, column in zip(coded, table.texts(list(coded)), strict=True)
    }
    columns |= as_numbers(table, [j for j in positions if j not in columns], options)[0]
    X = frame_of({j: columns[j] for j in positions}, list(training.X))

    label = where.get(training.label)
    known = {where[j] for j, why in training.aside.items() if why in IDENTIFIERS and j in where}
    others = set(range(len(table.names))) - {*positions, label}
    named = {j for j in others if has_identifying_name(table.names[j])}
    named |= {j for j in others if table.roles.get(j) in ("index", "identifier")}
    leading = {0} & others if table.has_header and _names_rows(table) else set()
    identifiers = [
        (table.names[j] or "row", table.text(j)) for j in sorted(known | named | leading)
    ]
    y = None if label is None else as_names(table.text(label))
    return NewRows(X, y, identifiers, [*table.warnings, *_doubts(X, training.X)])


def _names_rows(table: Table) -> bool:
    """Whether the first column, if it is no feature, tells the rows apart."""
    column = table.text(0)
    return all(column) and (len(set(column)) == len(column) or is_unnamed(table.names[0]))


def _by_name(table: Table, training: Dataset) -> dict[int, int]:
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


def _by_position(table: Table, training: Dataset) -> dict[int, int]:
    everything = range(training.width)
    for columns in (everything, [j for j in everything if j != training.label]):
        if len(columns) == len(table.names):
            return {j: position for position, j in enumerate(columns)}
    raise ValueError(
        f"The training file has no header, so columns are matched by position. It has "
        f"{training.width} with the class, and this file has {len(table.names)}."
    )


def _doubts(X: pd.DataFrame, training: pd.DataFrame) -> list[str]:
    doubts = []
    if missing := int(X.isna().to_numpy().sum()):
        empty = int(X.isna().all(axis=1).sum())
        rows = f" Rows with no value at all: {empty:,}." if empty else ""
        doubts.append(f"Missing cells, imputed from the training rows: {missing:,}.{rows}")
    for name in X.columns[np.asarray(X.dtypes == "category")]:
        if new := sorted(set(X[name].cat.categories) - set(training[name].cat.categories)):
            levels = some(list(map(quoted, new)))
            doubts.append(f"{quoted(name)} has levels that the training file lacks: {levels}.")
    return doubts
