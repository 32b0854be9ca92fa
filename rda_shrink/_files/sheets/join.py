"""Join a table of measurements to a sample sheet: that of --metadata, or one in the same file."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..._core.arrays import Array
from ..cells import count, quoted, some
from ..conversions import require_wide
from ..formats.genepattern import CLS
from ..formats.source import contents, table_in
from ..layout.turning import describe_columns, naming_column, sample_columns, turned
from ..options import Options, Refusal, advising_none_of
from ..roles.labels import choose_label
from ..table import Across, Table, name_key
from .matching import Match, best_match, identifier_columns, mismatch

_OF_SAMPLES = re.compile(r"sample|pheno|clinic|col.?data|obs|target", re.IGNORECASE)
_NOT_FOR_SHEET = ("--header", "--transpose", "--sheet", "--delimiter", "--decimal", "--metadata")


def read_sheet(options: Options) -> Table:
    assert options.metadata is not None
    own = Options(encoding=options.encoding, lenient=True, as_sheet=True)
    try:
        with advising_none_of(_NOT_FOR_SHEET):
            return table_in(contents(options.metadata), own)
    except ValueError as error:
        raise ValueError(f"--metadata {options.metadata}: {error}") from None


def read_samples(path: Path, options: Options) -> Table:
    """A file's samples, with the columns of any sample sheet after the measurements."""
    content = contents(path)
    if options.metadata is None:
        return _with_own_sheet(require_wide(table_in(content, options), path, options), options)
    sheet, failures = read_sheet(options), []
    # A header of numbered samples looks like data, so the first line is tried as one too.
    for header in (None, 1) if options.header is None else (options.header,):
        try:
            data = table_in(content, replace(options, transpose=False, label=None, header=header))
        except ValueError as error:
            failures.append(error)
            continue
        require_wide(data, path, options)
        if CLS in sheet.notes:
            as_rows = _as_rows(data, sheet, options)
            return _with_class(in_order(as_rows, sheet), sheet, None, options)
        if match := best_match(data, sheet, _sides(data, options)):
            table = _joined(data, sheet, match, options, "--metadata")
            return _with_class(table, sheet, match.in_sheet, options)
        failures += [ValueError(mismatch(data, sheet))] if data.has_header or header else []
    raise failures[0] if failures else ValueError(mismatch(data, sheet))


def _with_own_sheet(data: Table, options: Options) -> Table:
    """The data with that other table of its file which has its samples, and the class."""
    label = options.label
    if "class" in data.roles.values() or (label and name_key(label) in map(name_key, data.names)):
        return data
    sheets = [s for s in data.companions if not label or name_key(label) in map(name_key, s.names)]
    sides = [None, *identifier_columns(data)]
    found = [(s, m) for s in sheets if (m := best_match(data, s, sides))]
    if len(found) > 1:  # one of them describes the features
        found = [each for each in found if _OF_SAMPLES.search(each[0].notes[0])] or found
    if len(found) > 1:
        choices = some([sheet.notes[0] for sheet, _ in found])
        raise Refusal(
            f"Any of {choices} could describe the samples.", "Name the class with --label."
        )
    for sheet, match in found:
        return _joined(data, sheet, match, options, sheet.notes[0])
    for sheet in sheets if label and data.roles.get(0) != "index" else ():
        if len(sheet.lines) == len(data.lines):
            return in_order(data, sheet)
    return data


def in_order(data: Table, sheet: Table) -> Table:
    """The data beside a sheet that has no identifiers, but a row for each sample."""
    if len(data.lines) != (n := len(sheet.lines)):
        raise ValueError(
            f"The sample sheet has no identifiers and {count(n, 'sample')}, but the table has "
            f"{len(data.lines):,}."
        )
    table = data.beside(sheet, list(range(len(sheet.names))), np.arange(n))
    return replace(table, notes=[*table.notes, f"joined to {sheet.notes[0]} by the samples' order"])


def _as_rows(data: Table, sheet: Table, options: Options) -> Table:
    """A table whose samples only their number tells from its features."""
    samples = [j for j in sample_columns(data, Across()) if j]
    if data.across is None and len(samples) == len(sheet.lines) != len(data.lines):
        across = describe_columns(data, {*samples})[0]
        return turned(data, samples, naming_column(data, samples), options, across)
    return data


def _sides(data: Table, options: Options) -> list[int | None]:
    if data.across is not None:
        return [*identifier_columns(data)]
    return [None] if options.transpose else [None, *identifier_columns(data)]


def _joined(data: Table, sheet: Table, match: Match, options: Options, source: str) -> Table:
    """The samples that both have. Those that only one has are reported."""
    rows, given = match.rows(data, sheet), match.given(data)
    match.require_distinct(data)
    if match.in_data is None:
        samples = np.flatnonzero(rows >= 0).tolist()
        across, others = describe_columns(data, {*samples})
        table = turned(data, samples, naming_column(data, samples), options, across)
        unlisted = given[others]
    else:
        roles = data.roles | {match.in_data: "identifier"}
        table, unlisted = replace(data.keep_rows(rows >= 0), roles=roles), given[rows < 0]
    absent = sorted(set(sheet.text(match.in_sheet)) - {"", *match.pairing.pairs.values()})
    doubts = [
        f"Excluded, since they are in {here} but not in {there}: {len(names):,} of the samples "
        f"({some(list(map(quoted, dict.fromkeys(names))))})."
        for names, here, there in ((unlisted, "the table", source), (absent, source, "the table"))
        if len(names)
    ]
    table = attach(table, sheet, match, rows[rows >= 0], source)
    return replace(table, warnings=[*table.warnings, *doubts])


def attach(data: Table, sheet: Table, match: Match, rows: Array, source: str) -> Table:
    """The data, and then the sheet's ``rows`` without its identifiers."""
    others = [j for j in range(len(sheet.names)) if j != match.in_sheet]
    if not others:
        raise ValueError(f"{source} has no column beside the identifiers.")
    note = f"joined to {source} by its {sheet.title(match.in_sheet)}"
    notes = [*data.notes, note, *match.pairing.notes]
    return replace(data.beside(sheet, others, rows), notes=notes)


def _with_class(table: Table, sheet: Table, key: int | None, options: Options) -> Table:
    """Unless ``--label`` says otherwise, the class is in the sheet, whose columns come last."""
    roles = {j: role for j, role in table.roles.items() if role != "class"}
    if options.label is not None:
        return replace(table, roles=roles)
    others = [j for j in range(len(sheet.names)) if j != key]
    free = [j for j in others if sheet.names[j] not in (options.groups, *sheet.clerical)]
    if sheet.clerical and not free:
        raise ValueError(
            "--metadata has no characteristic that varies. Name the class with --label."
        )
    label, doubts = choose_label(replace(sheet, turnable=False), free or others, None)
    roles[len(table.names) - len(others) + others.index(label)] = "class"
    return replace(table, roles=roles, warnings=[*table.warnings, *doubts])
