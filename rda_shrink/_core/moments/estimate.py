"""Estimate the moments of the classes that vary, by Ell1 or Ell2."""

import numpy as np

from ..arrays import Array, blocks
from ..scatter.geometry import Geometry
from .formulas import Moments, assemble, ell1_sphericity, ell2_sphericity, estimate_kurtosis
from .signs import class_signs


def estimate_moments(geometry: Geometry, rows: Array | None, corrected: bool) -> Moments | None:
    """Ell1 if given the class-centred ``rows``, else Ell2. None if no class varies."""
    classes = np.flatnonzero(geometry.scale)
    if not len(classes):
        return None
    counts, scale, p = geometry.counts[classes], geometry.scale[classes], geometry.n_features
    sum2, sum4 = geometry.sum2, geometry.data.marginals.sum4
    kurtosis = estimate_kurtosis(geometry.counts, sum2, sum4, p, corrected)[classes]
    if p == 1:
        overlap, sphericity = np.ones((len(classes), len(classes))), np.ones(len(classes))
    elif rows is None:
        traces = p * scale
        overlap = _scm_products(geometry)[np.ix_(classes, classes)] / np.outer(traces, traces)
        sphericity = ell2_sphericity(overlap.diagonal(), 1.0, counts, kurtosis, p, False)
    else:
        overlap, directed, bias = _sign_products(geometry, rows, classes)
        sphericity = ell1_sphericity(overlap.diagonal(), 1.0, directed, bias * corrected, p)
    return assemble(counts, p, scale, kurtosis, sphericity, overlap)


def _scm_products(geometry: Geometry) -> Array:
    """tr(S_i S_j) for all classes."""
    if geometry.rows is not None:
        freedom = geometry.freedom
        return _products_by_gram(geometry.rows, geometry.counts) / np.outer(freedom, freedom)
    flat = geometry.mix(np.eye(len(geometry.counts))).reshape(len(geometry.counts), -1)
    return flat @ flat.T


def _sign_products(geometry: Geometry, rows: Array, classes: Array) -> tuple[Array, Array, Array]:
    """tr(L_i L_j), the numbers of directions, and the biases, for ``classes``."""
    counts, q = geometry.counts, rows.shape[1]
    starts = np.cumsum(counts) - counts
    directed, bias = np.zeros((2, len(counts)))
    by_gram = geometry.rows is not None
    # Large products run twice as fast in float32, and unit vectors lose only about 1e-7 there.
    dtype = np.float32 if len(rows) * q * q >= 10**9 else np.float64
    held = np.zeros(rows.shape, dtype) if by_gram else np.zeros((len(counts), q, q))
    for signs in class_signs(rows, counts, classes):
        directed[signs.classes], bias[signs.classes] = signs.counts, signs.bias()
        if by_gram:
            offsets = np.arange(signs.rows.shape[1])
            present = offsets < counts[signs.classes, None]
            held[(starts[signs.classes, None] + offsets)[present]] = signs.directions()[present]
        else:
            held[signs.classes] = signs.covariances(dtype)
    if by_gram:
        products = _products_by_gram(held, counts)
    else:
        flat = held.reshape(len(counts), -1)
        products = flat @ flat.T
    return products[np.ix_(classes, classes)], directed[classes], bias[classes]


def _products_by_gram(rows: Array, counts: Array) -> Array:
    """||U_i U_j'||^2 for rows sorted by class, from strips of the Gram matrix's upper half."""
    codes = np.repeat(np.arange(len(counts)), counts)
    products = np.zeros((len(counts), len(counts)))
    for part in blocks(len(rows), len(rows)):
        strip = rows[part] @ rows[part.start :].T
        strip *= strip
        strip[:, : len(strip)] *= 0.5  # the transpose added below holds this square again
        across = np.flatnonzero(np.diff(codes[part.start :], prepend=-1))
        down = across[across < len(strip)]
        first = codes[part.start]
        sums = np.add.reduceat(np.add.reduceat(strip, across, axis=1), down, axis=0)
        products[first : first + len(down), first:] += sums
    return products + products.T
