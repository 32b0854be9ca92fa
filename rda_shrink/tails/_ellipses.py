"""Tolerance ellipses: the regions that would hold given proportions of Gaussian samples."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import chi2
from sklearn.base import clone

from .._core.arrays import Array
from .._core.scatter.one_class import centre
from .._validation.matrices import are_shares, check_numbers
from ._rows import check_sample, whitened

LEVELS = (0.99, 0.95, 0.5)


def check_levels(levels: Any) -> Array:
    """One or more proportions."""
    values = np.atleast_1d(check_numbers("levels", levels))
    if not are_shares(values):
        raise ValueError(f"levels must be proportions between 0 and 1, not {levels!r}.")
    return values


def outlines_of(location: Array, covariance: Array, levels: Array) -> Array:
    """The (n_levels, n_vertices, 2) ellipses that hold these proportions of a 2-D Gaussian."""
    values, vectors = np.linalg.eigh(covariance)
    angles = np.linspace(0, 2 * np.pi, 201)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    unit = circle * np.sqrt(np.maximum(values, 0.0)) @ vectors.T
    return location + np.sqrt(chi2.ppf(levels, 2))[:, None, None] * unit


def ellipse_coverage(X: ArrayLike, levels: ArrayLike = LEVELS, *, estimator: Any = None) -> Array:
    """The proportion of the samples inside each tolerance ellipse.

    Gaussian data gives proportions near the levels. Heavy tails put too few samples inside the
    outer ellipses, and too many inside the inner ones. The samples are measured against their own
    covariance, so the result is informative only if they far outnumber the features.

    Parameters
    ----------
    X : array-like of shape (n_samples, n_features)
    levels : array-like of shape (n_levels,), default=(0.99, 0.95, 0.5)
    estimator : covariance estimator, default=None
        A clone is fitted to X. None is the mean and the unbiased sample covariance.

    Returns
    -------
    proportions : ndarray of shape (n_levels,)
    """
    levels, rows = check_levels(levels), check_sample(X)
    if estimator is None:
        white = whitened(centre(rows, known_mean=False), "Or pass estimator=RSCM().")
        distances = np.vecdot(white, white)
    else:
        distances = clone(estimator).fit(rows, None).mahalanobis(rows)
    return (distances <= chi2.ppf(levels, rows.shape[1])[:, None]).mean(axis=1)
