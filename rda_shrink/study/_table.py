"""The command line's reader, for Python."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sklearn.utils import Bunch

from .._files.cells import delimiter_of
from .._files.dataset import read_dataset
from .._files.options import Options
from .._validation.parameters import check_choice, check_count, check_flag

Columns = str | int | Sequence[str | int]


def read_table(
    path: str | os.PathLike[str],
    *,
    label: str | int | None = None,
    classes: Columns = (),
    groups: str | int | None = None,
    group_prefix: int | None = None,
    drop: Columns = (),
    keep: Columns = (),
    categories: Columns = (),
    na_values: str | float | Sequence[str | float] = (),
    header: int | str | None = None,
    transpose: bool = False,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    delimiter: str | None = None,
    metadata: str | os.PathLike[str] | None = None,
) -> Bunch:
    """Read a table for `compare`, as ``rda-shrink compare`` does.

    A column is given by its name, or by its number from 1. Errors and warnings name the
    command line's flags, which are these arguments.

    Parameters
    ----------
    path : str or path
        Delimited text, Excel, ARFF, Orange's or libsvm's format, Parquet, GCT, h5ad, or a file of
        GEO, SPSS, Stata, SAS, R, MATLAB or NumPy. It may be compressed.
    label : column, default=None
        The class. None is the last column.
    classes : list of labels
        The classes to keep. By default all are kept.
    groups : column, default=None
        Each sample's subject or batch.
    group_prefix : int, default=None
        Group by only so many leading parts of that column: 1 takes "309" from "309_15".
    drop, keep, categories : column or list of columns
        Columns to exclude; to keep although they look like identifiers; and to encode as
        categories although they hold numbers.
    na_values : value or list of values
        Other text that marks a missing value, or a missing class.
    header : int or "none", default=None
        The header's line. None finds it.
    transpose : bool, default=False
        Whether the samples are columns.
    decimal : {".", ","}, default=None
    encoding : str, default=None
    sheet : str, default=None
        The sheet of a workbook, or the table or matrix of a file that holds several.
    delimiter : str, default=None
        One character, "tab" or "space". None finds it.
    metadata : str or path, default=None
        A sample sheet, which is joined by the samples' identifiers. ``label`` and ``groups`` may
        name its columns, and its others are not features unless they are in ``keep``.

    Returns
    -------
    table : Bunch
        ``X``, a DataFrame of floats and categories with NaN where a cell is missing; ``y``, the
        classes as text; ``groups`` or None; and ``notes``, a list that says what was read, and
        ends with any warnings.
    """
    if header is not None:
        header = 0 if header == "none" else check_count("header", header)
    options = Options(
        label=None if label is None else str(label),
        classes=_texts(classes),
        groups=None if groups is None else str(groups),
        group_prefix=None if group_prefix is None else check_count("group_prefix", group_prefix),
        drop=_texts(drop),
        keep=_texts(keep),
        categories=_texts(categories),
        na_values=_texts(na_values),
        header=header,
        transpose=check_flag("transpose", transpose),
        decimal=None if decimal is None else check_choice("decimal", decimal, ".", ","),
        encoding=encoding,
        sheet=sheet,
        delimiter=None if delimiter is None else delimiter_of(delimiter),
        metadata=None if metadata is None else Path(metadata),
    )
    data = read_dataset(Path(path), options)
    for warning in data.warnings:
        warnings.warn(warning, stacklevel=2)
    return Bunch(X=data.X, y=data.y, groups=data.groups, notes=[*data.notes, *data.warnings])


def _texts(values: Any) -> list[str]:
    return [str(value) for value in ([values] if isinstance(values, str | int | float) else values)]
