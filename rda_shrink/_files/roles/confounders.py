"""What is no measurement but goes with the class: a column of the sample sheet, or the depth."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from ..._core.arrays import Array
from ..cells import some
from ..layout.numbers import is_missing, looks_numeric
from ..layout.values import as_categories
from ..table import Table

# How far from chance towards 100% a guess must get. Of two classes that is 65%: a weaker link
# cannot explain a score that anyone would publish.
_LEAST_GAIN = 0.3
_CHANCE = 0.01  # that any of the columns does so well by accident
_MOST_CODES = 12  # a column of more distinct numbers is a quantity, such as the order of the run
_MOST_CELLS = 1_000_000  # of a table of levels by classes
_FEWEST_COUNTS = 20  # features; the total of fewer is no depth
_LONG_TAIL = 10  # a table's largest count over its mean, which pixels and ratings do not reach


class Link(NamedTuple):
    """How well the class can be guessed from one variable."""

    accuracy: float  # balanced over the classes, and leave-one-out
    chance: float
    p_value: float
    coincides: bool  # whether each class has one level, and shares it with no other

    def matters(self, n_tested: int) -> bool:
        """Whether the link is strong, and either no accident or complete."""
        strong = self.accuracy - self.chance >= _LEAST_GAIN * (1 - self.chance)
        return self.coincides or (strong and self.p_value < _CHANCE / n_tested)

    def __str__(self) -> str:
        return f"a balanced accuracy of {self.accuracy:.0%}, where chance gives {self.chance:.0%}"


def link_of(levels: Array, classes: Array) -> Link | None:
    """None if the levels only name the samples, or either variable is constant."""
    (levels, names), (classes, labels) = pd.factorize(levels), pd.factorize(classes)
    n_levels, n_classes = len(names), len(labels)
    if min(n_levels, n_classes) < 2 or 2 * n_levels > len(levels):
        return None
    if n_levels * n_classes > _MOST_CELLS:
        return None
    counts = np.zeros((n_levels, n_classes))
    np.add.at(counts, (levels, classes), 1)
    sizes = counts.sum(axis=0)
    # A sample is guessed to be of the class that has most of its other samples at its level.
    rates, own = counts / sizes, (counts - 1) / np.maximum(sizes - 1, 1)
    second, best = np.sort(rates, axis=1)[:, -2:].T[:, :, None]
    rival = np.where(rates == best, second, best)
    right = (own > rival) + (own == rival) / n_classes
    coincides = np.count_nonzero(counts) == n_levels == n_classes
    p_value = stats.chi2_contingency(counts).pvalue
    return Link((rates * right).sum() / n_classes, 1 / n_classes, p_value, coincides)


def _ranges(values: Array, classes: Array) -> Array:
    """A quantity as one level for each class, cut where the classes part if it parts them."""
    classes = pd.factorize(classes)[0]
    places = np.unique(values, return_inverse=True)[1]
    mass = np.bincount(places, 1 / np.bincount(classes)[classes])  # each class has a mass of 1
    return (mass.cumsum() - mass / 2).astype(int)[places]


def sheet_doubts(
    table: Table, sheet: list[int], classes: Array, grouping: int | None, groups: Array | None
) -> list[str]:
    """A warning of the ``sheet``'s columns that go with the class.

    The column of the groups is of concern only if it coincides with the class.
    """
    found = {}
    for j, cells in zip(sheet, table.texts(sheet), strict=True):
        link = _column_link(cells, classes, None if j == grouping else groups)
        if link and (link.coincides if j == grouping else link.matters(len(sheet))):
            found[j] = link
    if not found:
        return []
    first, *others = sorted(found, key=lambda j: (not found[j].coincides, -found[j].accuracy))
    name, link = _name(table, first), found[first]
    also = f" So {'do' if others[1:] else 'does'} {some([_name(table, j) for j in others])}."
    remedy = (
        "no analysis can part its effect from the class's: that needs samples of each class in "
        "each batch"
        if link.coincides
        else f"every score and p-value may come from it alone: test on unseen ones with --groups "
        f"{table.argument(first)}"
    )
    return [
        f"The sample sheet's {name} {'coincides' if link.coincides else 'goes'} with the class, "
        f"and alone gives {link}.{also * bool(others)} If it is a batch, a plate or a site, "
        f"{remedy}. If it only describes the class, --drop it."
    ]


def _name(table: Table, j: int) -> str:
    return f"column {table.argument(j)}"


def _column_link(cells: Array, classes: Array, groups: Array | None) -> Link | None:
    """Samples without a value play no part, and those of one group that agree count once."""
    rows = pd.DataFrame({"value": as_categories(cells, ()), "label": classes}).dropna()
    if groups is not None:
        rows = rows.assign(group=groups[rows.index]).drop_duplicates()
    distinct = rows["value"].unique()
    if len(distinct) > _MOST_CODES and all(looks_numeric(v) or is_missing(v) for v in distinct):
        numbers = pd.to_numeric(rows["value"].str.replace(",", "."), errors="coerce")
        rows = rows.assign(value=numbers).dropna()
        rows["value"] = _ranges(rows["value"].to_numpy(), rows["label"].to_numpy())
    return link_of(rows["value"].to_numpy(), rows["label"].to_numpy())


def depth_doubts(X: Array, classes: Array, remedy: str) -> list[str]:
    """A warning if X is a table of counts whose totals go with the class."""
    counts = np.nan_to_num(X)
    if X.shape[1] < _FEWEST_COUNTS or counts.min() < 0 or (counts % 1).any():
        return []
    totals = counts.sum(axis=1)
    link = link_of(_ranges(totals, classes), classes)
    if counts.max() < _LONG_TAIL * counts.mean() or not link or not link.matters(1):
        return []
    medians = pd.Series(totals).groupby(classes).median()
    return [
        f"The samples' totals go with the class: their medians run from {medians.min():,.0f} to "
        f"{medians.max():,.0f}, and they alone give {link}. If they are the depth of sequencing or "
        f"the amount of material, the scores may come from them alone. {remedy}"
    ]
