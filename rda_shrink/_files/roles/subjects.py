"""Each row's subject: the groups that the user names, and signs of groups that were not named."""

import re

import numpy as np
import pandas as pd

from ..._core.arrays import Array
from ..cells import quoted
from ..table import Table
from .labels import as_names

# The parts of an identifier end at a separator, or where a letter follows a digit, as in S01b.
_BOUNDARY = re.compile(r"(?<=[^\W_])[\W_]+(?=[^\W_])|(?<=\d)(?=[^\W\d_])")
_LEAST_SUBJECTS = 5  # fewer prefixes, or no more than there are classes, name sites or classes
_MOST_SUBJECTS = 0.75  # as a proportion of the rows; with more, few rows share a prefix
_MOST_SPACES = 3  # in an identifier; text with more is a remark
_SAME_FORM = 0.9  # the proportion of identifiers with equally many parts, which hashes lack


def prefix(identifier: str, n_parts: int) -> str:
    """The first parts of an identifier, or all of it if it has no more."""
    ends = [boundary.start() for boundary in _BOUNDARY.finditer(identifier)]
    return identifier[: ends[n_parts - 1]] if n_parts <= len(ends) else identifier


def read_groups(table: Table, j: int, n_parts: int | None) -> Array:
    """Each row's group: a column's values, or their first ``n_parts`` parts."""
    names = as_names(table.text(j))
    if not names.all():
        i = int(np.argmax(names == ""))
        raise ValueError(
            f"{table.place(i, j)}: the group is missing. Fill it in, or remove the row."
        )
    if n_parts is None:
        return names
    return np.array([prefix(name, n_parts) for name in table.text(j)], dtype=object)


def prefix_note(table: Table, j: int, groups: Array) -> str:
    example = f"{quoted(groups[0])} of {quoted(table.text(j)[0])}"
    return f"{len(set(groups)):,} groups by the prefix of {table.title(j)}, such as {example}"


def subject_doubts(table: Table, identifiers: list[int], n_classes: int) -> list[str]:
    """Warnings about the identifier columns whose values, or their prefixes, recur."""
    doubts = []
    for j in identifiers:
        values = pd.Series(table.text(j)).loc[lambda cells: cells != ""]
        if not values.is_unique:
            found = f"has {values.nunique():,} values in {len(values):,} samples"
            doubts.append(_doubt(table, j, found, ""))
        else:
            doubts += prefix_doubts(table, j, n_classes)
    return doubts


def prefix_doubts(table: Table, j: int, n_classes: int) -> list[str]:
    """A warning if distinct identifiers share prefixes, as 309_1 to 309_15 do."""
    values = pd.Series(table.text(j)).loc[lambda cells: cells != ""]
    boundaries = values.map(lambda value: len(_BOUNDARY.findall(value))).value_counts()
    if not values.is_unique or not boundaries.max() >= _SAME_FORM * len(values):
        return []
    if values.str.count(" ").median() > _MOST_SPACES:
        return []
    for n_parts in range(1, boundaries.idxmax() + 1):
        prefixes = pd.Series([prefix(value, n_parts) for value in values])
        n = prefixes.nunique()
        if max(_LEAST_SUBJECTS, n_classes + 1) <= n <= _MOST_SUBJECTS * len(values):
            example = f"{quoted(prefixes[0])} of {quoted(values.iloc[0])}"
            found = f"has only {n:,} prefixes in {len(values):,} samples, such as {example}"
            return [_doubt(table, j, found, f" --group-prefix {n_parts}")]
    return []


def _doubt(table: Table, j: int, found: str, more_flags: str) -> str:
    return (
        f"{table.title(j)} {found}. If samples of one subject fall on both sides of a split, the "
        f"accuracy is too high: pass --groups {table.argument(j)}{more_flags}."
    )
