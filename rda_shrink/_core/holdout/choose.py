"""Choose how samples are held out: one at a time or in folds, and how the scale follows."""

import numpy as np

from ..samples.table import Samples
from ..scatter.base import Scatter
from ..scatter.scaling import kurtoses
from .base import Holdout
from .downdate import downdate_holdout, rescaled_downdate
from .folds import feature_folds, span_folds

_FOLDS = 5  # each costs a decomposition
_SMALL_FOLDS = 10  # of so few samples, a fold must take as little as it can
_MAX_LEAK = 0.25  # in standard deviations of a held-out score; the downdate corrects for less
_HEAVY_TAILS = 9.0  # the kurtosis of a Student t with 5 degrees of freedom


def choose_holdout(
    scatter: Scatter, samples: Samples, standardized: bool, screened: bool, template: bool
) -> Holdout:
    """Leave-one-out, unless there are groups or a template."""
    leaks, grouped = standardized and scale_leaks(scatter), samples.groups is not None
    if not (leaks or grouped or template):
        return downdate_holdout(scatter, samples, standardized=standardized)
    n_folds, wide = _SMALL_FOLDS if leaks else _FOLDS, is_wide(scatter, samples)
    if template or not wide:  # very unequal weights can leave a leak in data that is not wide
        return feature_folds(scatter, samples, n_folds, standardized, screened, wide).in_memory()
    if grouped:
        return span_folds(scatter, samples, n_folds, standardized, screened)
    return rescaled_downdate(scatter, samples, screened)


def is_wide(scatter: Scatter, samples: Samples) -> bool:
    """Whether the features outnumber the samples, with whole weights counted as repeats."""
    return bool(scatter.n_features > max(len(samples), scatter.counts.sum()))


def scale_leaks(scatter: Scatter) -> bool:
    """Whether a scale that was fitted with a held-out sample would give away its class.

    Each feature's variance includes the sample's gap from its own class. With f = N - K degrees
    of freedom and classes of n samples, that shortens the own-class distance by 4 p / (n f) on
    noise, where the difference of two distances has a standard deviation of sqrt(8 p / n). The
    leak is their ratio, sqrt(2 p / n) / f. In simulations it grows with the root of the kurtosis
    where most features owe their variance to a few samples, as rare words do.
    """
    counts, p = scatter.counts[scatter.counts > 0], scatter.n_features
    n_samples = counts.sum()
    freedom = n_samples - len(counts)
    if p <= n_samples or freedom <= 0:
        return False
    spikiness = max(np.median(kurtoses(scatter.marginals)[scatter.scaling.used]) / _HEAVY_TAILS, 1)
    return bool(np.sqrt(2 * p / counts.mean() * spikiness) / freedom > _MAX_LEAK)
