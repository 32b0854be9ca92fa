"""The Gene Expression Omnibus: series matrix files, and the SOFT files of data sets (GDS).

Each has lines of annotations, and then a table with a column for each sample.
"""

import csv
import re
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from ..layout.turning import turned
from ..options import Options
from ..table import Across, Table
from .frames import table_of
from .large import read_text_table

_BEGIN, _END = (
    re.compile(rb"\n!(series_matrix|dataset)_table_%s[^\n]*" % word) for word in (b"begin", b"end")
)
Annotations = dict[str, dict[str, str]]  # by name, and then by sample


def is_geo(data: bytes) -> bool:
    """Whether a file starts as one of the two does."""
    return bool(re.match(rb'\s*"?(!Series_|\^DATABASE|\^DATASET)', data))


def read_geo(data: bytes, options: Options) -> Table:
    """The samples as rows, with the annotations in which they differ as their sample sheet."""
    begin = _BEGIN.search(data)
    if not begin or not (end := _END.search(data, begin.end())):
        raise ValueError("This GEO file has no whole table, so it is cut short. Download it again.")
    head, body = data[: begin.start()].decode(), data[begin.end() : end.start()]
    is_series = begin[1] == b"series_matrix"
    found = _series(head) if is_series else _subsets(head)
    sheet = pd.DataFrame({name: v for name, v in found.items() if len(set(v.values())) > 1})
    if options.as_sheet:
        return table_of(sheet.reset_index(names="sample"), "GEO")
    if b"\n" not in body.strip():
        raise ValueError(
            "This GEO file has no values, as is usual for sequencing. Its supplementary file of "
            "counts is the table, and this file is that table's sample sheet."
        )
    skipped = head.count("\n") + 1  # empty lines in their place keep the numbers of the others
    table = read_text_table(b"\n" * skipped + body, Options(header=skipped + 2, delimiter="\t"))
    samples = [j for j, name in enumerate(table.names) if re.fullmatch(r"GSM\d+", name)]
    if not samples:
        raise ValueError("The table of this GEO file has no column of a sample, such as GSM1.")
    table = replace(table, notes=["GEO series matrix" if is_series else "GEO data set"])
    table = turned(table, samples, 0, replace(options, decimal="."), Across())
    if sheet.empty:
        return table
    rows = sheet.index.get_indexer(table.text(0))
    return table.beside(table_of(sheet, ""), list(range(sheet.shape[1])), np.asarray(rows))


def _series(head: str) -> Annotations:
    """A characteristic is written "tag: value", and one line may hold different tags."""
    lines = [line for line in head.split("\n") if line.startswith("!Sample_")]
    rows = [(row[0].removeprefix("!Sample_"), row[1:]) for row in csv.reader(lines, delimiter="\t")]
    samples, found = dict(rows).get("geo_accession", []), defaultdict[str, dict[str, str]](dict)
    for key, cells in rows:
        for sample, cell in zip(samples, cells, strict=False):
            name, value = key, cell
            if key.startswith("characteristics") and ":" in cell:
                name, value = map(str.strip, cell.split(":", 1))
                name += " (ch2)" * key.endswith("ch2")
            if value and key != "geo_accession":
                found[name].setdefault(sample, value)
    return found


def _subsets(head: str) -> Annotations:
    """A subset lists the samples that have one value, its description, of one type."""
    found = defaultdict[str, dict[str, str]](dict)
    for block in head.split("^SUBSET")[1:]:
        fields = dict(re.findall(r"^!subset_(\w+) *= *(.*?)\s*$", block, re.MULTILINE))
        for sample in re.findall(r"GSM\d+", fields.get("sample_id", "")):
            found[fields.get("type", "subset")][sample] = fields.get("description", "")
    return found
