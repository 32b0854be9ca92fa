"""Estimate the moments of the classes that vary, by Ell1 or Ell2."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Array
from ..rows.table import Rows
from ..scatter.base import Scatter
from .formulas import Moments, assemble, ell1_sphericity, ell2_sphericity, estimate_kurtosis
from .signs import Signs, class_signs


def estimate_moments(
    scatter: Scatter, residuals: Rows | None, corrected: bool, design: Array | float = 1.0
) -> Moments | None:
    """Ell1 if given the ``residuals``, else Ell2. None if no class varies.

    Each class counts as having its rows over its ``design`` effect.
    """
    classes = np.flatnonzero(scatter.scale)
    if not len(classes):
        return None
    design = np.broadcast_to(design, scatter.counts.shape)
    every, scale, p = scatter.counts / design, scatter.scale[classes], scatter.n_features
    sum2, sum4 = (sums / design[:, None] for sums in (scatter.sum2, scatter.marginals.real_sum4()))
    counts, kurtosis = every[classes], estimate_kurtosis(every, sum2, sum4, p, corrected)[classes]
    if p == 1:
        overlap, sphericity = np.ones((len(classes), len(classes))), np.ones(len(classes))
    elif residuals is None:
        traces = p * scale
        overlap = scatter.products()[np.ix_(classes, classes)] / np.outer(traces, traces)
        sphericity = ell2_sphericity(overlap.diagonal(), 1.0, counts, kurtosis, p, False)
    else:
        overlap, directed, bias = _sign_products(scatter, residuals, classes, design)
        sphericity = ell1_sphericity(overlap.diagonal(), 1.0, directed, bias * corrected, p)
    return assemble(counts, p, scale, kurtosis, sphericity, overlap)


def _sign_products(
    scatter: Scatter, residuals: Rows, classes: Array, design: Array
) -> tuple[Array, Array, Array]:
    """tr(L_i L_j), the numbers of directions, and the biases, for ``classes``."""
    directed, bias = np.zeros((2, len(design)))

    def batches() -> Iterator[Signs]:
        for signs in class_signs(residuals, classes):
            n = np.maximum(signs.counts / design[signs.classes], 1.0)
            directed[signs.classes], bias[signs.classes] = n, signs.bias(n)
            yield signs

    # Large products run twice as fast in float32, and unit vectors lose only about 1e-7 there.
    dtype = np.float32 if len(residuals) * scatter.n_coordinates**2 >= 10**9 else np.float64
    products = scatter.overlaps(batches(), dtype)
    return products[np.ix_(classes, classes)], directed[classes], bias[classes]
