"""Samples of two features, inside their tolerance ellipses."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.frozen import FrozenEstimator

from .._axes import COLOURS, DASHES, axes, short
from .._core.arrays import Array
from ._ellipses import LEVELS, check_levels, check_sample, ellipse_coverage, outlines_of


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
