"""A panel's held-out score by size, and how often its features were chosen."""

from contextlib import suppress
from typing import Any

import numpy as np

from .. import PanelDiscriminant
from .._axes import COLOURS, axes, fitted, short_names
from .._classifiers.summary import feature_names
from .._core.arrays import Array
from .._validation.parameters import check_choice

_MOST = 30  # features; the names of more could not be read
_LABELS = {"accuracy": "Held-out accuracy", "log_loss": "Held-out log loss"}


class PanelDisplay:
    """The held-out score against the size of a panel, and its features' frequencies in the folds.

    Up to 30 features are drawn: those of the panel, best first, and then the others that folds
    chose most often. Create it with :meth:`from_estimator`.

    Attributes
    ----------
    sizes, scores : ndarray of shape (n_sizes,)
    measure : {"accuracy", "log_loss"}
    n_features : int
        The size of the panel. The first so many ``names`` are in it.
    names : list of str
    frequencies : ndarray of shape (n_names,)
    ax_, figure_, line_, bars_
        The matplotlib objects, after :meth:`plot`. ``ax_`` holds two axes.
    """

    def __init__(
        self,
        *,
        sizes: Array,
        scores: Array,
        measure: str,
        n_features: int,
        names: list[str],
        frequencies: Array,
    ) -> None:
        self.sizes, self.scores, self.measure = sizes, scores, measure
        self.n_features, self.names, self.frequencies = n_features, names, frequencies

    @classmethod
    def from_estimator(
        cls, estimator: Any, *, measure: str = "accuracy", ax: Any = None
    ) -> "PanelDisplay":
        """Plot a fitted ``PanelDiscriminant``, or a pipeline that ends in one.

        ``measure`` is "accuracy", or "log_loss", which is what chooses an automatic size.
        """
        model = fitted(estimator, PanelDiscriminant)
        results, frequency, order = model.size_results_, model.selection_frequency_, model.order_
        others = np.setdiff1d(np.flatnonzero(frequency), order)
        others = others[np.argsort(-frequency[others], kind="stable")[: max(len(order) // 2, 5)]]
        shown = np.append(order, others)[:_MOST]
        return cls(
            sizes=results["n_features"],
            scores=results[check_choice("measure", measure, *_LABELS)],
            measure=measure,
            n_features=len(order),
            names=_names(estimator, model, shown),
            frequencies=frequency[shown],
        ).plot(ax)

    def plot(self, ax: Any = None) -> "PanelDisplay":
        """Draw on a pair of axes, or on a new figure."""
        self.ax_ = left, right = axes(ax, 2, (5.2, max(4, 1.2 + 0.17 * len(self.names))))
        self.figure_ = left.figure
        (self.line_,) = left.plot(self.sizes, self.scores, marker=".", color=COLOURS[0])
        chosen = self.scores[self.sizes == self.n_features]
        label = f"Panel of {self.n_features}"
        left.plot(self.n_features, chosen, "o", color=COLOURS[4], label=label)
        left.set(xscale="log", xlabel="Number of features", ylabel=_LABELS[self.measure])
        left.set_xticks(self.sizes, list(map(str, self.sizes)))
        left.minorticks_off()
        left.legend()

        places, n = np.arange(len(self.names)), self.n_features
        self.bars_ = right.barh(places[:n], self.frequencies[:n], color=COLOURS[0])
        if len(places) > n:
            style = {"color": "white", "edgecolor": COLOURS[0], "hatch": "///"}
            right.barh(places[n:], self.frequencies[n:], label="Not in the panel", **style)
            right.legend(loc="lower right")
        right.set_yticks(places, short_names(self.names), fontsize="small")
        right.set(xlim=(0, 1), ylim=(len(places) - 0.4, -0.6))
        right.set_xlabel("Proportion of the folds that chose it")
        return self


def _names(estimator: Any, model: Any, columns: Array) -> list[str]:
    """In a pipeline, the names may have stayed with the steps before the panel."""
    if model is not estimator and len(estimator) > 1 and not hasattr(model, "feature_names_in_"):
        with suppress(AttributeError):
            return list(estimator[:-1].get_feature_names_out()[columns])
    return feature_names(model, columns)
