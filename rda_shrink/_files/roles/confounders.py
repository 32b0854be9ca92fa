"""What is no measurement but goes with the class: a column of the sample sheet, or the depth."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from ..._core.arrays import Array
from ..cells import is_date, some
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
# The names of what makes samples alike for technical reasons. Holding out a level of anything else,
# such as a tumour's stage, would hold out a class.
_BATCH = re.compile(
    r"batch|plate|run|site|cent(er|re)|hospital|clinic(?!al)|lab(?!el)|cohort|study|project|source|"
    r"instrument|machine|scanner|platform|operator|technician|lane|flow.?cell|chip|slide|array|kit|"
    r"lot\b|pool|library|cage|litter|date|day|session|order|block|country|city|location",
    re.IGNORECASE,
)
_OUTCOME = re.compile(r"tumou?r|metasta|death|surviv|relapse|recurr|follow", re.IGNORECASE)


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
    ranked = sorted(found, key=lambda j: (not found[j].coincides, -found[j].accuracy))
    batches = [j for j in ranked if j == grouping or _is_batch(table, j)]
    first = (batches or ranked)[0]
    others, link = [table.argument(j) for j in ranked if j != first], found[first]
    also = f" So {'do' if others[1:] else 'does'} {some(others)}." if others else ""
    remedy = "every score and p-value may come from it alone"
    if link.coincides:
        remedy = "no analysis can part its effect from the class's: that needs mixed batches"
    elif batches:
        remedy += f": test on unseen ones with --groups {table.argument(first)}"
    return [
        f"The column {table.argument(first)} {'coincides' if link.coincides else 'goes'} with the "
        f"class, and alone gives {link}.{also} If it is a batch or another confounder, {remedy}. "
        "If it is an outcome, or only describes the class, that does no harm: --drop it."
    ]


def _is_batch(table: Table, j: int) -> bool:
    name, cells = table.names[j], filter(None, table.text(j))
    return bool(_BATCH.search(name) or all(map(is_date, cells))) and not _OUTCOME.search(name)


def _column_link(cells: Array, classes: Array, groups: Array | None) -> Link | None:
    """Samples without a value play no part, and those of one group that agree count once."""
    rows = pd.DataFrame({"value": as_categories(cells, ()), "label": classes}).dropna()
    if groups is not None:
        rows = rows.assign(group=groups[rows.index]).drop_duplicates()
    distinct = rows["value"].unique()
    if len(distinct) <= _MOST_CODES:
        return link_of(rows["value"].to_numpy(), rows["label"].to_numpy())
    if all(map(is_date, distinct)):
        day_first = any(re.match(r"(1[3-9]|[23]\d)\D|\d\d?\.", date) for date in distinct)
        rows["value"] = pd.to_datetime(rows["value"], "coerce", day_first, utc=True, format="mixed")
    elif all(looks_numeric(v) or is_missing(v) for v in distinct):
        rows["value"] = pd.to_numeric(rows["value"].str.replace(",", "."), errors="coerce")
    else:
        return link_of(rows["value"].to_numpy(), rows["label"].to_numpy())
    rows = rows.dropna()
    labels = rows["label"].to_numpy()
    return link_of(_ranges(rows["value"].rank().to_numpy(), labels), labels)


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
