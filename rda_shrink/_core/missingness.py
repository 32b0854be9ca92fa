"""Whether missing values are low ones, below a limit of detection, or are missing at random.

The minimum replaces the regression only if it lowers the held-out log loss. Luck does that by half
a standard error in a sixth to a third of small studies. So the margin is wide, unless the other
values of the samples already show that the missing ones are low.
"""

from typing import NamedTuple

import numpy as np

from .arrays import Array
from .model import Model
from .results import floored_log
from .rule.selection import STANDARD_ERRORS
from .samples.screening import Screened
from .samples.table import Samples


class _Margin(NamedTuple):
    """What a gain in the summed log loss must exceed."""

    standard_errors: float
    least: float  # a few missing values cannot show why they are missing


_EVIDENT = 2.0  # of `lowness`, which chance exceeds in one study of forty
_WITH_EVIDENCE = _Margin(STANDARD_ERRORS, 1.0)
_WITHOUT_EVIDENCE = _Margin(2.0, 3.0)  # two customary standard errors, and odds of 20 to 1


def lowness(deviations: Array, samples: Samples) -> float:
    """A z score for how far the regression puts the missing values below their features' means.

    With s_i the summed ``deviations`` of sample i's imputed values, z = -sum s_i / sqrt(sum s_i^2).
    It uses no label, and is near 0 if values are missing at random.
    """
    variance = samples.draw_squares @ deviations**2
    return float(-samples.weights @ deviations / np.sqrt(variance)) if variance else 0.0


def prefers_minimum(regression: Model, minimum: Model, given: Screened, lowness: float) -> bool:
    """Whether the minimum has clearly the lower log loss, on the samples that both held out."""
    if regression.record.census.n_groups and not minimum.record.census.n_groups:
        return False  # the minimum hid replicates from the screening, and they flatter its loss
    gains = _held_out_losses(regression, given) - _held_out_losses(minimum, given)
    if not (both := np.isfinite(gains)).any():
        return False
    weights = given.samples.weights[given.slots[both]]
    size = weights.sum() ** 2 / given.samples.draw_squares[given.slots[both]].sum()
    gain = np.average(gains[both], weights=weights)
    error = np.sqrt(np.average((gains[both] - gain) ** 2, weights=weights) / size)
    margin = _WITH_EVIDENCE if lowness > _EVIDENT else _WITHOUT_EVIDENCE
    return bool(gain > max(margin.standard_errors * error, margin.least / size))


def _held_out_losses(model: Model, given: Screened) -> Array:
    """The log loss of each of the user's samples, or NaN if it was not held out."""
    codes = given.samples.codes[given.slots]
    census, proba = model.record.census, model.record.results.proba
    assert census.held_out is not None and proba is not None
    own = np.full(len(codes), np.nan)
    own[census.held_out] = proba[census.slots, codes[census.held_out]]
    if (empty := model.imputation.empty_samples) is not None:  # a prediction would give the priors
        own[empty] = model.shares[codes[empty]]
    return -floored_log(own)
