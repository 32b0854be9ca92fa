"""How many independent samples a class of grouped samples is worth.

This is the design effect of Kish (1965), Survey Sampling.
"""

import numpy as np
from scipy.sparse import csr_array

from ..arrays import Array
from ..samples.groups import cells_of
from ..samples.table import Samples
from ..scatter.base import Scatter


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
