"""Split each class into a few clusters, by Ward's method."""

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.sparse import csr_array

from ..arrays import Array, blocks
from ..linalg import class_slices, squared_distances
from ..rows.table import Rows
from ..scatter.scaling import Scaling

_MOST = 4  # clusters in a class
_ALL = 200  # clusters in all, since the cost of a fit grows with their square
_LEAST = 5  # independent rows for each, on average
_CLUSTERED = 400  # rows of a class; Ward's method is quadratic


def split_classes(rows: Rows, scaling: Scaling) -> tuple[Array, Array]:
    """Each row's subclass, and each subclass's class."""
    codes = np.empty(len(rows), dtype=np.intp)
    owners: list[int] = []
    order, most = rows.order, min(_MOST, _ALL // len(rows.lengths.nonzero()[0]))
    # Equal rows, and the rows of a group, count once and stay together.
    units = rows.keys if rows.groups is None else rows.groups
    for k, where in enumerate(class_slices(rows.lengths)):
        if len(members := order[where]):
            unit = np.unique(units[members], return_inverse=True)[1]
            shares = rows.weights[members] / np.bincount(unit, rows.weights[members])[unit]
            means = csr_array((shares, (unit, members)), (unit.max() + 1, len(rows))) @ rows.X
            clusters = _cluster(scaling.apply(means), most)
            codes[members] = len(owners) + clusters[unit]
            owners += [k] * (clusters.max() + 1)
    return codes, np.array(owners)


def _cluster(points: Array, most: int) -> Array:
    """Each point's cluster. No cluster is a single point, which could not be left out."""
    n = min(most, len(points) // _LEAST)
    if n < 2:
        return np.zeros(len(points), dtype=np.intp)
    points -= points.mean(axis=0)
    # Standardising shrinks the very feature that parts the clusters. Its low kurtosis shows it.
    squares = points * points
    flatness = 3 * squares.mean(axis=0) ** 2 / (np.mean(squares**2, axis=0) + 1e-300)
    points *= np.clip(flatness, 1, 2) ** 2
    # Taken from central to remote, the sample and the breaking of ties ignore the rows' order.
    order = np.argsort(np.vecdot(points, points))
    size = min(len(order), _CLUSTERED)
    sample = order[np.arange(1, 2 * size, 2) * len(order) // (2 * size)]
    clusters = np.full(len(points), -1)
    found = fcluster(linkage(points[sample], "ward"), n, "maxclust")
    kept = np.flatnonzero(np.bincount(found) > 1)
    for number, label in enumerate(kept):
        clusters[sample[found == label]] = number
    centres = np.array([points[clusters == number].mean(axis=0) for number in range(len(kept))])
    others = np.flatnonzero(clusters < 0)
    for part in blocks(len(others), points.shape[1]):
        clusters[others[part]] = squared_distances(points[others[part]], centres).argmin(axis=0)
    return clusters
