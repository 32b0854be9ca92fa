"""Features, classes and groups from a file's table."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from .._core.arrays import Array
from .cells import count, is_date, quoted, some
from .conversions import require_no_vectors
from .layout.header import are_row_names, is_unnamed
from .layout.numbers import looks_numeric
from .layout.values import as_categories, as_numbers, frame_of, holds_letters, holds_words, is_plain
from .options import Options, advising_none_of
from .roles.confounders import sheet_doubts
from .roles.giveaways import giveaway_doubts
from .roles.labels import (
    as_names,
    choose_label,
    choose_samples,
    control_doubts,
    require_pairs,
    require_samples_in_rows,
    spelling_doubts,
)
from .roles.leaks import are_sample_numbers, follows_rows, has_identifying_name, identifies
from .roles.subjects import prefix_doubts, prefix_note, read_groups, subject_doubts
from .sheets.join import read_samples
from .table import EXCLUDED, Across, Table

IDENTIFIERS = ("a row index", "an identifier", "groups")
_MAX_LEVELS = 100
_LISTED = 5  # excluded columns of each kind
# What HTSeq and STAR could not assign to a gene, and what PyRadiomics notes of its run.
_BOOKKEEPING = re.compile(
    r"__(no_feature|ambiguous|too_low_aQual|not_aligned|alignment_not_unique)|diagnostics_.*"
    r"|N_(unmapped|multimapping|noFeature|ambiguous)|no_feature|too_low_aQual|not_aligned"
)


@dataclass(frozen=True)
class Dataset:
    """What was read, what is worth saying about it, and anything that looks like a mistake."""

    X: pd.DataFrame
    y: Array
    groups: Array | None
    notes: list[str]
    warnings: list[str]
    header: list[str] | None  # the names of all the file's columns, if it has any
    width: int
    features: list[int]
    label: int
    places: tuple[str, Array]  # what the file's rows are called, and their numbers
    identifiers: dict[int, tuple[str, Array]]  # by position: each such column's name and cells
    n_measured: int  # the numeric features that are not from a sample sheet, which come first
    across: Across | None

    @property
    def description(self) -> str:
        return "; ".join(self.notes)


def read_dataset(path: Path, options: Options) -> Dataset:
    if options.group_prefix is not None and options.groups is None:
        raise ValueError("--group-prefix needs --groups, which names the column of identifiers.")
    given = {
        "--transpose": options.transpose,
        "--metadata": options.metadata,
        "--header": options.header is not None,
    }
    with advising_none_of([flag for flag, value in given.items() if value]):
        return _dataset(read_samples(path, options), options, path)


def _dataset(whole: Table, options: Options, path: Path) -> Dataset:
    given = None if options.label is None else whole.find_one("--label", options.label)
    grouping = None if options.groups is None else whole.find_one("--groups", options.groups)
    kept = set(whole.find_all("--keep", options.keep))
    aside = _asked_aside(whole, options, given, grouping, kept)
    free = [j for j in range(len(whole.names)) if j not in aside]
    _require_features(len(free) - (given in free))
    require_samples_in_rows(whole, free[-1] if given is None else given)
    label, doubts = choose_label(whole, free, given, trusted=bool(options.classes))
    aside.pop(label, None)
    declared = [j for j in free if whole.roles.get(j) == "class"]
    aside |= {j: "another class" for j in declared if declared[1:] and j != label and j not in kept}
    y = as_names(whole.text(label))
    chosen, left_out = choose_samples(y, options)
    table, y = whole.keep_rows(chosen), y[chosen]
    codes, classes = pd.factorize(y)
    counts = dict(zip(classes, np.bincount(codes).tolist(), strict=True))
    require_pairs(table, label, y, counts)

    candidates = [j for j in free if j != label and j not in aside]
    columns, mark, words = _typed(table, candidates, options)
    found = _unfit(table, {j: v for j, v in columns.items() if j not in kept}, codes)
    require_no_vectors(table, [j for j in found if columns[j].dtype == object], path)
    aside |= found
    identifiers = [j for j, why in sorted(aside.items()) if why in IDENTIFIERS]
    if grouping is None:
        doubts += subject_doubts(table, identifiers, len(counts))
    elif options.group_prefix is None:
        doubts += prefix_doubts(table, grouping, len(counts))
    columns = {j: values for j, values in columns.items() if j not in found}
    suspects = {j: values for j, values in columns.items() if j not in kept}
    doubts += _feature_doubts(table, suspects, words) + giveaway_doubts(table, suspects, codes)
    _require_features(len(columns), _aside_note(table, aside))
    X = frame_of(columns, _unique_names(table, list(columns)))

    doubts += [] if options.classes else control_doubts(sorted(counts))

    sizes = some([f"{quoted(name)} {n:,}" for name, n in sorted(counts.items())])
    notes = [
        f"{count(len(y), 'sample')}, {count(X.shape[1], 'feature')}, {len(counts):,} classes "
        f"in {table.title(label)}: {sizes}",
        _aside_note(table, aside) + " (--keep puts one back)" * bool(found),
        *left_out,
        *_feature_notes(table, columns),
        *table.notes,
        *["decimal commas"] * (mark == ","),
    ]
    groups = None
    if grouping is not None:
        groups = read_groups(table, grouping, options.group_prefix)
        notes += [prefix_note(table, grouping, groups)] * (options.group_prefix is not None)
    sheet = [j for j, why in aside.items() if why in ("metadata", "groups", "dates")]
    doubts += sheet_doubts(table, sheet, codes, grouping, groups)
    numeric = [j for j, values in columns.items() if values.dtype != object]
    return Dataset(
        X,
        y,
        groups,
        notes,
        [*table.warnings, *_short_doubts(table), *doubts, *spelling_doubts(list(counts))],
        table.names if table.has_header else None,
        len(table.names),
        list(columns),
        label,
        (table.unit.lower(), table.lines),
        {j: (table.names[j], table.text(j)) for j in identifiers},
        sum(table.roles.get(j) != "metadata" for j in numeric),
        table.across,
    )


def _require_features(n: int, why: str = "") -> None:
    if n < 1:
        raise ValueError(f"No feature is left beside the class column{why and f'; {why}'}.")


def _asked_aside(
    table: Table, options: Options, label: int | None, groups: int | None, kept: set[int]
) -> dict[int, str]:
    """The columns that the user or the file's layout says are not features, and why."""
    aside = dict.fromkeys(table.find_all("--drop", options.drop), "asked")
    aside |= {} if groups is None else {groups: "groups"}
    if label in aside:
        raise ValueError("The --label column cannot also be given to --drop or --groups.")
    if both := kept & set(aside):
        raise ValueError(f"--keep names {table.title(min(both))}, as does --drop or --groups.")
    leading = table.has_header
    for j, name in enumerate(table.names):
        if j == label or j in kept or table.roles.get(j) == "class":
            leading = False
        elif _BOOKKEEPING.fullmatch(name):
            aside.setdefault(j, "the program's bookkeeping")
        elif (role := table.roles.get(j)) in EXCLUDED:
            aside.setdefault(j, EXCLUDED[role])
        elif not name and _is_empty(table, j):
            aside.setdefault(j, "empty")
        elif leading := leading and is_unnamed(name) and are_row_names(table.text(j)):
            aside.setdefault(j, "a row index")
    return aside


