"""Split each class into a few clusters, by Ward's method."""

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.sparse import csr_array

from ..arrays import Array, blocks
from ..kernels import kernel
from ..linalg import class_slices, squared_distances
from ..samples.table import Samples
from ..scatter.scaling import Scaling

_MOST = 4  # clusters in a class
_ALL = 200  # clusters in all, since the cost of a fit grows with their square
_LEAST = 5  # independent samples for each, on average
_CLUSTERED = 200  # samples of a class; Ward's method is quadratic, and more find no better clusters
# Rounded data has equal distances, which rounding error would order. A tiny extra coordinate does
# so instead, in the same way on every machine.
_NUDGES = 1e-4 * np.sin(np.arange(_CLUSTERED) ** 2.0)


def split_classes(samples: Samples, scaling: Scaling) -> tuple[Array, Array]:
    """Each sample's subclass, and each subclass's class."""
    codes = np.empty(len(samples), dtype=np.intp)
    owners: list[int] = []
    order, most = samples.order, min(_MOST, _ALL // len(samples.lengths.nonzero()[0]))
    # Equal samples, and the samples of a group, count once and stay together.
    units = samples.keys if samples.groups is None else samples.groups
    for k, where in enumerate(class_slices(samples.lengths)):
        if len(members := order[where]):
            unit = np.unique(units[members], return_inverse=True)[1]
            clusters = _cluster(scaling.apply(_means(samples, members, unit)), most)
            codes[members] = len(owners) + clusters[unit]
            owners += [k] * (clusters.max() + 1)
    return codes, np.array(owners)


def _means(samples: Samples, members: Array, unit: Array) -> Array:
    """The weighted mean of the ``members`` in each unit."""
    if unit.max() + 1 == len(members):
        return samples.X[members[np.argsort(unit)]]
    shares = samples.weights[members] / np.bincount(unit, samples.weights[members])[unit]
    return csr_array((shares, (unit, members)), (unit.max() + 1, len(samples))) @ samples.X


@kernel
def ward_clusters(points: Array, n_clusters: int) -> Array:
    """Ward's tree cut into at most so many clusters: for each point, the last of its cluster."""
    clusters = fcluster(linkage(points, "ward"), n_clusters, "maxclust")
    last = np.zeros(clusters.max() + 1, dtype=np.intp)
    np.maximum.at(last, clusters, np.arange(len(points)))
    return last[clusters]


def _cluster(points: Array, most: int) -> Array:
    """Each point's cluster. No cluster is a single point, which could not be left out."""
    n = min(most, len(points) // _LEAST)
    if n < 2:
        return np.zeros(len(points), dtype=np.intp)
    points -= points.mean(axis=0)
    # Standardising shrinks the very feature that parts the clusters. Its low kurtosis shows it.
    squares = points * points
    variances, fourths = squares.mean(axis=0), np.einsum("ij,ij->j", squares, squares) / len(points)
    flatness = 3 * variances**2 / (fourths + 1e-300)
    points *= np.clip(flatness, 1, 2) ** 2
    # Taken from central to remote, the sample and the breaking of ties ignore the samples' order.
    order = np.argsort(np.vecdot(points, points))
    size = min(len(order), _CLUSTERED)
    sample = order[np.arange(1, 2 * size, 2) * len(order) // (2 * size)]
    clusters = np.full(len(points), -1)
    nudges = np.sqrt(variances.sum()) * _NUDGES[:size]
    found = ward_clusters(np.column_stack([points[sample], nudges]), n)
    kept = np.flatnonzero(np.bincount(found) > 1)
    for number, label in enumerate(kept):
        clusters[sample[found == label]] = number
    if not len(others := np.flatnonzero(clusters < 0)):
        return clusters
    centres = np.array([points[clusters == number].mean(axis=0) for number in range(len(kept))])
    for part in blocks(len(others), points.shape[1]):
        clusters[others[part]] = squared_distances(points[others[part]], centres).argmin(axis=0)
    return clusters
