"""Estimate the moments of the classes that vary, by Ell1 or Ell2."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..rows.table import Rows
from ..scatter.base import Scatter
from ..scatter.overlaps import Overlaps
from .formulas import MIN_ROWS, Moments, ell1_sphericity, ell2_sphericity, estimate_kurtosis
from .inner import Inner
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
    # With these factors, the overlaps are those of matrices with a trace of 1.
    if p == 1 or residuals is None:
        overlaps, factors = scatter.products(), 1 / (p * scale)
        norms = overlaps.diagonal()
        sphericity = ell2_sphericity(norms[classes] * factors**2, 1.0, counts, kurtosis, p, False)
    else:
        overlaps, directed, bias = _sign_products(scatter, residuals, classes, design)
        norms, factors = overlaps.diagonal(), np.ones(len(classes))
        sphericity = ell1_sphericity(norms[classes], 1.0, directed, bias * corrected, p)
    shapes = Inner(overlaps, norms, classes, np.sqrt(p) * factors, np.zeros(len(classes)))
    if (small := counts < MIN_ROWS).any():
        # Two or three rows cannot show their own sphericity. Such a class takes its mean overlap
        # with the others, which is what its sphericity would be if it shared their shape.
        freedom = np.maximum(counts - 1.0, 0.0)
        borrowed = shapes @ freedom / np.maximum(freedom.sum() - freedom, 1)
        sphericity = np.where(small, np.clip(borrowed, 1, p), sphericity)
    inner = replace(shapes, factors=shapes.factors * scale, own=sphericity * scale**2)
    return Moments(counts, p, scale, kurtosis, inner)


def _sign_products(
    scatter: Scatter, residuals: Rows, classes: Array, design: Array
) -> tuple[Overlaps, Array, Array]:
    """tr(L_i L_j), and for ``classes`` the numbers of directions and the biases."""
    directed, bias = np.zeros((2, len(design)))

    def batches() -> Iterator[Signs]:
        for signs in class_signs(residuals, classes):
            n = np.maximum(signs.counts / design[signs.classes], 1.0)
            directed[signs.classes], bias[signs.classes] = n, signs.bias(n)
            yield signs

    # Large products run twice as fast in float32, and unit vectors lose only about 1e-7 there.
    dtype = np.float32 if len(residuals) * scatter.n_coordinates**2 >= 10**9 else np.float64
    overlaps = scatter.overlaps(batches(), dtype)
    return overlaps, directed[classes], bias[classes]
