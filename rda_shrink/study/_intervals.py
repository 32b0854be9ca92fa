"""Confidence intervals: for scores on overlapping splits, and for the figures of one cohort."""

import numpy as np
from scipy import optimize, special, stats

from .._core.arrays import Array
from .._core.rule.interval import Interval, wilson

NO_INTERVAL = (np.nan, np.nan)
# With fewer groups the splits share nearly all their evidence, and intervals cover too seldom.
FEWEST_GROUPS = 6
_CERTAIN = 36.0  # log odds beyond which a probability rounds to 1
_TIE = 1e-12  # scores that differ by rounding alone are equal


def auc_of(scores: Array, is_positive: Array, groups: Array | None) -> tuple[float, Interval]:
    """The AUC A, and Newcombe's 95% score interval: the t with (A - t)² ≤ z² V(t).

    For m positive and n negative samples, with h = (m + n) / 2, Hanley and McNeil's variance is

        V(t) = t (1 - t) [1 + (h - 1) ((1 - t) / (2 - t) + t / (1 + t))] / (m n).

    A sample's placement is the proportion of the other class that lies below it, with a tie as a
    half. With groups, m and n are the numbers of samples that the placements are worth.
    """
    ranks, sides = stats.rankdata(scores), (is_positive, ~is_positive)
    places = [(ranks[side] - stats.rankdata(scores[side])) / np.sum(~side) for side in sides]
    m, n = (
        worth(each, None if groups is None else groups[side])
        for each, side in zip(places, sides, strict=True)
    )
    area, z = float(places[0].mean()), quantile_for(groups)

    def excess(t: float) -> float:
        spread = 1 + ((m + n) / 2 - 1) * ((1 - t) / (2 - t) + t / (1 + t))
        return (area - t) ** 2 - z**2 * t * (1 - t) * spread / (m * n)

    inside = np.clip(area, 1e-9, 1 - 1e-9)  # V is 0 at both ends
    low, high = (end if area == end else optimize.brentq(excess, inside, end) for end in (0.0, 1.0))
    return area, (low, high)


def calibration(odds: Array, is_positive: Array, groups: Array | None) -> dict[str, list[float]]:
    """Three figures of some log odds, each with the ends of its 95% interval.

    The slope is that of a logistic regression on them (Cox, 1958), and is NaN if they part the
    classes. The intercept is what they need added to give the cohort's number of cases.
    """
    odds, z = odds.clip(-_CERTAIN, _CERTAIN), quantile_for(groups)

    def fitted(design: Array, offset: Array | float) -> list[float]:
        """The last coefficient, with Wald's interval for the samples that it is worth."""

        def loss(b: Array) -> tuple[float, Array]:
            scores = offset + design @ b
            value = np.logaddexp(0, scores).sum() - scores[is_positive].sum()
            return value, (special.expit(scores) - is_positive) @ design

        b = optimize.minimize(loss, np.zeros(design.shape[1]), jac=True).x
        risks = special.expit(offset + design @ b)
        inverse = np.linalg.pinv(design.T * (risks * (1 - risks)) @ design)[-1]
        n = worth((is_positive - risks) * (design @ inverse) * len(odds), groups)
        margin = z * np.sqrt(inverse[-1] * len(odds) / n)
        return [b[-1], b[-1] - margin, b[-1] + margin]

    cases, controls, ones = odds[is_positive], odds[~is_positive], np.ones((len(odds), 1))
    overlap = cases.min() < controls.max() and controls.min() < cases.max()
    errors = (special.expit(odds) - is_positive) ** 2
    # Errors lie between 0 and 1 and are skewed, so theirs is a proportion's of that variance.
    brier, variance = errors.mean(), max(errors.var(), _TIE)
    n = worth(errors, groups) * max(brier * (1 - brier) / variance, 1.0)
    return {
        "Calibration slope": fitted(np.c_[ones, odds], 0.0) if overlap else [np.nan] * 3,
        "Calibration intercept": fitted(ones, odds),
        "Brier score": [brier, *wilson(brier, n, z)],
    }


def worth(values: Array, groups: Array | None) -> float:
    """How many independent samples the mean of some values is worth.

    That is their variance over the mean's, as the groups' summed errors give that. If the values
    are all equal, nothing shows how alike a group's samples are, so they count as one.
    """
    if groups is None:
        return len(values)
    sizes, sums = np.bincount(groups), np.bincount(groups, values - values.mean())
    n_groups, least = np.count_nonzero(sizes), len(values) ** 2 / (sizes @ sizes)
    if n_groups < 2 or values.var() < _TIE:
        return float(least)
    variance = sums @ sums / len(values) ** 2 * n_groups / (n_groups - 1)
    seen = np.clip(values.var() / max(variance, _TIE), least, len(values))
    # A few groups can hide how alike their samples are, so one more is imagined whose are equal.
    return float((n_groups + 1) / (n_groups / seen + 1 / least))


def quantile_for(groups: Array | None) -> float:
    """That of a 95% interval. A variance from g groups has g - 1 degrees of freedom."""
    freedom = np.inf if groups is None else max(len(np.unique(groups)) - 1, 1)
    return float(stats.t.ppf(0.975, freedom))


class Resampled:
    """Intervals for the mean of a value over splits that share samples.

    Nadeau and Bengio take its variance as var(values) x (1 / splits + ``overlap``), where the
    overlap is n_test / n_train. Splits of ``n_groups`` groups have at most n_groups - 1 degrees
    of freedom; it is infinite without groups.
    """

    def __init__(self, values: Array, overlap: float, n_groups: float, level: float) -> None:
        n = len(values)
        self.mean, self.n_groups = values.mean() if n else np.nan, n_groups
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
        else:  # as in `worth`
            n_samples = min(n_samples, self.n_groups)
        return wilson(self.mean, n_samples, self.quantile)
