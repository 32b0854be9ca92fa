"""The column of classes: which it is, and whether it looks like one."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..._core.arrays import Array
from ..cells import count, is_error, plain, quoted, some
from ..layout.numbers import looks_numeric, missing_numbers
from ..options import Options, Refusal
from ..table import Table, name_key

_NAME = re.compile(
    r"(.*[\W_])?(class|label|target|outcome|diagnosis|species)(e?s)?|y|group|condition|status|dx",
    re.IGNORECASE,
)
_NO_CLASS = re.compile(
    r"(.*[\W_])?(qc|quality control|pool(ed)?|blanks?)([\W_].*|\d+)?", re.IGNORECASE
)
_PAIRS = 6  # of columns; an ordinary table hardly alternates so often


def as_names(column: Array) -> Array:
    """Text in one Unicode form, with "" for a cell that is empty, ? or a spreadsheet's error."""
    codes, values = pd.factorize(column)
    names = ["" if v == "?" or is_error(v) else plain(v) for v in values]
    return np.array(names, dtype=object)[codes]


def choose_label(
    table: Table, free: list[int], given: int | None, trusted: bool = False
) -> tuple[int, list[str]]:
    """The class column among the ``free`` ones, and a warning if another looks more like it.

    A ``given`` column is ``trusted`` once the user has named its classes.
    """
    if given is not None and trusted:
        return given, []
    declared = [j for j in free if table.roles.get(j) == "class"]
    if given is None and declared:
        return declared[0], []
    sheet = [j for j, role in table.roles.items() if role == "metadata"]
    if given is None and sheet and not _holds_class(table, free[-1]):
        return _from_sheet(table, sheet)
    label = free[-1] if given is None else given
    if given is None and table.roles.get(label) == "number":
        raise Refusal("The file holds no classes.", "Give a sample sheet with --metadata.")
    named = [j for j in free if j != label and _NAME.fullmatch(table.names[j])]
    better = [j for j in named[:10] if _is_class_like(table, j)]
    if _is_class_like(table, label):
        if not better or _NAME.fullmatch(table.names[label]):
            return label, []
        return label, [
            f"The class is {table.title(label)}, but {table.title(better[0])} looks more like one. "
            f"If so, pass --label {table.argument(better[0])}."
        ]
    if given is None and len(better) == 1:
        return better[0], [
            f"The last column does not hold classes, so {table.title(better[0])} is the class. "
            "--label chooses another."
        ]
    counts = Counter(filter(None, as_names(table.text(label))))
    found = f"{len(counts):,} values in {counts.total():,} samples"
    found = "only one class" if len(counts) == 1 else found
    ends = [j for j in dict.fromkeys([*free[:3], *free[-3:]]) if j != label]
    likely = better or [j for j in ends if _is_class_like(table, j)]
    hint = f", such as {some([table.argument(j) for j in likely])}" if likely else ""
    raise Refusal(
        f"The class {table.title(label)} has {found}. Choose another with --label{hint}.",
        "If the samples are columns, add --transpose." * (table.turnable and not likely),
    )


def _holds_class(table: Table, j: int) -> bool:
    """Whether the last of the measurements, beside a sheet in their file, is rather the class."""
    return table.roles.get(j) != "number" and bool(_NAME.fullmatch(table.names[j]))


def _from_sheet(table: Table, sheet: list[int]) -> tuple[int, list[str]]:
    """A file's own annotations have no order, so one must stand out as the class."""
    likely = [j for j in sheet if table.names[j] not in table.clerical and _is_class_like(table, j)]
    if len(found := [j for j in likely if _NAME.fullmatch(table.names[j])] or likely) == 1:
        return found[0], []
    choices = some([table.argument(j) for j in likely or sheet], 20)
    raise ValueError(f"Name the class with --label. The file's annotations include {choices}.")


def find_class(option: str, wanted: str, classes: Sequence[str]) -> str:
    """The class of this name, in any letter case if none has it exactly."""
    found = [name for name in classes if name == plain(wanted.strip())]
    found = found or [name for name in classes if name_key(name) == name_key(wanted)]
    if len(found) != 1:
        names = some(list(map(quoted, classes)), 20)
        raise ValueError(f"{option} {quoted(wanted)} is none of the classes: {names}.")
    return found[0]


def marked_missing(labels: Sequence[str], na_values: Sequence[str]) -> list[str]:
    """The labels that are among ``na_values``. A code such as -999 may be written -999.0."""
    numbers = missing_numbers(na_values)
    return [name for name in labels if name in na_values or {*missing_numbers([name])} & {*numbers}]


