"""The spatial median: the point of least summed Euclidean distance to the rows."""

import numpy as np

from .arrays import Array

_TOLERANCE = 1e-8  # on the mean unit vector from the median to the rows
ON_MEDIAN = 1e-5  # a row this near, relative to the typical distance, has no direction


def spatial_medians(rows: Array, present: Array) -> tuple[Array, Array]:
    """Medians of B groups of mean-centred rows, padded to shape (B, n, q).

    ``present`` (B, n) is 1 for a row and 0 for padding. Returns the medians and the rows'
    distances to them; the distance is 0 for padding and for a row on the median.

    All groups take Weiszfeld steps together, two matrix-vector products each, lengthened by
    the Barzilai-Borwein rule. A vanishing gradient proves the answer. A group that gives no
    such proof, as when its median is a row, is solved again by `spatial_median`.
    """
    counts = present.sum(axis=1)
    squares = np.vecdot(rows, rows)
    # Distances from an expanded square are unreliable below this.
    close = 1e-7 * squares + 1e-300
    median = np.zeros((len(rows), rows.shape[2]))
    # The median's error averages out of the signs' covariance, so more rows need fewer digits.
    limit = (_TOLERANCE * np.minimum(counts, 1000) * counts) ** 2
    squared, previous, stretch = squares, None, np.ones(len(rows))
    for _ in range(30):
        pull = present / np.sqrt(np.maximum(squared, close))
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
    reach = np.maximum(close, ((10 * ON_MEDIAN * distances.sum(axis=1) / counts) ** 2)[:, None])
    for group in np.flatnonzero(moving | ((squared <= reach) & (present > 0)).any(axis=1)):
        n = int(counts[group])
        median[group], distances[group, :n] = spatial_median(rows[group, :n])
    return median, distances


def spatial_median(rows: Array) -> tuple[Array, Array]:
    """The median of one group of rows, and their distances to it (0 for a row on it).

    Weiszfeld's step bounds every distance by a quadratic, and so crawls near a row. Here the
    nearest row keeps its exact distance, and the step lands on it when it is the answer.
    """

    def distances_to(point: Array) -> Array:
        gaps = rows - point
        return np.sqrt(np.vecdot(gaps, gaps))

    median = rows.mean(axis=0)
    distances = distances_to(median)
    nearest = -1
    for _ in range(500):
        if nearest != (nearest := int(distances.argmin())):
            from_nearest = distances_to(rows[nearest])
            twins = from_nearest <= ON_MEDIAN * _typical(from_nearest)
            if twins.all():
                return median, np.zeros(len(rows))
            # A row is the median if the others' pull is less than its count.
            pull = np.divide(1, from_nearest, out=np.zeros(len(rows)), where=~twins)
            if np.linalg.norm(pull @ (rows - rows[nearest])) < twins.sum() * (1 - 1e-9):
                return rows[nearest], np.where(twins, 0.0, from_nearest)
        pull = np.divide(1, distances, out=np.zeros(len(rows)), where=~twins)
        total = pull.sum()
        away = pull @ rows / total - rows[nearest]
        force = total * np.linalg.norm(away)
        step = rows[nearest] + (1 - twins.sum() / max(force, twins.sum())) * away - median
        median = median + step
        distances = distances_to(median)
        if total * np.linalg.norm(step) <= 0.01 * _TOLERANCE * len(rows):
            break
        # In a long, flat valley, keep doubling the step while the sum falls.
        while (further := distances_to(median + step)).sum() < distances.sum() * (1 - 1e-15):
            median, distances, step = median + step, further, 2 * step
    return median, np.where(distances <= ON_MEDIAN * _typical(distances), 0.0, distances)


def _typical(distances: Array) -> float:
    """A length that neither one outlier nor a majority of duplicated rows can distort."""
    return float(np.median(distances[distances >= 1e-5 * distances.max()]))
