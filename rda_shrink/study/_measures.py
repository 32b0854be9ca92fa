"""How well a method classified the test samples of one split."""

from dataclasses import dataclass

import numpy as np
from scipy.stats import rankdata
from sklearn import metrics

from .._core.arrays import Array

FALSE_POSITIVE_RATES = np.linspace(0, 1, 201)  # where ROC curves are read, to be averaged


@dataclass(frozen=True)
class Outcome:
    """What a method made of the test samples. Classes are given by their numbers."""

    truth: Array
    n_classes: int
    predicted: Array
    probabilities: Array | None
    scores: Array | None  # whatever ranks the samples for each class
    fit_time: float
    predict_time: float

    @property
    def _sizes(self) -> Array:
        return np.bincount(self.truth, minlength=self.n_classes)

    def accuracy(self) -> float:
        return float(np.mean(self.predicted == self.truth))

    def recalls(self) -> Array:
        """The accuracy within each class, or NaN if it has no test sample."""
        found = np.bincount(self.truth, self.predicted == self.truth, self.n_classes)
        return found / np.where(self._sizes > 0, self._sizes, np.nan)

    def balanced_accuracy(self) -> float:
        return float(np.nanmean(self.recalls()))

    def log_loss(self) -> float:
        """The mean of minus the log probability of the true class, or NaN if there is none."""
        if self.probabilities is None:
            return np.nan
        return metrics.log_loss(self.truth, self.probabilities, labels=np.arange(self.n_classes))

    def _ranking(self) -> Array | None:
        """The scores, if they rank every class and the test samples have two classes."""
        if self.scores is None or self.scores.shape[1] != self.n_classes:
            return None
        return self.scores if self._sizes.max() < len(self.truth) else None

    def roc_auc(self) -> float:
        """The mean AUC of each class against the rest, from Mann and Whitney's rank sum."""
        if (scores := self._ranking()) is None:
            return np.nan
        n_test, present = len(self.truth), self._sizes > 0
        own = rankdata(scores, axis=0)[np.arange(n_test), self.truth]
        sums, n = np.bincount(self.truth, own, self.n_classes)[present], self._sizes[present]
        return float(np.mean((sums / n - (n + 1) / 2) / (n_test - n)))

    def roc_curve(self, positive: int | None = None) -> Array | None:
        """The true positive rate at each of `FALSE_POSITIVE_RATES`.

        Without a ``positive`` class, it is the mean of each class against the rest.
        """
        if (scores := self._ranking()) is None:
            return None
        curves = []
        for k in np.flatnonzero(self._sizes) if positive is None else [positive]:
            false, true, _ = metrics.roc_curve(self.truth == k, rankdata(scores[:, k]))
            curves.append(np.interp(FALSE_POSITIVE_RATES, false, true))
        return np.mean(curves, axis=0)
