"""Repeated measurements of one sample: rows far nearer to each other than to the rest."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ...arrays import Array
from ..table import Rows
from .duplicates import equal_by_chance
from .survey import Survey, probe, within_class

_LARGEST = 32  # rows in a group
_MEAN_SIZE = 6.5  # of a sample's group: six replicates, and a few groups that ran together
_GAP = 1.5


def find_replicates(survey: Survey) -> Array | None:
    """Each row's group, if most rows have replicates, or if many have very near ones."""
    rows = survey.rows
    # Beyond this the search would cost many fits, and a row's replicates hardly sway its score.
    if len(rows) > min(max(2000, 50 * rows.X.shape[1]), 20_000) or not survey.inverse.any():
        return None
    if len(survey.sample) < len(rows):
        probes = probe(survey.scaled(survey.X), rows.codes, rows.n_classes)
    else:
        probes = survey.probes
    _, ratios, growth = _widest_gaps(probes.distances, rows.lengths[rows.codes[probes.which]])
    # Among discrete rows, the distances have gaps by nature.
    if np.mean(ratios > _GAP) < 0.2 or equal_by_chance(rows, probes.which).all():
        return None
    # In d dimensions, twice the neighbours reach 2^(1/d) times as far. By chance, one row in 8
    # then has a gap of the cube of that, and one in 64 a gap of its sixth power.
    chance = np.median(growth) ** 3
    for gap, share in ((max(_GAP, chance), 0.7), (max(2 * _GAP, chance**2), 0.3)):
        if np.mean(ratios > gap) > 2 / 3 * share:
            groups = _link(probes.Z, rows, gap)
            if np.mean(np.bincount(groups)[groups] > 1) > share:
                return groups
    return None


def are_small(groups: Array) -> bool:
    """Whether groups are small enough to be taken for replicates.

    Larger ones may as well be tight clusters. Taking clusters for replicates costs about ten
    times as much accuracy as the reverse.
    """
    return bool(np.bincount(groups)[groups].mean() <= _MEAN_SIZE)


def _link(Z: Array, rows: Rows, gap: float) -> Array:
    """The groups of rows that lie before each other's gaps."""
    pairs = []
    for k in np.flatnonzero(rows.lengths):
        members = np.flatnonzero(rows.codes == k)
        for part in within_class(Z[members]):
            reach, ratios, _ = _widest_gaps(part.distances, np.array([len(members)]))
            first, second = np.nonzero(part.distances <= np.where(ratios > gap, reach, -1)[:, None])
            pairs.append([members[part.which[first]], members[second]])
    ends = np.concatenate(pairs, axis=1)
    links = csr_array((np.ones(ends.shape[1]), tuple(ends)), shape=(len(rows), len(rows)))
    return connected_components(links.multiply(links.T), directed=False)[1].astype(np.intp)


def _widest_gaps(distances: Array, class_sizes: Array) -> tuple[Array, Array, Array]:
    """Find the widest gap in the nearest of each row of distances.

    Returns the last value before it, the ratio of the distances across it, and the ratio by which
    they grow as the number of neighbours beyond it doubles.
    """
    each, n = np.arange(len(distances)), min(_LARGEST, distances.shape[1] // 2)
    if n < 2:
        return np.zeros(len(each)), np.zeros(len(each)), np.ones(len(each))
    nearest = np.sort(np.partition(distances, 2 * n - 1)[:, : 2 * n])
    # One outlier must not make a group of the rest, nor a class's few clusters groups of them.
    sizes = np.arange(2, n + 1)
    possible = sizes * np.where(sizes > 10, 5, 2) <= class_sizes[:, None]
    ratios = np.where(possible, nearest[:, 1:n] / nearest[:, : n - 1], 0.0)
    last = ratios.argmax(axis=1)
    growth = nearest[each, np.minimum(2 * last + 3, class_sizes - 2)] / nearest[each, last + 1]
    growth = np.where(possible[:, 0], growth, 1.0)
    return nearest[each, last], ratios[each, last], growth
