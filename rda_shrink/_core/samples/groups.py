"""Groups of samples that are not independent: subjects, batches, repeated scans."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..linalg import sort_by_class
from .table import Samples


def cells_of(samples: Samples) -> tuple[Array, Array]:
    """A cell is a group's samples in one class. Each sample's cell, and each cell's class."""
    assert samples.groups is not None
    keys = samples.groups * samples.n_classes + samples.codes
    pairs, cells = np.unique(keys, return_inverse=True)
    return cells, pairs % samples.n_classes


def settle_groups(samples: Samples) -> Samples:
    """Number the groups from 0, or drop them if they say nothing.

    They say nothing if each is a single draw, or if no class has two of them.
    """
    if samples.groups is None:
        return samples
    groups = np.unique(samples.groups, return_inverse=True)[1]
    single = groups.max() + 1 == len(samples) and (samples.weights**2 == samples.draw_squares).all()
    if single or np.bincount(cells_of(samples)[1]).max() == 1:
        return replace(samples, groups=None)
    return replace(samples, groups=groups)


def deal_folds(samples: Samples, remoteness: Array, n_folds: int) -> Array:
    """Each sample's fold, or -1 for a sample that its class cannot do without.

    Groups are dealt out in turn, class by class, so that a rare class is spread over the folds.
    Their order is that of a ``remoteness`` of their samples, which unlike their names and positions
    is the same however the table is arranged.
    """
    groups = samples.groups
    if groups is None:  # then only equal samples stay together
        groups = np.unique(samples.keys + samples.codes.astype(np.uint64), return_inverse=True)[1]
        samples = replace(samples, groups=groups)
    n_groups = np.bincount(cells_of(samples)[1], minlength=samples.n_classes)
    # A group that spans classes goes with the one that has the fewest groups to spread.
    by_need = np.lexsort(
        (_mean(samples, remoteness, samples.codes, samples.n_classes), n_groups, n_groups == 1)
    )
    homes = np.full(groups.max() + 1, samples.n_classes)
    np.minimum.at(homes, groups, np.argsort(by_need)[samples.codes])
    order = np.lexsort((_mean(samples, remoteness, groups, len(homes)), homes))
    folds = (np.argsort(order) % n_folds)[groups]

    # A class that lies in one fold would vanish with it, so its samples are dealt singly.
    present = np.unique(samples.codes * n_folds + folds) // n_folds
    spread = np.bincount(present, None, samples.n_classes)
    alone = np.flatnonzero(spread[samples.codes] == 1)
    if len(alone):
        alone = alone[sort_by_class(samples.codes[alone])]
        for members in np.split(alone, np.flatnonzero(np.diff(samples.codes[alone])) + 1):
            ranks = np.unique(remoteness[members].astype(np.float32), return_inverse=True)[1]
            folds[members] = ranks % n_folds if ranks.any() else -1
    return folds


def _mean(samples: Samples, values: Array, owners: Array, size: int) -> Array:
    """Weighted means by owner, rounded so that rounding error does not order them."""
    sums, totals = (
        np.bincount(owners, v, size) for v in (samples.weights * values, samples.weights)
    )
    return (sums / np.maximum(totals, np.finfo(float).tiny)).astype(np.float32)
