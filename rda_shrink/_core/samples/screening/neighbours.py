"""Distances between samples of one class, and what they show: straight lines and gaps."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays import Array, blocks
from ...products import product

_ROUNDING = 1e-13  # of a squared length; a smaller squared distance cannot be resolved
_PROBES, _MAX_PROBES = 20, 200  # enough to show a flaw that a tenth of the samples have


@dataclass(frozen=True)
class Neighbours:
    """Distances from m of the n samples in Z to all of them."""

    Z: Array  # (n, p)
    which: Array  # (m,)
    distances: Array  # (m, n); infinite to the sample itself and to other classes


def probe(Z: Array, codes: Array, n_classes: int) -> Neighbours:
    """The samples to try a test on: a few of each class, from central to remote."""
    order = np.lexsort((np.vecdot(Z, Z), codes))
    m = min(len(order), max(_PROBES, min(2 * n_classes, _MAX_PROBES)))
    which = order[np.arange(1, 2 * m, 2) * len(order) // (2 * m)]
    return Neighbours(Z, which, neighbour_distances(Z, codes, which))


def within_class(Z: Array) -> Iterator[Neighbours]:
    """All samples of one class among each other, a block at a time."""
    codes, numbers = np.zeros(len(Z), dtype=np.intp), np.arange(len(Z))
    for part in blocks(len(Z), len(Z)):
        yield Neighbours(Z, numbers[part], neighbour_distances(Z, codes, numbers[part]))


def neighbour_distances(Z: Array, codes: Array, which: Array) -> Array:
    """`Neighbours.distances`, from |x - y|^2 = |x|^2 - 2 x'y + |y|^2. None of them is 0."""
    squares = np.vecdot(Z, Z)
    own = squares[which, None]
    distances = squares - 2 * product(Z[which], Z.T) + own
    distances = np.sqrt(np.maximum(distances, _ROUNDING * own + 1e-200))
    distances[codes[which, None] != codes] = np.inf
    distances[np.arange(len(which)), which] = np.inf
    return distances


def count_opposites(
    Z: Array, which: Array, distances: Array, exact: float, near: float, fewest: int
) -> tuple[Array, Array, Array]:
    """For each sample x of ``which``, count the samples that lie opposite its nearest one, u.

    A sample y lies opposite if the cosine between x - u and y - x is 1. Returns the counts within
    the tolerances ``exact`` and ``near``, and the position of u. Both counts are 0 if x and u
    differ in less than the ``fewest`` features.
    """
    each, nearest = np.arange(len(which)), distances.argmin(axis=1)
    away = (Z[which] - Z[nearest]) / distances[each, nearest, None]
    away[np.count_nonzero(away, axis=1) < fewest] = 0.0
    products = product(away, Z.T)
    cosines = (products - products[each, which, None]) / distances
    hits = np.count_nonzero(np.abs(1 - cosines) < exact, axis=1)
    return hits, np.count_nonzero(cosines > 1 - near, axis=1), nearest


def widest_gaps(distances: Array, largest: Array, class_sizes: Array) -> tuple[Array, Array, Array]:
    """Find the widest gap among the ``largest`` nearest neighbours of each sample.

    Returns the last distance before it, the ratio of the distances across it, and the ratio by
    which they grow as the number of neighbours beyond it doubles. They are 0, 0 and 1 where
    ``largest``, which is at most half of the class, is under 2.
    """
    each, n = np.arange(len(distances)), largest.max(initial=0)
    if n < 2:
        return np.zeros(len(each)), np.zeros(len(each)), np.ones(len(each))
    nearest = np.sort(np.partition(distances, 2 * n - 1)[:, : 2 * n])
    with np.errstate(invalid="ignore"):  # the distances beyond a class are infinite
        ratios = nearest[:, 1:n] / nearest[:, : n - 1]
        ratios[np.arange(2, n + 1) > largest[:, None]] = 0.0
        last = ratios.argmax(axis=1)
        growth = nearest[each, np.minimum(2 * last + 3, class_sizes - 2)] / nearest[each, last + 1]
    found = largest >= 2
    return np.where(found, nearest[each, last], 0), ratios[each, last], np.where(found, growth, 1)
