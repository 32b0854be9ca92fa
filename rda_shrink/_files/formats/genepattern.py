"""The formats of GenePattern and GSEA: GCT for the measurements, and CLS for their classes."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ..cells import count, require_within_limits
from ..layout.turning import turned
from ..options import Options
from ..table import Across, Table
from .frames import table_of
from .large import read_text_table

_GCT = re.compile(rb"#1\.([23])[\t ]*\n(\d+)\t(\d+)(?:\t(\d+)\t(\d+))?[\t ]*\n")
_CLS = re.compile(rb"\s*(\d+)[\t ]+(\d+)[\t ]+1[\t ]*\n\s*#([^\n]*)\n")
_NULLS = ["na", "-666", "-666.0"]  # what GenePattern and cmapPy write for a missing annotation
CLS = "CLS"  # the note of a sheet that has no identifiers, and follows the samples' order


def is_gct(data: bytes) -> bool:
    return bool(_GCT.match(data))


def read_gct(data: bytes, options: Options) -> Table:
    """The samples as rows. In version 1.3, rows above the features annotate them."""
    start = _GCT.match(data)
    assert start
    n_features, n_samples = int(start[2]), int(start[3])
    n_described, n_annotations = (1, 0) if start[4] is None else (int(start[4]), int(start[5]))
    require_within_limits(n_cells=n_features * n_samples)
    table = read_text_table(b"\n\n" + data[start.end() :], Options(header=3, delimiter="\t"))
    found = len(table.lines) - n_annotations, len(table.names) - 1 - n_described
    if found != (n_features, n_samples):
        raise ValueError(
            f"Line 2 of this GCT file declares {count(n_features, 'feature')} and "
            f"{count(n_samples, 'sample')}, but it has {found[0]:,} and {found[1]:,}. Correct the "
            "line, or get a new copy."
        )
    samples = list(range(1 + n_described, len(table.names)))
    is_feature = np.arange(len(table.lines)) >= n_annotations
    values = replace(table.keep_rows(is_feature), notes=["GCT"])
    values = turned(values, samples, 0, options, Across())
    if not n_annotations:
        return values
    names, *cells = table.keep_rows(~is_feature).texts([0, *samples])
    sheet = table_of(pd.DataFrame(cells, columns=names).replace(_NULLS, ""), "")
    return values.beside(sheet, list(range(n_annotations)), np.arange(n_samples))


def is_cls(data: bytes) -> bool:
    return bool(_CLS.match(data))


def read_cls(data: bytes, options: Options) -> Table:
    """One column of classes. A label is a class's name, its number from 0, or any other mark."""
    start = _CLS.match(data)
    assert start
    if not options.as_sheet:
        raise ValueError("This CLS file holds only classes. It is the sample sheet of a GCT file.")
    names, labels = start[3].decode().split(), data[start.end() :].decode().split()
    marks, doubts = list(dict.fromkeys(labels)), []
    if len(labels) != int(start[1]) or not len(marks) <= len(names) == int(start[2]):
        raise ValueError(
            f"Line 1 of this CLS file declares {int(start[1]):,} samples in {int(start[2]):,} "
            f"classes, but it names {len(names):,} and labels {len(labels):,} in {len(marks):,}."
        )
    numbers = list(map(str, range(len(names))))
    if set(marks) <= set(numbers) and marks != names[: len(marks)]:
        if marks != numbers[: len(marks)]:
            doubts.append(
                "The labels of the CLS file do not first appear as 0, 1, and so on. They are taken "
                "as the numbers of the names, though GSEA gives the first name to the first label."
            )
        elif set(marks) <= set(names):
            doubts.append(f"The label 0 of the CLS file is taken as its first name, {names[0]}.")
        marks = numbers
    elif set(marks) <= set(names):
        marks = names
    classes = pd.Series(labels, name="class").map(dict(zip(marks, names, strict=False)))
    return replace(table_of(classes.to_frame(), CLS), warnings=doubts)
