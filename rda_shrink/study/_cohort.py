"""How well the predictions match a cohort's known classes, with 95% confidence intervals."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Array
from .._core.rule.interval import Interval, wilson
from .._core.rule.threshold import log_odds
from .._files.cells import count, plain, quoted, some
from .._files.roles.labels import marked_missing
from ._assessment import Assessment
from ._intervals import auc_of, quantile_for, worth
from ._text import aligned, wrapped

_MAX_PRINTED = 12  # classes of a confusion matrix on a terminal
_COLUMNS = ["value", "low", "high", "n_right", "n"]


@dataclass(frozen=True)
class Cohort:
    """The new samples whose class is known."""

    classes: list[str]  # the model's, and then any that it lacks
    n_trained: int
    truth: Array
    predicted: Array
    probabilities: Array
    groups: Array | None
    positive: int | None
    notes: list[str]
    doubts: list[str]

    @classmethod
    def of(cls, y: Array | None, groups: Array | None, assessment: Assessment) -> "Cohort | None":
        """A class that --classes left out of the study is left out of its figures too."""
        if y is None:
            return None
        stored, notes, doubts = assessment.stored, [], []
        classes = list(map(plain, stored.class_names))
        others = sorted(set(y) - {*classes, ""})
        others = sorted(set(others) - set(marked_missing(others, stored.reading.na_values)))
        names = some(list(map(quoted, others)))
        if others and stored.reading.classes:
            n, others = pd.Index(y).isin(others).sum(), []
            notes.append(f"As --classes asks, the figures leave out {count(n, 'sample')}: {names}.")
        elif others:
            doubts.append(f"Classes that the training file lacks count as errors: {names}.")
        if groups is not None:
            notes.append(f"The intervals allow for the {count(len(set(groups)), 'group')}.")
        elif stored.reading.groups:
            notes.append("The intervals assume one sample of each subject, and no batches.")
        truth = pd.Index(classes + others).get_indexer(y)
        if not (known := truth >= 0).any():
            return None
        results = truth[known], assessment.codes[known], assessment.probabilities[known]
        groups, positive = None if groups is None else groups[known], stored.analysis.positive
        return cls(classes + others, len(classes), *results, groups, positive, notes, doubts)

    def confusion(self) -> Array:
        """The counts, with a row for each true class and a column for each of the model's."""
        counts = np.zeros((len(self.classes), self.n_trained), dtype=int)
        np.add.at(counts, (self.truth, self.predicted), 1)
        return counts

    def auc(self) -> tuple[float, Interval] | None:
        """That of the positive class with its interval, if both classes have samples."""
        own = self.truth < self.n_trained
        if self.positive is None or len(set(self.truth[own])) < 2:
            return None
        odds = log_odds(self.probabilities[own], self.positive)
        return auc_of(odds, self.truth[own] == self.positive, self._groups(own))

    def _groups(self, among: Array) -> Array | None:
        return None if self.groups is None else self.groups[among]

    def figures(self) -> pd.DataFrame:
        """Each figure with its interval, and for a proportion its counts."""
        right, rows = self.predicted == self.truth, {}
        if (positive := self.positive) is not None:
            rows = {
                "Sensitivity": self._proportion(right, self.truth == positive),
                "Specificity": self._proportion(right, self.truth == 1 - positive),
                "Positive predictive value": self._proportion(right, self.predicted == positive),
                "Negative predictive value": self._proportion(right, self.predicted != positive),
            }
        if auc := self.auc():
            rows["AUC"] = [auc[0], *auc[1], np.nan, np.nan]
        rows["Accuracy"] = self._proportion(right, self.truth >= 0)
        return pd.DataFrame(rows.values(), list(rows), _COLUMNS)

    def recalls(self) -> pd.DataFrame:
        """The same for each class's recall."""
        right, codes = self.predicted == self.truth, range(len(self.classes))
        rows = [self._proportion(right, self.truth == k) for k in codes]
        return pd.DataFrame(rows, self.classes, _COLUMNS)

    def _proportion(self, right: Array, among: Array) -> list[float]:
        """Of some predictions: how many were right, with its interval, and as counts."""
        if not (n := among.sum()):
            return [np.nan, np.nan, np.nan, 0, 0]
        right, groups = right[among], self._groups(among)
        interval = wilson(right.mean(), worth(right, groups), quantile_for(groups))
        return [right.mean(), *interval, right.sum(), n]

    def tables(self) -> tuple[list[list[str]], list[list[str]]]:
        """The figures and the recalls, as headings and rows of text."""
        figures, recalls = (
            map(_cells, each.itertuples()) for each in (self.figures(), self.recalls())
        )
        return (
            [["Figure", "Value [95% interval]", "Samples"], *figures],
            [["Class", "Recall [95% interval]", "Samples"], *recalls],
        )

    def remarks(self) -> list[str]:
        """How to read the figures."""
        if (k := self.positive) is None or not self.auc():
            return ["Proportions have Wilson's intervals.", *self.notes]
        return [
            "Proportions have Wilson's intervals, and the AUC has Newcombe's. The predictive "
            f"values hold for this cohort, in which {np.mean(self.truth == k):.0%} are "
            f"{quoted(self.classes[k])}.",
            *self.notes,
        ]

    def text(self) -> str:
        """All of it, for a terminal."""
        accuracy, n = np.mean(self.predicted == self.truth), len(self.truth)
        lines = ["", f"Accuracy on the {count(n, 'sample')} with a known class: {accuracy:.1%}."]
        if len(self.classes) <= _MAX_PRINTED:
            names = [quoted(name, 24) for name in self.classes]
            rows = (
                [name, *map(str, row)] for name, row in zip(names, self.confusion(), strict=True)
            )
            lines += ["", "Confusion matrix, with a column for each predicted class:"]
            lines += aligned([["True class", *names[: self.n_trained]], *rows])
        figures, (headings, *recalls) = self.tables()
        lines += ["", *aligned([headings, *([quoted(name), *cells] for name, *cells in recalls)])]
        lines += ["", *aligned(figures), wrapped(" ".join(self.remarks()))]
        return "\n".join(line.rstrip() for line in lines)


def _cells(row: tuple[Any, ...]) -> list[str]:
    name, value, low, high, n_right, n = row
    if np.isnan(n):
        return [name, f"{value:.3f} [{low:.3f}, {high:.3f}]", ""]
    shown = f"{value:.1%} [{100 * low:.1f}, {100 * high:.1f}]" if n else "-"
    return [name, shown, f"{n_right:,.0f} of {n:,.0f}"]
