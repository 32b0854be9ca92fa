"""Repeated measurements of one sample: samples far nearer to each other than to the rest."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ...arrays import Array
from ..table import Samples
from .duplicates import equal_by_chance
from .neighbours import probe, widest_gaps, within_class
from .survey import Survey

_LARGEST = 32  # samples in a group
_MEAN_SIZE = 6.5  # of a sample's group: six replicates, and a few groups that ran together
_GAP = 1.5  # the least ratio of two successive neighbours' distances that counts as a gap


def find_replicates(survey: Survey) -> Array | None:
    """Each sample's group, if most samples have replicates, or if many have very near ones."""
    samples = survey.samples
    # Beyond this the search would cost many fits, and a sample's replicates hardly sway its score.
    if len(samples) > min(max(2000, 50 * samples.X.shape[1]), 20_000) or not survey.inverse.any():
        return None
    if len(survey.sample) < len(samples):
        probes = probe(survey.scaled(survey.X), samples.codes, samples.n_classes)
    else:
        probes = survey.probes
    _, ratios, growth = _gaps(probes.distances, samples.lengths[samples.codes[probes.which]])
    # Among discrete samples, the distances have gaps by nature.
    if (
        np.count_nonzero(ratios > _GAP) < len(ratios) / 5
        or equal_by_chance(samples, probes.which).all()
    ):
        return None
    # In d dimensions, twice the neighbours reach 2^(1/d) times as far. By chance, one sample in 8
    # then has a gap of the cube of that, and one in 64 a gap of its sixth power.
    chance = np.median(growth) ** 3
    for gap, share in ((max(_GAP, chance), 0.7), (max(2 * _GAP, chance**2), 0.3)):
        if np.mean(ratios > gap) > 2 / 3 * share:
            groups = _link(probes.Z, samples, gap)
            if np.mean(np.bincount(groups)[groups] > 1) > share:
                return groups
    return None


def are_small(groups: Array) -> bool:
    """Whether groups are small enough to be taken for replicates.

    Larger ones may as well be tight clusters. Taking clusters for replicates costs about ten
    times as much accuracy as the reverse.
    """
    return bool(np.bincount(groups)[groups].mean() <= _MEAN_SIZE)


def _link(Z: Array, samples: Samples, gap: float) -> Array:
    """The groups of samples that lie before each other's gaps."""
    pairs = []
    for k in np.flatnonzero(samples.lengths):
        members = np.flatnonzero(samples.codes == k)
        for part in within_class(Z[members]):
            reach, ratios, _ = _gaps(part.distances, np.full(len(part.which), len(members)))
            first, second = np.nonzero(part.distances <= np.where(ratios > gap, reach, -1)[:, None])
            pairs.append([members[part.which[first]], members[second]])
    ends = np.concatenate(pairs, axis=1)
    links = csr_array((np.ones(ends.shape[1]), tuple(ends)), shape=(len(samples), len(samples)))
    return connected_components(links.multiply(links.T), directed=False)[1].astype(np.intp)


def _gaps(distances: Array, class_sizes: Array) -> tuple[Array, Array, Array]:
    """`widest_gaps`, for groups of a plausible size.

    One outlier must not make a group of the rest, nor a class's few clusters groups of them. So a
    group is at most half of its class, and one of over 10 samples at most a fifth.
    """
    largest = np.maximum(np.minimum(class_sizes // 2, 10), class_sizes // 5)
    largest = np.minimum(largest, min(_LARGEST, distances.shape[1] // 2))
    return widest_gaps(distances, largest, class_sizes)
