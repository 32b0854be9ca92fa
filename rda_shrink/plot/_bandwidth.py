"""TABASCO's estimated risk for each candidate."""

from typing import Any

import numpy as np

from .._axes import COLOURS, axes, fitted
from .._core.arrays import Array
from ..covariance import Tabasco


class BandwidthRiskDisplay:
    """The estimated normalised MSE by bandwidth, with the chosen one.

    Create it with :meth:`from_estimator`.

    Attributes
    ----------
    bandwidths : ndarray of shape (n_candidates,) or None
        None for a list of templates, which are shown by position.
    risks : ndarray of shape (n_candidates,)
    ax_, figure_, line_, point_
        The matplotlib objects, after :meth:`plot`.
    """

    def __init__(self, *, bandwidths: Array | None, risks: Array) -> None:
        self.bandwidths, self.risks = bandwidths, risks

    @classmethod
    def from_estimator(cls, estimator: Any, *, ax: Any = None) -> "BandwidthRiskDisplay":
        """Plot a fitted ``Tabasco``."""
        model = fitted(estimator, Tabasco)
        return cls(bandwidths=model.bandwidths_, risks=model.risks_).plot(ax)

    def plot(self, ax: Any = None) -> "BandwidthRiskDisplay":
        """Draw on ``ax``, or on a new figure."""
        self.ax_ = ax = axes(ax)
        self.figure_ = ax.figure
        name = "Template" if self.bandwidths is None else "Bandwidth"
        x = np.arange(len(self.risks)) if self.bandwidths is None else self.bandwidths
        order, best = np.argsort(x), self.risks.argmin()
        marker = "." * (len(x) <= 30)
        (self.line_,) = ax.plot(x[order], self.risks[order], marker=marker, color=COLOURS[0])
        label = f"Chosen: {x[best]}"
        (self.point_,) = ax.plot(x[best], self.risks[best], "o", color=COLOURS[4], label=label)
        ax.set(xlabel=name, ylabel="Estimated NMSE")
        ax.locator_params(axis="x", integer=True)
        ax.legend()
        return self
