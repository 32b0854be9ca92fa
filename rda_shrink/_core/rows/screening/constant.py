"""Features that hold one value in all rows but a few.

Those few would set the feature's scale, and any other value would then look infinitely far.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csc_array, issparse

from ...arrays import CACHE_BLOCK, Array, blocks
from ..sparse import dense, repeat_row, scale_columns
from ..table import Rows
from ..values import require_finite

_ROWS_EACH = 20  # one odd row is allowed for this many
_MAX_ODD = 3
_UNLIKELY = 0.01  # the chance below which odd samples of one class mark that class


def flatten_nearly_constant(rows: Rows) -> tuple[Rows, Array]:
    """The samples with the odd values replaced in a copy of X, and the numbers of the features."""
    unchanged = rows, np.empty(0, dtype=np.intp)
    draws = rows.weights**2 / rows.draw_squares
    most = min(_MAX_ODD, int(draws.sum() / _ROWS_EACH + 1e-9))
    if not most or len(rows) < 2 * most + 2:
        return unchanged
    # So few odd values cannot part all the usual ones in these rows, nor be their median.
    head = dense(rows.X[: 2 * most + 2])
    columns = np.flatnonzero((head[1:] == head[:-1]).any(axis=0))
    if not len(columns):
        return unchanged
    usual = np.sort(head, axis=0)[most]
    positions, columns = _odd_cells(rows, usual, columns, draws, most + 1e-9)
    if not len(columns):
        return unchanged
    odd = np.bincount(columns, draws[positions], len(usual))
    # Where many features have two or three odd rows, as with rare words, those are the data.
    several = odd > 1 + 1e-9
    flat = (odd > 0) & ~(several & (several.sum() > max(3, len(usual) / 20)))
    flat[_markers(rows, draws, positions, columns, odd)] = False
    if not flat.any():
        return unchanged
    require_finite(rows.X)
    if issparse(rows.X):
        X = scale_columns(rows.X, 1.0 * ~flat) + repeat_row(usual * flat, len(rows))
    else:
        X = np.where(flat, usual, rows.X)
    return replace(rows, X=X), np.flatnonzero(flat)


def _markers(rows: Rows, draws: Array, positions: Array, columns: Array, odd: Array) -> Array:
    """The features whose odd values tell a class apart.

    Either they are in most of a class, or all m of them are in one class of so small a
    proportion s that the chance of this, s^(m - 1), is slight.
    """
    cells, cell = np.unique(columns * rows.n_classes + rows.codes[positions], return_inverse=True)
    features, classes = np.divmod(cells, rows.n_classes)
    m, sizes = np.bincount(cell, draws[positions]), rows.by_class(draws)[classes]
    exclusive = (m > odd[features] - 1e-9) & ((sizes / draws.sum()) ** (m - 1) < _UNLIKELY)
    return features[(2 * m > sizes) | exclusive]


def _odd_cells(
    rows: Rows, usual: Array, columns: Array, draws: Array, most: float
) -> tuple[Array, Array]:
    """The rows and columns of the unusual values, in those ``columns`` that have few."""
    if issparse(rows.X):
        unusual = csc_array(rows.X != repeat_row(usual, len(rows)))
        columns = columns[(draws @ unusual)[columns] < most]
        positions, which = unusual[:, columns].nonzero()
        return positions, columns[which]
    odd = np.zeros(len(columns))
    for part in blocks(len(rows), len(columns), 4 * CACHE_BLOCK):
        odd += draws[part] @ (rows.X[part, columns] != usual[columns])
        columns, odd = columns[odd < most], odd[odd < most]
        if not len(columns):
            break
    positions, which = np.nonzero(rows.X[:, columns] != usual[columns])
    return positions, columns[which]
