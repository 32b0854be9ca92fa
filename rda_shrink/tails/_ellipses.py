"""Tolerance ellipses, which would hold given proportions of the samples, and their display."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import chi2
from sklearn.base import clone
from sklearn.frozen import FrozenEstimator
from sklearn.utils import check_array

from .._axes import COLOURS, DASHES, axes, short
from .._core.arrays import Array
from .._core.linalg import SingularCovarianceError, whitener
from .._core.moments.formulas import MIN_SAMPLES
from .._core.samples.values import require_finite
from .._core.scatter.one_class import Centred, centre
from .._validation.parameters import are_shares, check_numbers
from .._validation.samples import require_measurements

LEVELS = (0.99, 0.95, 0.5)


def check_levels(levels: Any) -> Array:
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


def check_sample(X: Any) -> Array:
    require_measurements(X)
    rows = check_array(X, dtype=np.float64, ensure_all_finite=False, ensure_min_samples=MIN_SAMPLES)
    require_finite(rows)
    return rows


def whitened(data: Centred, alternative: str) -> Array:
    """The centred samples in coordinates where their sample covariance is the identity."""
    n, p = data.samples.shape
    if n <= p:
        raise ValueError(f"X needs more samples than features, but n={n} and p={p}. {alternative}")
    try:
        return data.samples @ whitener(data.scm).T
    except SingularCovarianceError:
        raise ValueError(
            "The covariance of X is singular: a feature is constant, or depends on the others. "
            f"Remove it. {alternative}"
        ) from None


class EllipseDisplay:
    """A scatter plot with tolerance ellipses, and the proportion of the samples inside each.

    Create it with :meth:`from_data`.

    Attributes
    ----------
    points : ndarray of shape (n_samples, 2)
    outlines : ndarray of shape (n_levels, n_vertices, 2)
    levels, coverage : ndarray of shape (n_levels,)
    names : list of str
    ax_, figure_, scatter_, lines_
        The matplotlib objects, after :meth:`plot`.
    """

    def __init__(
        self, *, points: Array, outlines: Array, levels: Array, coverage: Array, names: list[str]
    ) -> None:
        self.points, self.outlines, self.names = points, outlines, names
        self.levels, self.coverage = levels, coverage

    @classmethod
    def from_data(
        cls, X: ArrayLike, levels: ArrayLike = LEVELS, *, estimator: Any = None, ax: Any = None
    ) -> "EllipseDisplay":
        """Plot X, of shape (n_samples, 2). The options are those of `ellipse_coverage`."""
        levels, points = check_levels(levels), check_sample(X)
        if points.shape[1] != 2:
            raise ValueError(f"X must have two columns to be drawn, not {points.shape[1]}.")
        if estimator is None:
            location, covariance = points.mean(axis=0), np.cov(points.T)
        else:  # frozen, so that a randomised estimator's ellipses match its shares
            estimator = FrozenEstimator(clone(estimator).fit(points))
            location, covariance = estimator.location_, estimator.covariance_
        coverage = ellipse_coverage(points, levels, estimator=estimator)
        return cls(
            points=points,
            outlines=outlines_of(location, covariance, levels),
            levels=levels,
            coverage=coverage,
            names=[str(name) for name in getattr(X, "columns", ("x0", "x1"))],
        ).plot(ax)

    def plot(self, ax: Any = None) -> "EllipseDisplay":
        """Draw on ``ax``, or on a new figure."""
        self.ax_ = ax = axes(ax)
        self.figure_ = ax.figure
        self.scatter_ = ax.scatter(*self.points.T, s=8, color="0.35")
        self.lines_ = []
        for i, outline in enumerate(self.outlines):
            label = f"{100 * self.levels[i]:g}% ellipse holds {self.coverage[i]:.1%}"
            colour, dashes = COLOURS[i % len(COLOURS)], DASHES[i % len(DASHES)]
            self.lines_ += ax.plot(*outline.T, dashes, color=colour, label=label)
        ax.set(xlabel=short(self.names[0], 45), ylabel=short(self.names[1], 40))
        ax.legend()
        return self
