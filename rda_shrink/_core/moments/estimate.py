"""Estimate the classes' moments, by Ell1 or Ell2, and how many samples each is worth.

This is the design effect of Kish (1965), Survey Sampling.
"""

import numpy as np
from scipy.sparse import csr_array

from ..arrays import Array
from ..samples.groups import cells_of
from ..samples.table import Samples
from ..scatter.base import Scatter
from .formulas import (
    MIN_SAMPLES,
    Inner,
    Moments,
    ell1_sphericity,
    ell2_sphericity,
    estimate_kurtosis,
)
from .signs import class_signs


def estimate_moments(
    scatter: Scatter, residuals: Samples | None, corrected: bool, design: Array | float = 1.0
) -> Moments | None:
    """Ell1 if given the ``residuals``, else Ell2. None if no class varies.

    Each class counts as having its samples over its ``design`` effect.
    """
    classes = scatter.scale.nonzero()[0]
    if not len(classes):
        return None
    every, scale, p = scatter.counts / design, scatter.scale[classes], scatter.n_features
    sum2, sum4 = ((sums.T / design).T for sums in (scatter.sum2, scatter.marginals.real_sum4()))
    counts, kurtosis = every[classes], estimate_kurtosis(every, sum2, sum4, p, corrected)[classes]
    # With these factors, the overlaps are those of matrices with a trace of 1.
    if p == 1 or residuals is None:
        overlaps, factors = scatter.products(), 1 / (p * scale)
        norms = overlaps.diagonal()
        sphericity = ell2_sphericity(norms[classes] * factors**2, 1.0, counts, kurtosis, p, False)
    else:
        signs = class_signs(residuals, scatter.scale > 0)
        overlaps, directed = scatter.overlaps(signs), np.maximum(signs.counts / design, 1.0)
        norms, factors = overlaps.diagonal(), np.ones(len(classes))
        bias = signs.bias(directed) * corrected
        sphericity = ell1_sphericity(norms, 1.0, directed, bias, p)[classes]
    shapes = Inner(overlaps, norms, classes, np.sqrt(p) * factors, np.zeros(len(classes)))
    if (small := counts < MIN_SAMPLES).any():
        # Two or three samples cannot show their own sphericity. Such a class takes its mean overlap
        # with the others, which is what its sphericity would be if it shared their shape.
        freedom = np.maximum(counts - 1.0, 0.0)
        borrowed = shapes @ freedom / np.maximum(freedom.sum() - freedom, 1)
        sphericity = np.where(small, np.clip(borrowed, 1, p), sphericity)
    inner = Inner(overlaps, norms, classes, shapes.factors * scale, sphericity * scale**2)
    return Moments(counts, p, scale, kurtosis, inner)


def pooled_moments(scatter: Scatter, mixture: Array, kurtosis: float = 0.0) -> Moments:
    """Those of one mixture by Ell2, as of one class with a known mean and all the freedom."""
    matrix, p, kappa = scatter.mix(mixture), scatter.n_features, np.array([kurtosis])
    n = np.maximum(scatter.counts - 1, 0).sum(keepdims=True)
    norm = np.array([np.vdot(matrix, matrix) / matrix.trace() ** 2])
    sphericity = ell2_sphericity(norm, 1.0, n, kappa, p, known_mean=True)
    return Moments(n, p, np.ones(1), kappa, sphericity[:, None], known_mean=True)


def design_effects(scatter: Scatter, samples: Samples) -> Array:
    """Kish's 1 + (m - 1) rho for each class: what its count is divided by.

    rho is the correlation of the samples of one group, and m the mean size of a sample's group.
    """
    counts = scatter.counts
    if samples.groups is None:
        return np.ones(len(counts))
    residuals = scatter.residuals_of(samples)
    weights, draws = residuals.weights, residuals.draw_squares
    cells, classes = cells_of(residuals)
    totals, squares = np.bincount(cells, weights), np.bincount(cells, draws)
    sums = csr_array((weights, (cells, np.arange(len(cells))))) @ residuals.X
    in_classes = weights @ np.vecdot(residuals.X, residuals.X)
    in_cells = in_classes - np.vecdot(sums, sums) @ (1 / totals)
    class_totals, class_squares = residuals.by_class(weights), residuals.by_class(draws)
    freedom = _freedom(totals, squares)
    if not in_classes or freedom < 1e-9 * totals.sum():
        return np.ones(len(counts))
    rho = 1 - (in_cells / freedom) / (in_classes / _freedom(class_totals, class_squares))
    sizes = np.bincount(classes, totals**2, len(counts)) / np.where(counts > 0, class_squares, 1.0)
    effects = 1 + (sizes - 1) * np.clip(rho, 0, 1)
    # A class that varies is worth two samples at least.
    return np.clip(effects, 1, np.maximum(counts / 2, 1))


def _freedom(totals: Array, squares: Array) -> float:
    """The sum of n - 1 over some sets of samples, in units of weight."""
    occupied = totals > 0
    return float(np.sum(totals[occupied] - squares[occupied] / totals[occupied]))
