"""The estimated error of the coupled RSCM over its two parameters."""

from typing import Any

import numpy as np

from .. import CoupledRSCMDiscriminant
from .._axes import COLOURS, axes, fitted, short
from .._core.arrays import Array
from .._core.shrinkage.coupled import evaluate
from ..covariance import CoupledRSCM


class MSESurfaceDisplay:
    """The estimated normalised MSE over (alpha, beta), with the chosen point.

    Create it with :meth:`from_estimator`.

    Attributes
    ----------
    grid : ndarray of shape (n,)
        The values of both parameters.
    nmse : ndarray of shape (n, n)
        By alpha, then beta.
    alpha, beta : float
    title : str
    ax_, figure_, surface_, point_
        The matplotlib objects, after :meth:`plot`.
    """

    def __init__(self, *, grid: Array, nmse: Array, alpha: float, beta: float, title: str) -> None:
        self.grid, self.nmse, self.alpha, self.beta, self.title = grid, nmse, alpha, beta, title

    @classmethod
    def from_estimator(
        cls, estimator: Any, *, label: Any = None, ax: Any = None
    ) -> "MSESurfaceDisplay":
        """Plot a fitted ``CoupledRSCMDiscriminant`` or ``CoupledRSCM``.

        ``label`` picks one class. None shows the mean of the classes' surfaces and points.
        """
        model = fitted(estimator, CoupledRSCMDiscriminant, CoupledRSCM)
        labels = model.classes_.tolist()
        if label is not None and label not in labels:
            raise ValueError(f"label must be one of the classes, {labels}, not {label!r}.")
        polynomial, shown = model._mse_polynomial, np.zeros(len(labels), dtype=bool)
        if polynomial is not None:
            shown = polynomial.any(axis=(1, 2)) & [label in (None, other) for other in labels]
        if not shown.any():
            raise ValueError("A class whose samples are all equal has no estimated error to show.")
        grid = np.linspace(0, 1, 101)
        alphas, betas = np.meshgrid(grid, grid, indexing="ij")
        nmse = evaluate(polynomial[shown].mean(axis=0)[None], alphas.ravel(), betas.ravel())
        return cls(
            grid=grid,
            nmse=nmse.reshape(alphas.shape),
            alpha=float(model.alpha_[shown].mean()),
            beta=float(model.beta_[shown].mean()),
            title="Mean of the classes" if label is None else f"Class {label}",
        ).plot(ax)

    def plot(self, ax: Any = None) -> "MSESurfaceDisplay":
        """Draw on ``ax``, or on a new figure."""
        self.ax_ = ax = axes(ax)
        self.figure_ = ax.figure
        from matplotlib.colors import BoundaryNorm

        # Levels at quantiles resolve the flat valley, where the choice is made.
        levels = np.unique(np.quantile(self.nmse, np.linspace(0, 1, 13) ** 2))
        levels = levels if np.ptp(levels) > 1e-9 else levels[0] + np.array([-1e-3, 1e-3])
        self.surface_ = ax.contourf(
            self.grid, self.grid, self.nmse, levels, cmap="Blues", norm=BoundaryNorm(levels, 256)
        )
        self.figure_.colorbar(self.surface_, ax=ax, label="Estimated NMSE", format="%.3g")
        chosen = rf"Chosen: $\alpha$ = {self.alpha:.2f}, $\beta$ = {self.beta:.2f}"
        style = {"color": COLOURS[1], "markeredgecolor": "black", "clip_on": False}
        (self.point_,) = ax.plot(self.beta, self.alpha, "o", label=chosen, **style)
        ax.set(
            xlabel=r"$\beta$: own class against pooled",
            ylabel=r"$\alpha$: data against identity",
            title=short(self.title, 42),
        )
        ax.legend(loc="lower left" if self.alpha > 0.5 else "upper left")
        return self
