"""Columns that spell out the class, alone or together."""

from collections.abc import Iterator
from itertools import combinations, islice

import numpy as np
import pandas as pd

from ..._core.arrays import Array
from ..cells import some
from ..table import Table

_MOST_COMBINED = 3
_MOST_TRIED = 500  # combinations of one size, each of which costs a pass over the rows
_ROWS_EACH = 3  # a combination of levels needs so many rows on average, or it only names rows
_MOST_CODES = 12  # distinct whole numbers of a code, such as a stage
_CHANCE = 1e-4  # below this, agreement with the class is no accident


def giveaway_doubts(table: Table, columns: dict[int, Array], classes: Array) -> list[str]:
    """A warning that names the columns from which the class can be read off exactly."""
    first = np.unique(classes, return_index=True)[1]
    # A numeric column counts as a category only if it has one value in each class.
    parts = [j for j, values in columns.items() if _follows(values, classes, first)]
    texts = [j for j, values in columns.items() if values.dtype == object]
    levels = {j: pd.factorize(columns[j], use_na_sentinel=False)[0] for j in {*parts, *texts}}
    codes = _codes(columns)
    found = [j for j, values in codes.items() if _gives_away(values, classes, len(codes))]
    found += [j for j in texts if _gives_away(_stems(columns[j]), classes, len(texts))]
    for together in _combinations(texts, parts):
        if not set(together) & set(found):
            if _determine([levels[j] for j in together], classes, len(columns)):
                found += together
    if not found:
        return []
    found = sorted({*found, *parts})
    one = len(found) == 1
    return [
        f"The class can be read off exactly from {some([table.title(j) for j in found])}. If "
        f"{'it is' if one else 'they are'} part of its definition, or unknown for new samples, the "
        f"accuracy is too high: pass --drop {' '.join(table.argument(j) for j in found[:20])}."
    ]


def _codes(columns: dict[int, Array]) -> dict[int, Array]:
    """The numeric columns that hold only a few whole values."""
    numeric = [j for j, values in columns.items() if values.dtype != object]
    starts = np.array([columns[j][:50] for j in numeric], ndmin=2)
    are_whole = ~(starts % 1 > 0).any(axis=1)
    whole = (j for j, is_whole in zip(numeric, are_whole, strict=False) if is_whole)
    return {j: columns[j] for j in whole if len(pd.unique(columns[j])) <= _MOST_CODES}


def _stems(names: Array) -> Array:
    """Text without its digits: "Patient 1" and "Patient 2" have one stem."""
    return pd.Series(names).str.replace(r"\d+", "", regex=True).to_numpy()


def _gives_away(values: Array, classes: Array, n_columns: int) -> bool:
    """Whether no value of a column is shared between classes. Missing ones play no part."""
    levels = pd.factorize(values)[0]
    known = levels >= 0
    return bool(known.any()) and _determine([levels[known]], classes[known], n_columns)


def _follows(values: Array, classes: Array, first: Array) -> bool:
    """Whether a column varies, but never within a class."""
    by_class = values[first]
    if not (values[:50] == by_class[classes[:50]]).all():  # most columns end here
        return False
    return bool((values == by_class[classes]).all() and (by_class != by_class[0]).any())


def _combinations(texts: list[int], parts: list[int]) -> Iterator[tuple[int, ...]]:
    """The smaller sets of columns come first, so that no bystander is blamed."""
    yield from ((j,) for j in sorted({*texts, *parts}))
    if len(parts) > 1:
        yield tuple(parts)
    for size in range(2, _MOST_COMBINED + 1):
        yield from islice(combinations(texts, size), _MOST_TRIED)


def _determine(levels: list[Array], classes: Array, n_columns: int) -> bool:
    """Whether every combination of levels holds one class, beyond what chance would give.

    After the first row of a combination, each other has its class with a chance of at most s,
    the largest class's proportion. That is set against the number of such sets of columns.
    """
    cells = levels[0]
    for codes in levels[1:]:
        cells = pd.factorize(cells * (codes.max() + 1) + codes)[0]
    n_cells, n = cells.max() + 1, len(classes)
    class_of = np.empty(n_cells, dtype=classes.dtype)
    class_of[cells] = classes
    if _ROWS_EACH * n_cells > n or (class_of[cells] != classes).any():
        return False
    log_chance = (n - n_cells) * np.log(np.bincount(classes).max() / n)
    log_sets = min(len(levels), _MOST_COMBINED) * np.log(n_columns)
    return bool(log_chance + log_sets < np.log(_CHANCE))
