"""Choose how samples are held out: one at a time by the downdate, or in folds."""

import numpy as np

from ..samples.table import Samples
from ..scatter.base import Scatter
from ..scatter.scaling import kurtoses
from .downdate import downdate_holdout
from .folds import fold_holdout
from .left_out import Holdout

_GROUP_FOLDS = 5  # each costs a refit
_SMALL_FOLDS = 10  # of so few samples, a fold must take as little as it can
_MAX_LEAK = 0.25  # in standard deviations of a held-out score; the downdate corrects for less
_HEAVY_TAILS = 9.0  # the kurtosis of a Student t with 5 degrees of freedom


def choose_holdout(scatter: Scatter, samples: Samples, rescale: bool, template: bool) -> Holdout:
    """The downdate wherever it is valid. ``rescale`` says that features are standardised."""
    if rescale and scale_leaks(scatter):
        return fold_holdout(scatter, samples, _SMALL_FOLDS, rescale, template)
    if samples.groups is not None or template:
        return fold_holdout(scatter, samples, _GROUP_FOLDS, rescale, template)
    return downdate_holdout(scatter, samples, standardized=rescale)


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
