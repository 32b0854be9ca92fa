"""The spatial median: the point of least summed Euclidean distance to the samples.

Weiszfeld's (1937) step moves a point m to the mean of the samples, weighted by 1 / |x - m|. It is
a gradient step, which the rule of Barzilai and Borwein (1988) lengthens.
"""

from dataclasses import dataclass

import numpy as np

from .arrays import TINY, Array
from .kernels import kernel
from .linalg import class_slices, equal_classes

_TOLERANCE = 1e-8  # on the mean unit vector from the median to the samples
_FALL = 1 - 1e-15  # a smaller fall in the summed distances is rounding
ON_MEDIAN = 1e-5  # a sample this near, relative to the typical distance, has no direction


@dataclass(frozen=True)
class Iteration:
    """The constants of `weiszfeld`."""

    rounding: float = 1e-7  # of |x|^2; below it, the expanded |x - m|^2 has lost half its digits
    near: float = 10 * ON_MEDIAN  # of the mean distance; a nearer sample may be the median
    most_stretch: float = 8.0  # of a step; longer ones overshoot as often as they help
    n_steps: int = 30  # about three times what ordinary data needs


def spatial_medians(
    X: Array, lengths: Array, weights: Array, wanted: Array | bool = True
) -> tuple[Array, Array]:
    """The (K, q) medians of mean-centred classes that follow each other in X.

    ``weights`` sum to each class's number of samples. Also returns each sample's distance from its
    median, which is 0 if it lies on it. Both are 0 for a class that is not ``wanted``.
    """
    counts = np.bincount(np.arange(len(lengths)).repeat(lengths), weights, len(lengths))
    # The median's error averages out of the signs' covariance, so more samples need fewer digits.
    limits = _TOLERANCE * np.minimum(counts, 1000) * counts * wanted
    medians, distances, doubtful = weiszfeld(X, lengths, weights, limits, Iteration())
    if doubtful.any():
        for k, where in enumerate(class_slices(lengths)):
            if doubtful[k]:
                medians[k], distances[where] = spatial_median(X[where], weights[where])
    return medians, distances


@kernel
def weiszfeld(
    X: Array, lengths: Array, weights: Array, limits: Array, iteration: Iteration
) -> tuple[Array, Array, Array]:
    """Step from 0 until each class's gradient is within its limit, or skip it if that is 0.

    Returns the medians, the distances, and which classes are doubtful: those whose gradient did
    not vanish, or whose median is at or near a sample.
    """
    medians, distances = np.zeros((len(lengths), X.shape[1])), np.zeros(len(X))
    doubtful = np.zeros(len(lengths), dtype=bool)
    for classes, members in equal_classes(lengths, X.shape[1], limits != 0):
        samples, w, median = X[members], weights[members], medians[classes]
        squared = squares = np.vecdot(samples, samples)
        least = iteration.rounding * squares + 1e-300
        last, stretch, moving = 0 * median, np.ones(len(samples)), np.ones(len(samples), dtype=bool)
        for number in range(iteration.n_steps):
            pull = w / np.sqrt(np.maximum(squared, least))
            total = pull.sum(axis=1)
            step = (pull[:, None] @ samples)[:, 0] / total[:, None] - median
            moving &= np.sqrt(np.vecdot(step, step)) * total > limits[classes]
            if not moving.any():
                break
            if number:
                before = np.vecdot(last, last) + TINY
                curvature = np.maximum(before - np.vecdot(last, step), 0.01 * before)
                stretch = (stretch * before / curvature).clip(1.0, iteration.most_stretch)
            last = step * moving[:, None]
            median += stretch[:, None] * last
            squared = squares - 2 * (samples @ median[:, :, None])[:, :, 0]
            squared += np.vecdot(median, median)[:, None]
        found = np.sqrt(np.maximum(squared, 0.0))
        typical = np.vecdot(found, w) / w.sum(axis=1)
        near = (squared <= least) | (found <= iteration.near * typical[:, None])
        medians[classes], distances[members] = median, found
        doubtful[classes] = moving | near.any(axis=1)
    return medians, distances, doubtful


def spatial_median(samples: Array, weights: Array) -> tuple[Array, Array]:
    """The median of one group of samples, and their distances to it (0 for a sample on it).

    Weiszfeld's step bounds every distance by a quadratic, and so crawls near a sample. Here the
    nearest sample keeps its exact distance, and the step lands on it when it is the answer.
    """

    def distances_to(point: Array) -> Array:
        gaps = samples - point
        return np.sqrt(np.vecdot(gaps, gaps))

    median = weights @ samples / weights.sum()
    distances = distances_to(median)
    nearest = -1
    for _ in range(500):
        if nearest != (nearest := int(distances.argmin())):
            from_nearest = distances_to(samples[nearest])
            twins = from_nearest <= ON_MEDIAN * _typical(from_nearest)
            if twins.all():
                return median, np.zeros(len(samples))
            # A sample is the median if the others' pull is less than its weight.
            held = weights[twins].sum()
            pull = np.divide(weights, from_nearest, out=np.zeros(len(samples)), where=~twins)
            if np.linalg.norm(pull @ (samples - samples[nearest])) < held * (1 - 1e-9):
                return samples[nearest], np.where(twins, 0.0, from_nearest)
        pull = np.divide(weights, distances, out=np.zeros(len(samples)), where=~twins)
        total = pull.sum()
        away = pull @ samples / total - samples[nearest]
        force = total * np.linalg.norm(away)
        step = samples[nearest] + (1 - held / max(force, held)) * away - median
        median = median + step
        distances = distances_to(median)
        if total * np.linalg.norm(step) <= 0.01 * _TOLERANCE * weights.sum():
            break
        # In a long, flat valley, keep doubling the step while the sum falls.
        while weights @ (further := distances_to(median + step)) < weights @ distances * _FALL:
            median, distances, step = median + step, further, 2 * step
    return median, np.where(distances <= ON_MEDIAN * _typical(distances), 0.0, distances)


def _typical(distances: Array) -> float:
    """A length that neither one outlier nor a majority of duplicated samples can distort."""
    return float(np.median(distances[distances >= 1e-5 * distances.max()]))