def _is_empty(table: Table, j: int) -> bool:
    return bool(np.isnan(table.numbers[j]).all() if j in table.numbers else not any(table.text(j)))


def _typed(
    table: Table, which: list[int], options: Options
) -> tuple[dict[int, Array], str, set[int]]:
    """The columns' values, the decimal mark, and the categories that nobody declared."""
    declared = {j for j, role in table.roles.items() if role in ("category", "text")}
    declared |= {*table.levels, *table.find_all("--categories", options.categories)}
    unparsed = [j for j in which if j in declared or j not in table.numbers]
    levels = {}
    for j, column in zip(unparsed, table.texts(unparsed), strict=True):
        if j not in declared and is_plain(column):
            continue
        coded = has_identifying_name(table.names[j]) and holds_letters(column)
        if j in declared or coded or holds_words(column, options.na_values):
            levels[j] = as_categories(column, options.na_values, table.levels.get(j, ()))
    numbers, mark = as_numbers(table, [j for j in which if j not in levels], options)
    columns = {j: levels[j] if j in levels else numbers[j] for j in which}
    return columns, mark, set(levels) - declared


def _unfit(table: Table, columns: dict[int, Array], classes: Array) -> dict[int, str]:
    """The columns whose values cannot serve as features, and why."""
    found = {}
    for position, (j, values) in enumerate(columns.items()):
        is_text = values.dtype == object
        levels = pd.unique(values[~pd.isna(values)]) if is_text else ()
        # Among many counts, some would look like serial numbers by chance.
        by_pattern = is_text or min(position, len(columns) - 1 - position) < 10
        by_pattern &= table.roles.get(j, "text") == "text"
        if pd.isna(values[0]) and pd.isna(values).all():
            found[j] = "empty"
        elif table.roles.get(j) == "number":
            continue
        elif len(levels) and all(map(is_date, levels)):
            found[j] = "dates"
        elif identifies(table.names[j], values, classes, by_pattern) or (
            j == 0 and not table.has_header and are_sample_numbers(values)
        ):
            found[j] = "an identifier"
        elif len(levels) == 1 and not pd.isna(values).any():
            found[j] = "constant text"
        elif len(levels) > _MAX_LEVELS:
            found[j] = f"text of over {_MAX_LEVELS} levels"
    return found