def choose_samples(y: Array, options: Options) -> tuple[Array, list[str]]:
    """Which samples have a class of the study, and notes of the others.

    ``--classes`` overrules ``--na-values``. So does a class column that it would leave with one
    class, as ``--na-values 0`` would the classes 0 and 1.
    """
    sizes = Counter(y)
    notes = [f"{count(n, 'sample')} without a class excluded" for n in [sizes.pop("", 0)] if n]
    present = sorted(sizes)
    if options.classes:
        wanted = (name for w in options.classes for name in ([w] if w in sizes else w.split(",")))
        kept, flag = {find_class("--classes", name, present) for name in wanted}, "--classes"
        if len(kept) < 2:
            raise ValueError("--classes must name at least two classes.")
    else:
        kept, flag = set(present) - set(marked_missing(present, options.na_values)), "--na-values"
        if len(kept) < min(len(present), 2):
            kept = set(present)
            notes.append("--na-values not applied to the class, which needs two values")
    if others := [name for name in present if name not in kept]:
        n, names = sum(sizes[name] for name in others), some(list(map(quoted, others)))
        notes.append(f"{count(n, 'sample')} of {names} excluded by {flag}")
    return pd.Index(y).isin(kept), notes


def require_samples_in_rows(table: Table, label: int) -> None:
    """Refuse a class column that is one of many notes, each after a column of numbers.

    Microarray tables have a gene in each row, and a call such as P or A after each sample.
    """
    width = len(table.names)
    if width < 2 * _PAIRS or label in table.numbers or table.roles.get(label) == "class":
        return
    first = label - 2 * _PAIRS + 1 if label >= 2 * _PAIRS - 1 else label - 1
    if first < 0 or first + 2 * _PAIRS > width:
        return
    shown = table.texts([*range(first, first + 2 * _PAIRS)])
    columns = [set(column[:200]) - {""} for column in shown]
    numeric = [all(map(looks_numeric, values)) for values in columns]
    notes = columns[1::2]
    if numeric == [True, False] * _PAIRS and all(values & notes[0] for values in notes):
        raise Refusal(
            f"The class {table.title(label)} is one of many columns of notes, each after a column "
            "of numbers. So the samples seem to be columns, and the rows features.",
            "Give the classes in a second file with --metadata, or remove those notes and pass "
            "--transpose.",
        )


def _is_class_like(table: Table, j: int) -> bool:
    codes, values = pd.factorize(table.numbers[j] if j in table.numbers else table.text(j))
    counts = pd.Series(np.bincount(codes + 1)[1:])
    if values.dtype == object:
        counts = counts.groupby(as_names(values)).sum().drop("", errors="ignore")
    return len(counts) >= 2 and not 2 * (counts == 1).sum() > len(counts) > 4


def require_pairs(table: Table, j: int, y: Array, counts: dict[str, int]) -> None:
    """A study needs a row of each class to train on, and one to test."""
    if single := [name for name, n in counts.items() if n == 1]:
        raise ValueError(
            f"{table.place(y.tolist().index(single[0]), j)} is the only sample of class "
            f"{quoted(single[0])}, and a class needs a sample to train on and one to test. Correct "
            "the label, name the classes to keep with --classes, or choose another column with "
            "--label."
        )


def control_doubts(classes: list[str]) -> list[str]:
    """A warning if quality controls or blanks count as a class beside the study's own."""
    controls = [name for name in classes if _NO_CLASS.fullmatch(name)]
    others = [name for name in classes if name not in controls]
    return [
        f"Quality controls or blanks count as a class: {some(list(map(quoted, controls)))}. "
        "They are easy to recognise, and raise every score. Keep the others with --classes"
        + "".join(f" {quoted(name)}" for name in others if len(others) <= 8)
        + "."
    ] * (bool(controls) and len(others) > 1)


def spelling_doubts(classes: list[str]) -> list[str]:
    """A warning if some labels differ only in letter case or a trailing .0."""
    spellings: dict[str, str] = {}
    pairs = []
    for name in classes:
        key = name.removesuffix(".0") if looks_numeric(name) else name.casefold()
        if spellings.setdefault(key, name) != name:
            pairs.append(f"{quoted(spellings[key])} and {quoted(name)}")
    return [f"Similar labels count as different classes: {some(pairs)}."] * bool(pairs)
