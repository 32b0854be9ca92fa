"""How well the predictions match a cohort's known classes, with 95% confidence intervals."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Array
from .._core.rule.interval import wilson
from .._core.rule.threshold import log_odds
from .._files.cells import count, plain, quoted, some
from .._files.roles.labels import marked_missing
from ._assessment import Assessment
from ._doubts import mix_doubts
from ._intervals import auc_of, calibration, quantile_for, worth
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
    def of(cls, y: Array, groups: Array | None, assessment: Assessment) -> "Cohort":
        """A class of "" is not scored, nor is one that --classes left out of the study."""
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
        known, positive = truth >= 0, stored.analysis.positive
        results = truth[known], assessment.codes[known], assessment.probabilities[known]
        groups = None if groups is None else pd.factorize(groups[known])[0]
        if stored.analysis.center and groups is not None and known.any():
            doubts += mix_doubts(truth[known], groups, stored.model.shares)
        return cls(classes + others, len(classes), *results, groups, positive, notes, doubts)

    def confusion(self) -> Array:
        """The counts, with a row for each true class and a column for each of the model's."""
        counts = np.zeros((len(self.classes), self.n_trained), dtype=int)
        np.add.at(counts, (self.truth, self.predicted), 1)
        return counts

    def risks(self) -> tuple[Array, Array, Array | None] | None:
        """The positive class's log odds, which samples have it, and their groups, if two have."""
        own = self.truth < self.n_trained
        if self.positive is None or len(set(self.truth[own])) < 2:
            return None
        odds = log_odds(self.probabilities[own], self.positive)
        return odds, self.truth[own] == self.positive, self._groups(own)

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
        if risks := self.risks():
            area, interval = auc_of(*risks)
            rows["AUC"] = [area, *interval, np.nan, np.nan]
        rows["Accuracy"] = self._proportion(right, self.truth >= 0)
        if risks:
            rows |= {name: [*row, np.nan, np.nan] for name, row in calibration(*risks).items()}
        return pd.DataFrame(rows.values(), list(rows), _COLUMNS)

    def recalls(self) -> pd.DataFrame:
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

    def tables(self) -> list[list[list[str]]]:
        """Headings and rows of the figures, and of the recalls unless those hold them already."""
        tables = [("Figure", "Value", self.figures()), ("Class", "Recall", self.recalls())]
        return [
            [[name, f"{value} [95% interval]", "Samples"], *map(_cells, table.itertuples())]
            for name, value, table in tables[: 1 if len(self.classes) == 2 else 2]
        ]

    def remarks(self) -> list[str]:
        if (k := self.positive) is None or not self.risks():
            return ["Proportions have Wilson's intervals.", *self.notes]
        return [
            "Proportions have Wilson's intervals, and the AUC has Newcombe's. The predictive "
            f"values hold for this cohort, in which {np.mean(self.truth == k):.0%} are "
            f"{quoted(self.classes[k])}. Calibrated probabilities have a slope of 1 and an "
            "intercept of 0. A lower slope is overconfident.",
            *self.notes,
        ]

    def text(self) -> str:
        accuracy, n = np.mean(self.predicted == self.truth), len(self.truth)
        lines = [f"Accuracy on the {count(n, 'sample')} with a known class: {accuracy:.1%}."]
        figures, *recalls = self.tables()
        lines += ["", *aligned(figures), wrapped(" ".join(self.remarks()))]
        for headings, *body in recalls:
            lines += ["", *aligned([headings, *([quoted(name), *cells] for name, *cells in body)])]
        if len(self.classes) <= _MAX_PRINTED:
            names = [quoted(name, 24) for name in self.classes]
            counts = self.confusion()
            rows = ([name, *map(str, row)] for name, row in zip(names, counts, strict=True))
            lines += ["", "Confusion matrix, with a column for each predicted class:"]
            lines += aligned([["True class", *names[: self.n_trained]], *rows])
        return "\n".join(line.rstrip() for line in lines)


def _cells(row: tuple[Any, ...]) -> list[str]:
    name, value, low, high, n_right, n = row
    if np.isnan(n):
        return [name, "-" if np.isnan(value) else f"{value:.3f} [{low:.3f}, {high:.3f}]", ""]
    shown = f"{value:.1%} [{100 * low:.1f}, {100 * high:.1f}]" if n else "-"
    return [name, shown, f"{n_right:,.0f} of {n:,.0f}"]
