"""The passes over the rows. Each works on blocks that stay in cache while every sum is taken."""

from collections.abc import Callable

import numpy as np

from ..arrays import CACHE_BLOCK, Array, blocks
from ..linalg import class_slices, sort_by_class
from ..rows.table import Rows
from ..rows.values import feature_units
from .marginals import Marginals

Pass = Callable[[Rows], tuple[Array, Array]]  # gives an array of its own, and (4, K, p) sums


def centre_classes(rows: Rows) -> tuple[Rows, Marginals]:
    """One float64 copy of the rows, sorted by class, centred by class and divided by ``unit``."""
    centred, marginals = _in_units(rows, _centre)
    return rows.take(sort_by_class(rows.codes), centred), marginals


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
    X, p, order = rows.X, rows.X.shape[1], sort_by_class(rows.codes)
    centred, sums = np.empty(X.shape), np.zeros((4, rows.n_classes, p))
    for k, where in enumerate(class_slices(rows.lengths)):
        members = order[where]
        if not len(members):
            continue
        weights = rows.weights[members]
        heaviest, shares = members[weights.argmax()], weights / weights.sum()
        for part in blocks(p, len(members), max(CACHE_BLOCK // 2, 32 * len(members))):
            # Subtracting a row first removes any offset, and makes a constant feature exactly 0.
            origin = X[heaviest, part].astype(float)
            block = X[members, part].astype(float, copy=False)
            block -= origin
            shift = shares @ block
            block -= shift
            centred[where, part] = block
            squares = block * block
            sums[0, k, part], sums[1, k, part] = origin + shift, weights @ squares
            block *= squares
            squares *= squares
            sums[2, k, part], sums[3, k, part] = weights @ block, weights @ squares
    return centred, sums


def _scatter(rows: Rows) -> tuple[Array, Array]:
    """Sums about each class's heaviest row, which is near enough to be moved to the mean later."""
    X, p, order = rows.X, rows.X.shape[1], sort_by_class(rows.codes)
    scatters, sums = np.zeros((rows.n_classes, p, p)), np.zeros((4, rows.n_classes, p))
    origins, product = np.zeros((rows.n_classes, p)), np.empty((p, p))
    step = min(max(CACHE_BLOCK // p, 2 * p), int(rows.lengths.max()))
    buffers, direct = np.empty((2, step, p)), X.dtype == float and X.flags.c_contiguous
    for k, where in enumerate(class_slices(rows.lengths)):
        members = order[where]
        if not len(members):
            continue
        origins[k] = X[members[rows.weights[members].argmax()]]
        for part in blocks(len(members), 1, step):
            block, squares = buffers[:, : part.stop - part.start]
            weights = rows.weights[members[part]]
            if direct:
                X.take(members[part], axis=0, out=block, mode="clip")
            else:
                block[...] = X[members[part]]
            block -= origins[k]
            scatters[k] += outer_products(block, weights if rows.weighted else None, product)
            sums[0, k] += weights @ block
            np.square(block, out=squares)
            weighted = squares * weights[:, None] if rows.weighted else squares
            sums[2, k] += np.einsum("ij,ij->j", weighted, block)
            sums[3, k] += np.einsum("ij,ij->j", weighted, squares)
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
