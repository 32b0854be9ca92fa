"""The spatial median: the point of least summed Euclidean distance to the rows."""

import numpy as np

from .arrays import Array

_TOLERANCE = 1e-8  # on the mean unit vector from the median to the rows
_FALL = 1 - 1e-15  # a smaller fall in the summed distances is rounding
ON_MEDIAN = 1e-5  # a row this near, relative to the typical distance, has no direction


def spatial_medians(rows: Array, weights: Array) -> tuple[Array, Array]:
    """Medians of B groups of mean-centred rows, padded to shape (B, n, q).

    ``weights`` (B, n) sum to a group's number of rows, and are 0 for padding. Returns the medians
    and the rows' distances to them; the distance is 0 for padding and for a row on the median.

    All groups take Weiszfeld steps together, two matrix-vector products each, lengthened by
    the Barzilai-Borwein rule. A vanishing gradient proves the answer. A group that gives no
    such proof, as when its median is a row, is solved again by `spatial_median`.
    """
    counts, present = weights.sum(axis=1), weights > 0
    squares = np.vecdot(rows, rows)
    # Distances from an expanded square are unreliable below this.
    close = 1e-7 * squares + 1e-300
    median = np.zeros((len(rows), rows.shape[2]))
    # The median's error averages out of the signs' covariance, so more rows need fewer digits.
    limit = (_TOLERANCE * np.minimum(counts, 1000) * counts) ** 2
    squared, previous, stretch = squares, None, np.ones(len(rows))
    for _ in range(30):
        pull = weights / np.sqrt(np.maximum(squared, close))
        total = pull.sum(axis=1)
        step = (pull[:, None] @ rows)[:, 0] / total[:, None] - median
        length = np.vecdot(step, step)
        moving = length > limit / total / total
        if not moving.any():
            break
        if previous is not None:
            last, last_length = previous
            curvature = last_length - np.vecdot(last, step)
            stretch = stretch * last_length / np.maximum(curvature, 1e-300 + 0.01 * last_length)
            stretch = np.minimum(np.maximum(stretch, 1.0), 8.0)
        previous = step, length
        median += (stretch * moving)[:, None] * step
        squared = squares - 2 * (rows @ median[:, :, None])[:, :, 0]
        squared += np.vecdot(median, median)[:, None]
    distances = np.sqrt(np.maximum(squared, 0.0)) * present
    typical = np.vecdot(distances, weights) / counts
    reach = np.maximum(close, ((10 * ON_MEDIAN * typical) ** 2)[:, None])
    for group in np.flatnonzero(moving | ((squared <= reach) & present).any(axis=1)):
        n = present[group].sum()
        median[group], distances[group, :n] = spatial_median(rows[group, :n], weights[group, :n])
    return median, distances


def spatial_median(rows: Array, weights: Array) -> tuple[Array, Array]:
    """The median of one group of rows, and their distances to it (0 for a row on it).

    Weiszfeld's step bounds every distance by a quadratic, and so crawls near a row. Here the
    nearest row keeps its exact distance, and the step lands on it when it is the answer.
    """

    def distances_to(point: Array) -> Array:
        gaps = rows - point
        return np.sqrt(np.vecdot(gaps, gaps))

    median = weights @ rows / weights.sum()
    distances = distances_to(median)
    nearest = -1
    for _ in range(500):
        if nearest != (nearest := int(distances.argmin())):
            from_nearest = distances_to(rows[nearest])
            twins = from_nearest <= ON_MEDIAN * _typical(from_nearest)
            if twins.all():
                return median, np.zeros(len(rows))
            # A row is the median if the others' pull is less than its weight.
            held = weights[twins].sum()
            pull = np.divide(weights, from_nearest, out=np.zeros(len(rows)), where=~twins)
            if np.linalg.norm(pull @ (rows - rows[nearest])) < held * (1 - 1e-9):
                return rows[nearest], np.where(twins, 0.0, from_nearest)
        pull = np.divide(weights, distances, out=np.zeros(len(rows)), where=~twins)
        total = pull.sum()
        away = pull @ rows / total - rows[nearest]
        force = total * np.linalg.norm(away)
        step = rows[nearest] + (1 - held / max(force, held)) * away - median
        median = median + step
        distances = distances_to(median)
        if total * np.linalg.norm(step) <= 0.01 * _TOLERANCE * weights.sum():
            break
        # In a long, flat valley, keep doubling the step while the sum falls.
        while weights @ (further := distances_to(median + step)) < weights @ distances * _FALL:
            median, distances, step = median + step, further, 2 * step
    return median, np.where(distances <= ON_MEDIAN * _typical(distances), 0.0, distances)


def _typical(distances: Array) -> float:
    """A length that neither one outlier nor a majority of duplicated rows can distort."""
    return float(np.median(distances[distances >= 1e-5 * distances.max()]))
