"""The passes over the rows. Each works on blocks that stay in cache while every sum is taken."""

from collections.abc import Callable

import numpy as np

from ..arrays import CACHE_BLOCK, PRODUCT_BLOCK, Array, blocks
from ..linalg import class_slices
from ..rows.table import Rows
from ..rows.values import feature_units
from .marginals import Marginals

Pass = Callable[[Rows], tuple[Array, Array]]  # gives an array of its own, and (4, K, p) sums


def centre_classes(rows: Rows) -> tuple[Rows, Marginals]:
    """One float64 copy of the rows, sorted by class, centred by class and divided by ``unit``."""
    centred, marginals = _in_units(rows, _centre)
    return rows.take(rows.order, centred), marginals


def scatter_classes(rows: Rows) -> tuple[Array, Marginals]:
    """Each class's weighted sum of centred outer products, in one pass and with no copy."""
    return _in_units(rows, _scatter)


def _in_units(rows: Rows, run: Pass) -> tuple[Array, Marginals]:
    """The sums show whether any value is extreme or not finite. Only then is X read again."""
    totals = rows.by_class(rows.weights)
    with np.errstate(all="ignore"):
        result, sums = run(rows)
        sizes = (sums[1].sum(axis=0) + totals @ sums[0] ** 2) / totals.sum()
    unit = feature_units(rows.X, sizes)
    if (unit != 1).any():
        del result
        result, sums = run(rows.take(slice(None), rows.X / unit))
        sums[0] *= unit
    return result, Marginals(totals, rows.by_class(rows.squares), rows.whole, unit, *sums)


def _centre(rows: Rows) -> tuple[Array, Array]:
    p = rows.X.shape[1]
    centred, sums = np.empty(rows.X.shape), np.zeros((4, rows.n_classes, p))
    _gather(rows.X, rows.order, centred)
    for k, where in enumerate(class_slices(rows.lengths)):
        weights = rows.weights[rows.order[where]]
        if not len(weights):
            continue
        shares = weights / weights.sum()
        for part in blocks(p, len(weights), max(PRODUCT_BLOCK // 2, 32 * len(weights))):
            # Subtracting a row first removes any offset, and makes a constant feature exactly 0.
            block = centred[where, part]
            origin = block[weights.argmax()].copy()
            block -= origin
            shift = shares @ block
            block -= shift
            squares = block * block
            sums[0, k, part], sums[1, k, part] = origin + shift, weights @ squares
            sums[2:, k, part] = _higher_sums(block, squares, weights if rows.weighted else None)
    return centred, sums


def _gather(X: Array, positions: Array, out: Array) -> None:
    """Copy some rows into a float64 array, with no large temporary."""
    if X.dtype == float and X.flags.c_contiguous:
        X.take(positions, axis=0, out=out, mode="clip")
        return
    for part in blocks(X.shape[1], len(positions), max(2 * CACHE_BLOCK, 16 * len(positions))):
        out[:, part] = X[positions, part]


def _higher_sums(block: Array, squares: Array, weights: Array | None) -> list[Array]:
    """Each column's weighted sums of third and fourth powers."""
    weighted = squares if weights is None else squares * weights[:, None]
    return [np.einsum("ij,ij->j", weighted, other) for other in (block, squares)]


def _scatter(rows: Rows) -> tuple[Array, Array]:
    """Sums about each class's heaviest row, which is near enough to be moved to the mean later."""
    X, p = rows.X, rows.X.shape[1]
    scatters, sums = np.zeros((rows.n_classes, p, p)), np.zeros((4, rows.n_classes, p))
    origins, product = np.zeros((rows.n_classes, p)), np.empty((p, p))
    step = min(max(CACHE_BLOCK // p, 2 * p), int(rows.lengths.max()))
    buffers = np.empty((2, step, p))
    for k, where in enumerate(class_slices(rows.lengths)):
        members = rows.order[where]
        if not len(members):
            continue
        weights = rows.weights[members]
        origins[k] = X[members[weights.argmax()]]
        for part in blocks(len(members), 1, step):
            block, squares = buffers[:, : part.stop - part.start]
            given = weights[part] if rows.weighted else None
            _gather(X, members[part], block)
            block -= origins[k]
            if part.start:
                scatters[k] += outer_products(block, given, product)
            else:
                outer_products(block, given, scatters[k])
            sums[0, k] += weights[part] @ block
            sums[2:, k] += _higher_sums(block, np.square(block, out=squares), given)
    first, second = sums[0], scatters.diagonal(axis1=1, axis2=2)
    totals = rows.by_class(rows.weights)[:, None]
    shift = first / np.where(totals > 0, totals, 1.0)
    sums[3] -= shift * (4 * sums[2] - shift * (6 * second - 3 * shift * first))
    sums[2] -= shift * (3 * second - 2 * shift * first)
    for scatter, root in zip(scatters, shift * np.sqrt(totals), strict=True):
        scatter -= np.multiply(root, root[:, None], out=product)
    sums[0], sums[1], sums[3] = origins + shift, second.clip(0), sums[3].clip(0)
    return scatters, sums


def outer_products(X: Array, weights: Array | None, out: Array | None = None) -> Array:
    """The weighted sum of the rows' outer products."""
    roots = X if weights is None else X * np.sqrt(weights)[:, None]
    return np.matmul(roots.T, roots, out=out)
