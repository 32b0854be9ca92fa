"""How much each class borrows from the others."""

from typing import Any

import numpy as np

from .._axes import axes, fitted, short_names
from .._classifiers.base import CovariancesMixin
from .._core.arrays import Array
from ..covariance import CoupledRSCM, LinPool


class PoolingWeightsDisplay:
    """A heat map of the weights: row k holds what goes into class k's covariance.

    Create it with :meth:`from_estimator`. The ridges have other units, and so stand beside
    the rows as text.

    Attributes
    ----------
    weights : ndarray of shape (n_classes, n_classes)
    ridge, labels : ndarray of shape (n_classes,)
    ax_, figure_, im_
        The matplotlib objects, after :meth:`plot`.
    """

    def __init__(self, *, weights: Array, ridge: Array, labels: Array) -> None:
        self.weights, self.ridge, self.labels = weights, ridge, labels

    @classmethod
    def from_estimator(cls, estimator: Any, *, ax: Any = None) -> "PoolingWeightsDisplay":
        """Plot any fitted classifier of this package, a ``LinPool`` or a ``CoupledRSCM``."""
        model = fitted(estimator, CovariancesMixin, LinPool, CoupledRSCM)
        return cls(weights=model.weights_, ridge=model.ridge_, labels=model.classes_).plot(ax)

    def plot(self, ax: Any = None) -> "PoolingWeightsDisplay":
        """Draw on ``ax``, or on a new figure."""
        n, top = len(self.labels), self.weights.max() or 1.0
        ticks = range(0, n, 1 + (n - 1) // 20)
        names = short_names(self.labels, 24)[:: ticks.step]
        upright = len(names) * (max(map(len, names)) + 1) > 36
        room = 0.08 * max(map(len, names))
        self.ax_ = ax = axes(ax, size=(5.6 + room, 4.2 + room * upright))
        self.figure_ = ax.figure
        self.im_ = ax.imshow(self.weights, cmap="Blues", vmin=0, vmax=top, aspect="auto")
        self.figure_.colorbar(self.im_, ax=ax, label="Weight")
        ax.set_xticks(ticks, names, rotation=90 * upright)
        ridges = (f"{name} ({self.ridge[k]:.2g})" for k, name in zip(ticks, names, strict=True))
        ax.set_yticks(ticks, list(ridges))
        ax.set(xlabel="Sample covariance of class", ylabel="Estimate for class (ridge)")
        if n <= 8:
            for (k, j), weight in np.ndenumerate(self.weights):
                colour = "white" if weight > 0.6 * top else "black"
                ax.text(j, k, f"{weight:.2f}", ha="center", va="center", color=colour)
        return self
