"""Features that hold one value in all rows but a few.

Those few would set the feature's scale, and any other value would then look infinitely far.
"""

from dataclasses import replace

import numpy as np

from ...arrays import CACHE_BLOCK, blocks
from ..table import Rows
from ..values import require_finite

_ROWS_EACH = 20  # one odd row is allowed for this many
_MAX_ODD = 3


def flatten_nearly_constant(rows: Rows) -> Rows:
    """The rows, with the odd values of such features replaced in a copy of X."""
    X, draws = rows.X, rows.weights**2 / rows.draw_squares
    most = min(_MAX_ODD, int(draws.sum() / _ROWS_EACH + 1e-9))
    if not most or len(X) < 2 * most + 2:
        return rows
    # So few odd values cannot part all the usual ones in these rows.
    head = X[: 2 * most + 2]
    columns = np.flatnonzero((head[1:] == head[:-1]).any(axis=0))
    if not len(columns):
        return rows
    usual, odd = np.sort(head[:, columns], axis=0)[most], np.zeros(len(columns))
    for part in blocks(len(X), len(columns), 4 * CACHE_BLOCK):
        odd += draws[part] @ (X[part, columns] != usual)
        few = odd < most + 1e-9
        columns, usual, odd = columns[few], usual[few], odd[few]
        if not len(columns):
            return rows
    positions, which = np.nonzero(X[:, columns] != usual)
    # Odd rows that are most of a class are what tells that class apart.
    cells, cell = np.unique(which * rows.n_classes + rows.codes[positions], return_inverse=True)
    telling = 2 * np.bincount(cell, draws[positions]) > rows.by_class(draws)[cells % rows.n_classes]
    flattened = ~np.isin(which, cells[telling] // rows.n_classes)
    if not flattened.any():
        return rows
    require_finite(X)
    X = X.copy()
    X[positions[flattened], columns[which[flattened]]] = usual[which[flattened]]
    return replace(rows, X=X)
