"""From distances to probabilities: the Student-t rule and its tails."""

import numpy as np
from scipy.special import gammaln

from ..arrays import Array

_LOG_EXCESS = np.linspace(0.0, np.log(1e4), 9)  # log(nu - 2)
_NEARLY_NORMAL = 2e4


def log_density(distances: Array, log_det: Array, p: int, dof: float) -> Array:
    """The log density of a t with this covariance, up to a constant shared by the classes."""
    if dof == np.inf:
        return -0.5 * (distances + log_det)
    terms = distances * (1 / (dof - 2))
    if dof < _NEARLY_NORMAL:  # log is three times as fast as log1p
        terms += 1
        np.log(terms, out=terms)
    else:
        np.log1p(terms, out=terms)
    terms *= dof + p
    terms += log_det
    terms *= -0.5
    return terms


def likeliest_dof(distances: Array, importance: Array, p: int) -> float:
    """The nu, from 3 to about 10,000, that maximises the t likelihood of squared distances."""

    def likelihood(grid: Array) -> Array:
        excess = np.exp(grid)
        half = (excess + 2 + p) / 2
        tails = np.log(1 + distances / excess[:, None]) @ importance
        return gammaln(half) - gammaln(half - p / 2) - p / 2 * grid - half * tails

    middle = min(max(int(likelihood(_LOG_EXCESS).argmax()), 1), len(_LOG_EXCESS) - 2)
    step = _LOG_EXCESS[1] / 3
    grid = _LOG_EXCESS[middle] + step * np.arange(-3, 4)
    values = likelihood(grid)
    middle = min(max(int(values.argmax()), 1), len(grid) - 2)
    left, centre, right = values[middle - 1 : middle + 2]
    offset = (right - left) / max(2 * (2 * centre - left - right), abs(right - left), 1e-300)
    return 2 + float(np.exp(grid[middle] + offset * step))


def log_probabilities(scores: Array) -> Array:
    """Normalise (K, n) scores."""
    scores = scores - scores.max(axis=0)
    scores -= np.log(np.exp(scores).sum(axis=0))
    return scores


def probabilities(scores: Array) -> Array:
    """Normalise and exponentiate (K, n) scores."""
    result = np.exp(scores - scores.max(axis=0))
    result /= result.sum(axis=0)
    return result
