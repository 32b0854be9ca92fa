"""Confidence intervals: for scores on overlapping splits, and for the figures of one cohort."""

import numpy as np
from scipy import stats

from .._core.arrays import Array
from .._core.rule.interval import Interval, wilson

NO_INTERVAL = (np.nan, np.nan)
# With fewer groups the splits share nearly all their evidence, and intervals cover too seldom.
FEWEST_GROUPS = 6
_TIE = 1e-12  # scores that differ by rounding alone are equal


def delong(positives: Array, negatives: Array) -> tuple[float, Interval]:
    """The AUC of two classes' scores, and its 95% interval by DeLong's variance.

    A sample's placement is the proportion of the other class that it is rightly ordered against,
    with a tie as a half. The AUC is the mean placement of either class, and its variance is the
    sum over the two classes of var(placements) / size.
    """
    m, n = len(positives), len(negatives)
    ranks = stats.rankdata(np.append(positives, negatives))
    above = (ranks[:m] - stats.rankdata(positives)) / n
    below = 1 - (ranks[m:] - stats.rankdata(negatives)) / m
    area = float(above.mean())
    if min(m, n) < 2:
        return area, NO_INTERVAL
    margin = stats.norm.ppf(0.975) * np.sqrt(above.var(ddof=1) / m + below.var(ddof=1) / n)
    return area, (max(area - margin, 0.0), min(area + margin, 1.0))


def grouped_size(right: Array, groups: Array) -> float:
    """How many independent samples a proportion of samples in groups is worth.

    That is p (1 - p) over the variance that the groups' summed errors give. If all are right or all
    wrong, nothing shows how alike a group's samples are, so they count as one.
    """
    sizes, sums = np.bincount(groups), np.bincount(groups, right - right.mean())
    n_groups, least = np.count_nonzero(sizes), len(right) ** 2 / (sizes @ sizes)
    if n_groups < 2 or right.all() or not right.any():
        return float(least)
    variance = sums @ sums / len(right) ** 2 * n_groups / (n_groups - 1)
    return float(np.clip(right.var() / max(variance, _TIE), least, len(right)))


class Resampled:
    """Intervals for the mean of a value over splits that share samples.

    Nadeau and Bengio take its variance as var(values) x (1 / splits + ``overlap``), where the
    overlap is n_test / n_train. Splits of ``n_groups`` groups have at most n_groups - 1 degrees
    of freedom; it is infinite without groups.
    """

    def __init__(self, values: Array, overlap: float, n_groups: float, level: float) -> None:
        n = len(values)
        self.mean = values.mean() if n else np.nan
        self.supported = n > 1 and n_groups >= FEWEST_GROUPS
        self.varies = self.supported and np.ptp(values) > _TIE
        self.variance = values.var(ddof=1) * (1 / n + overlap) if self.varies else 0.0
        self.quantile = stats.t.ppf((1 + level) / 2, min(n, n_groups) - 1)

    def difference_interval(self, bound: float) -> Interval:
        """The corrected resampled t. Splits that agree show no variance, not that there is none."""
        if not self.varies:
            return NO_INTERVAL
        margin = self.quantile * np.sqrt(self.variance)
        return max(self.mean - margin, -bound), min(self.mean + margin, bound)

    def positive_interval(self) -> Interval:
        """The same for the logarithm of a mean, such as a loss, that is skewed to the right."""
        if not self.varies:
            return NO_INTERVAL
        factor = np.exp(self.quantile * np.sqrt(self.variance) / self.mean)
        return self.mean / factor, self.mean * factor

    def proportion_interval(self, n_samples: float) -> Interval:
        """Wilson's interval for the number of samples that would have this variance.

        That is at most ``n_samples``: splits cannot know more than one test of every sample, and
        a score of 100% on all of them leaves room below it.
        """
        if not self.supported:
            return NO_INTERVAL
        if self.varies:
            n_samples = min(n_samples, self.mean * (1 - self.mean) / self.variance)
        return wilson(self.mean, n_samples, self.quantile)
