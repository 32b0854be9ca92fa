"""Join a table of measurements to a sample sheet, by the samples' identifiers."""

from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..._core.arrays import Array
from ..cells import quoted, some, text_of
from ..formats.source import read_file
from ..layout.values import as_numbers, holds_letters
from ..options import Options
from ..roles.labels import choose_label
from ..roles.leaks import has_identifying_name
from ..table import Table

_LEADING = 3  # columns, among which identifiers are sought even if their name does not say so
_FEWEST = 4  # samples that two classes need


@dataclass(frozen=True)
class _Match:
    """Where the identifiers are in each file."""

    n_shared: int
    in_sheet: int
    in_data: int | None  # None if they are the header, so that the samples are columns


def read_joined(path: Path, options: Options) -> Table:
    """The samples that are in both files, with the sheet's columns after the measurements."""
    assert options.metadata is not None
    try:
        sheet = read_file(options.metadata, Options(encoding=options.encoding, lenient=True))
    except ValueError as error:
        raise ValueError(f"--metadata {options.metadata}: {error}") from None
    data, match = _read_matching(path, options, sheet)
    listed = sheet.text(match.in_sheet)
    if match.in_data is None:
        given = np.array(data.names, dtype=object)
    else:
        given = data.text(match.in_data)
    row_of = {name: i for i, name in enumerate(listed) if name}
    found = np.array([name in row_of for name in given])
    _require_distinct(listed[listed != ""], "--metadata")
    _require_distinct(given[found], "The table")
    if match.in_data is None:
        data, unmatched = _turned(data, np.flatnonzero(found), options), given[1:][~found[1:]]
    else:
        data = replace(data.keep_rows(found), roles=data.roles | {match.in_data: "identifier"})
        unmatched = given[~found]
    absent = sorted(row_of.keys() - set(given))
    doubts = _unmatched(list(unmatched), absent)
    rows = np.array([row_of[name] for name in given[found]])
    return _beside(data, sheet, match.in_sheet, rows, options, doubts)


def _read_matching(path: Path, options: Options, sheet: Table) -> tuple[Table, _Match]:
    """A header of numbered samples looks like data, so the first line is tried as one too."""
    plain, failures = replace(options, transpose=False, label=None), []
    for header in (None, 1) if options.header is None else (options.header,):
        try:
            data = read_file(path, replace(plain, header=header))
        except ValueError as error:
            failures.append(error)
            continue
        if match := _best_match(data, sheet, options.transpose):
            return data, match
        failures.append(
            ValueError(
                "The samples of --metadata, such as "
                f"{some(list(map(quoted, sheet.text(0)[:3])))}, match neither the header nor a "
                "column of identifiers. They must be written alike in both files."
            )
        )
    raise failures[0]


def _candidates(table: Table) -> list[int]:
    """The columns that may identify samples. Numbers must be first, or be named as such."""
    named = {j for j, name in enumerate(table.names) if has_identifying_name(name)}
    leading = range(1, min(_LEADING, len(table.names)))
    text = {j for j in leading if j not in table.numbers and holds_letters(table.text(j))}
    return sorted({0} | named | text)


def _best_match(data: Table, sheet: Table, transpose: bool) -> _Match | None:
    sides: dict[int | None, Array | list[str]] = {None: data.names}
    if not transpose:
        columns = _candidates(data)
        sides |= zip(columns, data.texts(columns), strict=True)
    matches = []
    for i in _candidates(sheet):
        listed = set(sheet.text(i)) - {""}
        for j, cells in sides.items():
            n = len(listed & set(cells))
            if n >= _FEWEST and 2 * n >= min(len(sheet.lines), len(set(cells))):
                matches.append(_Match(n, i, j))
    best = max(matches, key=lambda match: match.n_shared, default=None)
    if best and len({m.in_data is None for m in matches if m.n_shared == best.n_shared}) > 1:
        raise ValueError(
            "The samples of --metadata match both the header and a column. If they are the "
            "columns, pass --transpose. If they are the rows, give the features other names."
        )
    return best


def _require_distinct(identifiers: Array, where: str) -> None:
    if repeated := [name for name, n in Counter(identifiers).items() if n > 1]:
        raise ValueError(
            f"{where} has repeated sample identifiers: {some(list(map(quoted, repeated)))}. Each "
            "sample needs its own. Subjects that recur belong in another column, for --groups."
        )


def _turned(data: Table, samples: Array, options: Options) -> Table:
    """Some columns as rows, after their names. The first column, if it is no sample, names them."""
    numbers, mark = as_numbers(data, samples.tolist(), options)
    matrix = np.column_stack([numbers[j] for j in samples])
    names = list(data.text(0)) if samples[0] else [f"x{i + 1}" for i in range(len(matrix))]
    identifiers = np.array(data.names, dtype=object)[samples]

    def text(j: int) -> Array:
        cells = [None if np.isnan(value) else value for value in matrix[j - 1].tolist()]
        return np.array(list(map(text_of, cells)), dtype=object) if j else identifiers

    return Table(
        names=["sample", *names],
        lines=samples + 1,
        texts=lambda which: list(map(text, which)),
        notes=[*data.notes, "samples in columns"],
        has_header=True,
        numbers=dict(enumerate(matrix, 1)),
        roles=dict.fromkeys(range(1, len(matrix) + 1), "number") | {0: "identifier"},
        mark=mark,
        unit="Column",
        warnings=data.warnings,
    )


def _unmatched(unlisted: list[str], absent: list[str]) -> list[str]:
    """Warnings of the samples that only one of the files has."""
    cases = ((unlisted, "the table", "--metadata"), (absent, "--metadata", "the table"))
    return [
        f"Excluded, since they are in {here} but not in {there}: {len(names):,} of the samples "
        f"({some(list(map(quoted, dict.fromkeys(names))))})."
        for names, here, there in cases
        if names
    ]


def _beside(
    data: Table, sheet: Table, key: int, rows: Array, options: Options, doubts: list[str]
) -> Table:
    """The data, and then the sheet's ``rows`` without its ``key``. They are no features."""
    others, width = [j for j in range(len(sheet.names)) if j != key], len(data.names)
    if not others:
        raise ValueError("--metadata has no column beside the identifiers.")
    roles = {j: role for j, role in data.roles.items() if role != "class"}
    roles |= dict.fromkeys(range(width, width + len(others)), "metadata")
    if options.label is None:
        taken = [
            j
            for name in filter(None, [options.groups])
            for j, n in enumerate(sheet.names)
            if n == name
        ]
        label, more = choose_label(sheet, [j for j in others if j not in taken] or others, None)
        roles[width + others.index(label)], doubts = "class", doubts + more

    def texts(which: list[int]) -> list[Array]:
        own = iter(data.texts([j for j in which if j < width]))
        return [next(own) if j < width else sheet.text(others[j - width])[rows] for j in which]

    placed = dict(enumerate(others, width))
    return replace(
        data,
        names=data.names + [sheet.names[j] for j in others],
        texts=texts,
        notes=[*data.notes, f"joined to --metadata by its {sheet.title(key)}"],
        numbers=data.numbers
        | {i: sheet.numbers[j][rows] for i, j in placed.items() if j in sheet.numbers},
        roles=roles,
        levels=data.levels | {i: sheet.levels[j] for i, j in placed.items() if j in sheet.levels},
        warnings=[*data.warnings, *sheet.warnings, *doubts],
    )
