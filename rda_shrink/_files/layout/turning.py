"""A table with a row for each feature: which of its columns are samples, and those as rows."""

import re
from collections.abc import Collection
from itertools import takewhile

import numpy as np

from ..._core.arrays import Array
from ..cells import text_of
from ..options import Options, advising_none_of
from ..table import Across, Table, feature_names
from .numbers import is_missing, looks_numeric
from .values import as_numbers

# What exports put beside the samples, as numbers.
_ANNOTATION = re.compile(
    r"(.*[\W_])?(id|length|start|end|chr(om(osome)?)?|mass|m/z|mz|rt|retention time|charge|score|"
    r"total|sum|mean)",
    re.IGNORECASE,
)
# MaxQuant's marks of a reversed sequence and of a known contaminant.
_DECOY = re.compile(r"(REV|CON)__")
_DECOY_COLUMNS = ("Reverse", "Contaminant", "Potential contaminant", "Only identified by site")
LEADING = 10  # columns, one of which names the features
_SHOWN = 200  # cells that show whether a column holds numbers


def sample_columns(table: Table, across: Across, listed: Collection[int] = ()) -> list[int]:
    """The columns that are ``listed`` as samples, and those that look like samples."""
    annotations, names = {*across.annotations}, table.names
    others = [j for j, name in enumerate(names) if j not in listed and name not in annotations]
    others = [j for j in others if not _ANNOTATION.fullmatch(names[j])]
    worded = [j for j in others if names[j].startswith(across.before)]
    worded = [j for j in worded if names[j].endswith(across.after)]
    others = worded if worded or listed else others
    texts = [j for j in others if j not in table.numbers]
    words = {j for j, c in zip(texts, table.texts(texts), strict=True) if not _holds_numbers(c)}
    return sorted({*listed, *others} - words)


def _holds_numbers(column: Array) -> bool:
    cells = [cell for cell in column[:_SHOWN] if not is_missing(cell)]
    return 2 * sum(map(looks_numeric, cells)) >= len(cells)


def describe_columns(table: Table, listed: set[int]) -> tuple[Across, list[int]]:
    """What the ``listed`` samples show of the layout, and which other columns are samples too."""
    words = [table.names[j].split(" ") for j in listed]
    before = "".join(f"{word} " for word in _shared([w[:-1] for w in words]))
    after = "".join(f" {word}" for word in _shared([w[:0:-1] for w in words])[::-1])
    has_digits = all(re.search(r"\d", table.names[j]) for j in listed)
    like = set(sample_columns(table, Across((), before, after), listed)) - {0, *listed}
    unlisted = [j for j in sorted(like) if re.search(r"\d", table.names[j]) or not has_digits]
    annotations = set(table.names) - {table.names[j] for j in (*listed, *unlisted)}
    return Across(sorted(annotations), before, after), unlisted


def _shared(names: list[list[str]]) -> list[str]:
    return [w[0] for w in takewhile(lambda w: len(set(w)) == 1, zip(*names, strict=False))]


def naming_column(table: Table, samples: list[int]) -> int | None:
    """The column that names the features. A running number would differ in the next file."""
    leading = range(min(samples[0], LEADING))
    if not leading or not all(map(str.isdecimal, first := table.text(0))):
        return 0 if leading else None
    if max(map(int, first)) > 2 * len(first):  # such as Entrez's identifiers
        return 0
    unique = (j for j in leading if len(set(table.text(j)) - {""}) == len(first))
    return next((j for j in unique if not _holds_numbers(table.text(j))), 0)


def turned(
    table: Table, samples: list[int], key: int | None, options: Options, across: Across
) -> Table:
    """Some columns as rows, after their names. The column ``key`` names the features."""
    with advising_none_of(["--drop"]):  # which would look for a feature
        numbers, mark = as_numbers(table, samples, options)
    matrix = np.column_stack([numbers[j] for j in samples])
    names = feature_names(1, len(matrix) + 1) if key is None else list(table.text(key))
    identifiers = np.array(table.names, dtype=object)[samples]

    def text(j: int) -> Array:
        cells = [None if np.isnan(value) else value for value in matrix[j - 1].tolist()]
        return np.array(list(map(text_of, cells)), dtype=object) if j else identifiers

    roles = {0: "identifier"} | dict.fromkeys(range(1, len(matrix) + 1), "number")
    return Table(
        names=["sample", *names],
        lines=np.add(samples, 1),
        texts=lambda which: list(map(text, which)),
        notes=[*table.notes, "samples in columns"],
        has_header=True,
        numbers=dict(enumerate(matrix, 1)),
        roles=roles | dict.fromkeys((_decoys(table, names) + 1).tolist(), "decoy"),
        mark=mark,
        unit="Column",
        warnings=table.warnings,
        short=table.short,
        numbered=key is None,
        across=across,
        companions=table.companions,
    )


def _decoys(table: Table, names: list[str]) -> Array:
    flags = table.texts([j for j, name in enumerate(table.names) if name in _DECOY_COLUMNS])
    named = [bool(_DECOY.match(name)) for name in names]
    return np.flatnonzero(np.any([named, *(column == "+" for column in flags)], axis=0))
