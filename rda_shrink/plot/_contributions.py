"""Why one sample got its class."""

from typing import Any

import numpy as np

from .._axes import COLOURS, axes, short, short_names
from .._core.arrays import Array

_MOST = 12  # features; the others share one bar


class ContributionDisplay:
    """One sample's leading features, by their parts of the log odds of one class against another.

    Create it with :meth:`from_estimator`.

    Attributes
    ----------
    contributions : ndarray of shape (n_features,)
    names : list of str
    classes : pair of labels
        A positive part favours the first.
    ax_, figure_, bars_
        The matplotlib objects, after :meth:`plot`.
    """

    def __init__(self, *, contributions: Array, names: list[str], classes: Any) -> None:
        self.contributions, self.names, self.classes = contributions, names, classes

    @classmethod
    def from_estimator(
        cls, estimator: Any, X: Any, *, sample: int = 0, classes: Any = None, ax: Any = None
    ) -> "ContributionDisplay":
        """Plot the row ``sample`` of X, for an estimator that has ``feature_contributions``.

        ``classes`` defaults to the most probable class against the runner-up.
        """
        if not hasattr(estimator, "feature_contributions"):
            raise ValueError(f"{type(estimator).__name__} has no feature_contributions to draw.")
        row = X.iloc[[sample]] if hasattr(X, "iloc") else X[sample:][:1]
        if classes is None:
            classes = estimator.classes_[np.argsort(-estimator.predict_proba(row)[0])[:2]]
        parts = estimator.feature_contributions(row, classes)
        names = list(getattr(parts, "columns", (f"x{j}" for j in range(parts.shape[1]))))
        return cls(contributions=np.asarray(parts)[0], names=names, classes=classes).plot(ax)

    def plot(self, ax: Any = None) -> "ContributionDisplay":
        """Draw on some axes, or on a new figure."""
        order = np.argsort(-abs(self.contributions), kind="stable")
        order = order[self.contributions[order] != 0]
        names = short_names(self.names[j] for j in order[:_MOST])
        values = self.contributions[order[:_MOST]]
        if len(rest := order[_MOST:]):
            names.append(f"{len(rest):,} more")
            values = np.append(values, self.contributions[rest].sum())
        self.ax_ = ax = axes(ax, size=(6.0, 4))
        self.figure_, (first, second) = ax.figure, map(short, self.classes)
        colours = [COLOURS[4 if value > 0 else 0] for value in values]
        self.bars_ = ax.barh(range(len(values)), values, color=colours, tick_label=names)
        ax.axvline(0, color="black", linewidth=0.8)
        ax.set(xlabel=f"Part of the log odds of {first} against {second}")
        ax.set_ylim(len(values) - 0.4, -0.6)
        return self
