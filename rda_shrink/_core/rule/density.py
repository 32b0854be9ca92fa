"""From distances to probabilities: the Student-t rule and its tails."""

import numpy as np
from scipy.special import gammaln

from ..arrays import Array
from ..kernels import kernel

MOST_DOF = 10_002.0  # where the search for nu ends, since the tails are then Gaussian
_LOG_EXCESS = np.linspace(0.0, np.log(MOST_DOF - 2), 9)  # log(nu - 2)
_NEARLY_NORMAL = 2e4  # from here on, log(1 + x) loses digits that nu would magnify
UNDERFLOW = 1e3  # a score this far below another has a probability of exactly 0


def log_density(distances: Array, log_det: Array, p: int, dof: float) -> Array:
    """The log density of a Student t, up to a constant that the classes share.

    For a squared Mahalanobis distance d under the covariance Sigma, and nu degrees of freedom, it
    is -((nu + p) log(1 + d / (nu - 2)) + log det Sigma) / 2. The Gaussian is its limit.
    """
    if dof == np.inf:
        return -0.5 * (distances + log_det)
    tails = distances * (1 / (dof - 2))  # updated in place, since it can be the largest array
    if dof < _NEARLY_NORMAL:
        tails += 1
        np.log(tails, out=tails)  # which is faster than log1p
    else:
        np.log1p(tails, out=tails)
    tails *= -0.5 * (dof + p)
    tails -= 0.5 * log_det
    return tails


@kernel
def log_densities(
    distances: Array, factors: Array, log_det: Array, p: int, which: Array, dofs: Array
) -> Array:
    """`log_density` under C candidates, each with its nu and ``which`` of R estimates it has.

    The (R, K, m) distances are multiplied by the (K, m) factors first.
    """
    pairs = zip(which, dofs, strict=True)
    return np.array([log_density(distances[r] * factors, log_det[r], p, nu) for r, nu in pairs])


def likeliest_dof(distances: Array, importance: Array, p: int) -> float:
    """The nu, from 3 to about 10,000, that maximises the t likelihood of squared distances.

    A grid in log(nu - 2) is refined once, and a parabola goes through its best three points.
    """
    values = dof_likelihoods(distances, importance, p, _LOG_EXCESS)
    middle = min(max(int(values.argmax()), 1), len(_LOG_EXCESS) - 2)
    step = _LOG_EXCESS[1] / 3
    grid = _LOG_EXCESS[middle] + step * np.arange(-3, 4)
    values = dof_likelihoods(distances, importance, p, grid)
    middle = min(max(int(values.argmax()), 1), len(grid) - 2)
    left, centre, right = values[middle - 1 : middle + 2].tolist()
    offset = (right - left) / max(2 * (2 * centre - left - right), abs(right - left), 1e-300)
    return 2 + float(np.exp(grid[middle] + offset * step))


def dof_likelihoods(distances: Array, importance: Array, p: int, log_excess: Array) -> Array:
    """The weighted mean log likelihood at each log(nu - 2), but for terms without nu."""
    excess = np.exp(log_excess)
    half = (excess + 2 + p) / 2
    tails = np.log(1 + distances / excess[:, None]) @ importance
    return gammaln(half) - gammaln(half - p / 2) - p / 2 * log_excess - half * tails


def log_probabilities(scores: Array) -> Array:
    """Turn (K, n) scores into log probabilities, which sum to 1 for each sample."""
    scores = scores - scores.max(axis=0)
    scores -= np.log(np.exp(scores).sum(axis=0))
    return scores


def probabilities(scores: Array) -> Array:
    """Normalise and exponentiate (K, n) scores."""
    result = np.exp(scores - scores.max(axis=0))
    result /= result.sum(axis=0)
    return result


def log_priors(shares: Array, priors: Array | None) -> Array:
    """What the priors add to each class's score; -inf for a class without samples or prior."""
    seen = shares > 0
    priors = shares if priors is None else priors
    if not (possible := priors * seen).any():
        raise ValueError("priors gives probability 0 to every class that has samples so far.")
    with np.errstate(divide="ignore"):
        return np.log(possible)


def decision(scores: Array) -> Array:
    """scikit-learn's decision function from (K, n) scores.

    Meta-estimators add such scores up, so a class of probability 0 gets a finite one.
    """
    impossible = scores == -np.inf
    if impossible.any():
        least = np.where(impossible, np.inf, scores).min(axis=0)
        scores = np.where(impossible, least - UNDERFLOW - 1e-9 * np.abs(least), scores)
    return scores[1] - scores[0] if len(scores) == 2 else scores.T


def log_ratios(log_proba: Array, shares: Array) -> Array:
    """The (K, n) log ratios of posterior to class proportion; 0 for a class without samples."""
    seen, result = shares > 0, np.zeros(log_proba.shape)
    result[seen] = log_proba[seen] - np.log(shares[seen, None])
    return result
