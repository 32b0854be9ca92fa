"""From distances to probabilities: the Student-t rule, its tails and its temperature."""

import numpy as np
from scipy.special import gammaln

from .arrays import Array

_LOG_EXCESS = np.linspace(0.0, np.log(1e4), 15)  # log(nu - 2)


def log_density(distances: Array, log_det: Array, p: int, dof: float) -> Array:
    """The log density of a t with this covariance, up to a constant shared by the classes."""
    if dof == np.inf:
        return -0.5 * (distances + log_det)
    terms = np.log1p(distances * (1 / (dof - 2)))
    terms *= dof + p
    terms += log_det
    terms *= -0.5
    return terms


def likeliest_dof(distances: Array, importance: Array, p: int) -> float:
    """The nu, from 3 to about 10,000, that maximises the t likelihood of squared distances."""
    excess = np.exp(_LOG_EXCESS)
    half = (excess + 2 + p) / 2
    likelihood = gammaln(half) - gammaln(half - p / 2) - p / 2 * _LOG_EXCESS
    likelihood -= half * (np.log1p(distances / excess[:, None]) @ importance)
    best = int(likelihood.argmax())
    middle = min(max(best, 1), len(excess) - 2)
    left, centre, right = likelihood[middle - 1 : middle + 2]
    bend = 2 * centre - left - right
    if bend > 0:
        offset = min(max((right - left) / (2 * bend), -1.0), 1.0)
        return 2 + float(np.exp((middle + offset) * _LOG_EXCESS[1]))
    return 2 + float(excess[best])


def fit_temperatures(
    scores: Array, codes: Array, importance: Array, size: int, start: float | None, tolerance: float
) -> tuple[Array, Array]:
    """For each of C sets of (K, m) scores, the factor of least log loss and the rows' losses.

    Targets are smoothed by 1 / (size + 2), so that separable rows give a finite factor. At the
    optimum the expected score equals the targets' score. Both sides are near power laws, so
    Newton's method runs on their logarithms, inside a bracket.
    """
    scores = scores - scores.max(axis=1, keepdims=True)
    smoothing = 1 / (size + 2)
    average = scores.mean(axis=1)
    targets = (1 - smoothing) * scores[:, codes, np.arange(len(codes))] + smoothing * average
    goal = np.maximum(-targets @ importance, 1e-200)
    spread = -average @ importance
    # With no spread there is nothing to learn. The lower end keeps useless scores' labels.
    low = np.where(spread > 1e-12, np.log(1e-3 / np.maximum(spread, 1e-12)), 0.0)
    high = np.where(spread > 1e-12, low + 30, 0.0)
    guess = np.clip(low + np.log(4e3) if start is None else np.log(start), low, high)
    terms = np.empty_like(scores)
    for _ in range(100):
        factor = np.exp(guess)
        np.exp(np.multiply(scores, factor[:, None, None], out=terms), out=terms)
        total = terms.sum(axis=1)
        terms *= scores
        mean = terms.sum(axis=1) / total
        variance = (np.einsum("ckm,ckm->cm", terms, scores) / total - mean * mean) @ importance
        level = np.maximum(-mean @ importance, 1e-200)
        step = np.log(level / goal) * level / np.maximum(factor * variance, 1e-200)
        low, high = np.where(step > 0, guess, low), np.where(step > 0, high, guess)
        ahead = guess + np.minimum(np.maximum(step, -2.0), 2.0)
        settled = np.minimum(np.abs(step), high - low) <= tolerance
        if settled.all():
            break
        inside = (low < ahead) & (ahead < high)
        guess = np.where(settled, guess, np.where(inside, ahead, (low + high) / 2))
    return np.exp(np.clip(ahead, low, high)), np.log(total) - factor[:, None] * targets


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
