"""Find the training table's features in a new file, which may be saved or turned differently."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from ..formats.genepattern import CLS
from ..formats.source import table_in
from ..layout.turning import LEADING, sample_columns, turned
from ..options import Options
from ..sheets.join import attach, in_order, read_sheet
from ..sheets.matching import best_match, identifier_columns, mismatch
from ..table import Across, Table
from .columns import Columns, by_name


def readings(
    content: bytes, training: Columns, options: Options
) -> Iterator[tuple[Callable[[], Table], Options]]:
    """Each way to read the file, with its options. Those of the training file come first."""
    label = options.label or (training.header and training.header[training.label])
    sheet = read_sheet(options) if options.metadata else None
    ways: list[Callable[[bytes, Columns, Options], Table]] = [_as_it_is, _transposed, _turned]
    ways.insert(0, ways.pop(2 if training.across else int(options.transpose)))

    def read(way: Callable[[bytes, Columns, Options], Table], tried: Options) -> Table:
        table = way(content, training, tried)
        if sheet is not None:
            return _with_sheet(table, sheet, "--metadata")
        for own in table.companions:
            if label in own.names and label not in table.names:
                return _with_sheet(table, own, own.notes[0])
        return table

    delimiters, decimals = (dict.fromkeys([m, None]) for m in (options.delimiter, options.decimal))
    for delimiter, decimal, way in product(delimiters, decimals, ways):
        tried = replace(options, delimiter=delimiter, decimal=decimal, label=None, lenient=True)
        yield partial(read, way, tried), tried


def _as_it_is(
    content: bytes, training: Columns, options: Options, transpose: bool = False
) -> Table:
    header = 0 if training.header is None else None
    tried = replace(options, header=header, expected=training.expected, transpose=transpose)
    return table_in(content, tried)


def _transposed(content: bytes, training: Columns, options: Options) -> Table:
    return _as_it_is(content, training, options, transpose=True)


def _turned(content: bytes, training: Columns, options: Options) -> Table:
    table = _with_header(content, replace(options, transpose=False))
    if table.across is not None or training.header is None:
        return table  # the format has turned it
    leading = range(min(LEADING, len(table.names)))
    found = [len(by_name(list(table.text(j)), training.expected)) for j in leading]
    key = int(np.argmax(found)) if max(found) or training.across else None
    across = training.across or Across()
    samples = [j for j in sample_columns(table, across) if j != key]
    if not samples:
        raise ValueError("No column holds a sample's numbers.")
    return turned(table, samples, key, options, across)


def _with_header(content: bytes, options: Options) -> Table:
    """A header of numbered samples looks like data, so the first line is tried as one too."""
    for header in dict.fromkeys([options.header or None, None]):
        with suppress(ValueError):
            if (table := table_in(content, replace(options, header=header))).has_header:
                return table
    return table_in(content, replace(options, header=1))


def _with_sheet(table: Table, sheet: Table, source: str) -> Table:
    """Every new sample stays, whether the sheet has it or not."""
    if CLS in sheet.notes and len(sheet.lines) == len(table.lines):
        return in_order(table, sheet)
    match = best_match(table, sheet, [*identifier_columns(table)], fewest=1)
    if match is None or match.in_data is None:
        return replace(table, warnings=[*table.warnings, mismatch(table, sheet, source)])
    rows, key = match.rows(table, sheet), match.in_data
    joined = attach(table, sheet, match, rows, source)
    names = np.where(rows >= 0, sheet.text(match.in_sheet)[rows], table.text(key))

    def texts(which: list[int]) -> list[np.ndarray]:
        return [names if j == key else c for j, c in zip(which, joined.texts(which), strict=True)]

    return replace(joined, texts=texts, roles=joined.roles | {key: "identifier"})
