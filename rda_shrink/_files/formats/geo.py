"""The Gene Expression Omnibus: series matrix files, and the SOFT files of data sets (GDS).

Each has lines of annotations, and then a table with a column for each sample.
"""

import csv
import re
from collections import defaultdict
from dataclasses import replace
from itertools import count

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
    return bool(re.match(rb'\s*"?(!Series_|\^DATABASE|\^DATASET)', data))


def read_geo(data: bytes, options: Options) -> Table:
    """The samples as rows, with the annotations in which they differ as their sample sheet."""
    begin = _BEGIN.search(data)
    if not begin or not (end := _END.search(data, begin.end())):
        raise ValueError("This GEO file has no whole table, so it is cut short. Download it again.")
    head, body = data[: begin.start()].decode(), data[begin.end() : end.start()]
    is_series = begin[1] == b"series_matrix"
    found, clerical = _series(head) if is_series else (_subsets(head), [])
    repeated = {name for name in found if f"{name} 2" in found} - {*clerical}
    sheet = pd.DataFrame(
        {n: v for n, v in found.items() if len({*v.values()}) > 1 or n in repeated}
    )
    if options.as_sheet:
        named = sheet.reset_index(names="identifier" if "sample" in sheet else "sample")
        return replace(table_of(named, "GEO"), clerical=clerical)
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
    annotations = replace(table_of(sheet, ""), clerical=clerical)
    return table.beside(annotations, list(range(sheet.shape[1])), np.asarray(rows))


def _series(head: str) -> tuple[Annotations, list[str]]:
    """The annotations, and those that are GEO's own fields and do not describe the material.

    A characteristic is written "tag: value", and one line may hold different tags. One that a
    sample has again is numbered, as "treatment 2". A field that shares its name is "Sample_status".
    """
    lines = [line for line in head.split("\n") if line.startswith("!Sample_")]
    rows = [(row[0].removeprefix("!Sample_"), row[1:]) for row in csv.reader(lines, delimiter="\t")]
    samples, found = dict(rows).get("geo_accession", []), defaultdict[str, dict[str, str]](dict)
    tags = {cell.split(":")[0].strip().lower() for _, r in rows for cell in r if ":" in cell}
    clerical = []
    for key, cells in rows:
        for sample, cell in zip(samples, cells, strict=False):
            tag, value = f"Sample_{key}" if key in tags else key, cell
            if key.startswith("characteristics") and ":" in cell:
                tag, value = map(str.strip, cell.split(":", 1))
                tag += " (ch2)" * key.endswith("ch2")
            names = (f"{tag} {n}" if n > 1 else tag for n in count(1))
            if value and key != "geo_accession":
                found[name := next(n for n in names if sample not in found[n])][sample] = value
                clerical += [] if key.startswith(("characteristics", "source_name")) else [name]
    return found, sorted(set(clerical))


def _subsets(head: str) -> Annotations:
    """A subset lists the samples that have one value, its description, of one type."""
    found = defaultdict[str, dict[str, str]](dict)
    for block in head.split("^SUBSET")[1:]:
        fields = dict(re.findall(r"^!subset_(\w+) *= *(.*?)\s*$", block, re.MULTILINE))
        for sample in re.findall(r"GSM\d+", fields.get("sample_id", "")):
            found[fields.get("type", "subset")][sample] = fields.get("description", "")
    return found