def _feature_doubts(table: Table, columns: dict[int, Array], words: set[int]) -> list[str]:
    doubts = []
    for j, values in columns.items():
        if j in words and any(map(looks_numeric, pd.Categorical(values).categories)):
            doubts.append(
                f"{table.title(j)} mixes numbers with words, and is encoded as categories. If the "
                "words mean 'missing', give them to --na-values."
            )
        elif follows_rows(values):
            doubts.append(
                f"{table.title(j)} rises with every row, but is a feature. If it is a serial "
                f"number, leave it out with --drop {table.argument(j)}."
            )
    return doubts


def _short_doubts(table: Table) -> list[str]:
    return [
        f"Some lines have too few cells, and are filled up at their ends: "
        f"{some(list(map(str, table.short)))}. If a cell is lacking elsewhere, their values are in "
        "the wrong columns."
    ] * bool(table.short)


def _aside_note(table: Table, aside: dict[int, str]) -> str:
    seen: Counter[str] = Counter()
    reasons = []
    for j, why in sorted(aside.items()):
        seen[why] += 1
        if seen[why] <= _LISTED:
            reasons.append(f"{table.title(j)} as {why}")
    reasons += [f"{n - _LISTED:,} more as {why}" for why, n in seen.items() if n > _LISTED]
    return f"excluded: {', '.join(reasons) or 'no columns'}"


def _feature_notes(table: Table, columns: dict[int, Array]) -> list[str]:
    coded = [table.title(j) for j, values in columns.items() if values.dtype == object]
    missing = [n for values in columns.values() if (n := int(pd.isna(values).sum()))]
    gaps = f"{count(sum(missing), 'missing value')} in {count(len(missing), 'column')}"
    return [
        *[f"categories one-hot encoded: {some(coded, 20)}"] * bool(coded),
        *[f"{gaps}, imputed from the training samples"] * bool(missing),
    ]


def _unique_names(table: Table, which: list[int]) -> list[str]:
    times = Counter(table.names)
    return [
        name if (name := table.names[j]) and times[name] == 1 else f"{name} column {j + 1}".strip()
        for j in which
    ]
