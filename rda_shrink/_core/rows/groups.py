"""Groups of rows that are not independent: subjects, batches, repeated scans."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..linalg import sort_by_class
from .table import Rows


def cells_of(rows: Rows) -> tuple[Array, Array]:
    """A cell is a group's rows in one class. Each row's cell, and each cell's class."""
    assert rows.groups is not None
    pairs, cells = np.unique(rows.groups * rows.n_classes + rows.codes, return_inverse=True)
    return cells, pairs % rows.n_classes


def settle_groups(rows: Rows) -> Rows:
    """Number the groups from 0, or drop them if they say nothing.

    They say nothing if each is a single draw, or if no class has two of them.
    """
    if rows.groups is None:
        return rows
    groups = np.unique(rows.groups, return_inverse=True)[1]
    single = groups.max() + 1 == len(rows) and (rows.weights**2 == rows.draw_squares).all()
    if single or np.bincount(cells_of(rows)[1]).max() == 1:
        return replace(rows, groups=None)
    return replace(rows, groups=groups)


def deal_folds(rows: Rows, remoteness: Array, n_folds: int) -> Array:
    """Each row's fold, or -1 for a row that its class cannot do without.

    Groups are dealt out in turn, class by class, so that a rare class is spread over the folds.
    Their order is that of a ``remoteness`` of their rows, which unlike their names and positions
    is the same however the table is arranged.
    """
    groups = rows.groups
    if groups is None:  # then only equal samples stay together
        groups = np.unique(rows.keys + rows.codes.astype(np.uint64), return_inverse=True)[1]
        rows = replace(rows, groups=groups)
    n_groups = np.bincount(cells_of(rows)[1], minlength=rows.n_classes)
    # A group that spans classes goes with the one that has the fewest groups to spread.
    by_need = np.lexsort(
        (_mean(rows, remoteness, rows.codes, rows.n_classes), n_groups, n_groups == 1)
    )
    homes = np.full(groups.max() + 1, rows.n_classes)
    np.minimum.at(homes, groups, np.argsort(by_need)[rows.codes])
    order = np.lexsort((_mean(rows, remoteness, groups, len(homes)), homes))
    folds = (np.argsort(order) % n_folds)[groups]

    # A class that lies in one fold would vanish with it, so its rows are dealt singly.
    spread = np.bincount(np.unique(rows.codes * n_folds + folds) // n_folds, None, rows.n_classes)
    alone = np.flatnonzero(spread[rows.codes] == 1)
    if len(alone):
        alone = alone[sort_by_class(rows.codes[alone])]
        for members in np.split(alone, np.flatnonzero(np.diff(rows.codes[alone])) + 1):
            ranks = np.unique(remoteness[members].astype(np.float32), return_inverse=True)[1]
            folds[members] = ranks % n_folds if ranks.any() else -1
    return folds


def _mean(rows: Rows, values: Array, owners: Array, size: int) -> Array:
    """Weighted means by owner, rounded so that rounding error does not order them."""
    sums, totals = (np.bincount(owners, v, size) for v in (rows.weights * values, rows.weights))
    return (sums / np.maximum(totals, np.finfo(float).tiny)).astype(np.float32)
