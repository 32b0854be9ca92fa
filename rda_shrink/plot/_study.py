"""A study's accuracy and time."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._axes import COLOURS, DASHES, MARKERS, axes, short_names
from ..study import summarize


class _Measure(NamedTuple):
    column: str
    unit: float
    centre: str
    title: str
    logarithmic: bool


_MEASURES = (
    _Measure("accuracy", 100, "mean", "Accuracy, %", False),
    _Measure("fit_time", 1e3, "median", "Fit time, ms", True),
)


class StudyDisplay:
    """Accuracy and fit time by method, or learning curves if there are several proportions.

    Create it with :meth:`from_results`. Small dots are single splits. Diamonds and lines
    are the mean accuracy and the median time, and bands hold the middle half of the splits.

    Attributes
    ----------
    results : DataFrame
    ax_ : pair of matplotlib Axes
    figure_ : matplotlib Figure
    """

    def __init__(self, *, results: pd.DataFrame) -> None:
        self.results = results

    @classmethod
    def from_results(cls, results: pd.DataFrame, *, ax: Any = None) -> "StudyDisplay":
        """Plot the results of :func:`rda_shrink.study.compare`."""
        return cls(results=results).plot(ax)

    def plot(self, ax: Any = None) -> "StudyDisplay":
        """Draw on a pair of axes, or on a new figure."""
        failed = summarize(self.results).groupby("method", sort=False)["failed"].sum()
        pairs = zip(short_names(failed.index), failed, strict=True)
        names = [name + (f" ({n} failed)" if n else "") for name, n in pairs]
        self.ax_ = ax = axes(ax, 2, (5.2, max(4, 1.2 + 0.25 * len(names))))
        if not hasattr(ax, "__len__") or len(ax) != 2:
            raise ValueError("ax must be a pair of axes, for the accuracy and the time.")
        self.figure_ = ax[0].figure
        trials = [self.results[self.results["method"] == method] for method in failed.index]
        if self.results["train_share"].nunique() > 1:
            panels = zip(ax, _MEASURES, strict=True)
            lines = [_curves(panel, trials, measure) for panel, measure in panels]
            ax[0].legend(lines[0], names, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        else:
            for panel, measure in zip(ax, _MEASURES, strict=True):
                _dots(panel, trials, measure)
            ax[0].set_yticks(range(len(names)), names)
            ax[1].set_yticks(range(len(names)), [""] * len(names))
        return self


def _curves(ax: Any, trials: list[pd.DataFrame], measure: _Measure) -> list[Any]:
    lines = []
    for i, own in enumerate(trials):
        values = (measure.unit * own[measure.column]).groupby(own["train_share"])
        middle, colour = values.agg(measure.centre), COLOURS[i % len(COLOURS)]
        style = MARKERS[i % len(MARKERS)] + DASHES[i // len(COLOURS) % len(DASHES)]
        lines += ax.plot(middle.index, middle, style, color=colour, markersize=4)
        band = values.quantile(0.25), values.quantile(0.75)
        ax.fill_between(middle.index, *band, color=colour, alpha=0.15, linewidth=0)
    ax.set(xlabel="Training proportion", ylabel=measure.title)
    ax.set_title(f"{measure.centre.capitalize()}, and the middle half of the splits", size="medium")
    if measure.logarithmic and np.isfinite(ax.dataLim.y0):
        ax.set_yscale("log")
        _label_plainly(ax.yaxis)
    return lines


def _dots(ax: Any, trials: list[pd.DataFrame], measure: _Measure) -> None:
    for i, own in enumerate(trials):
        values = measure.unit * own[measure.column]
        marks = ax.plot(values, [i] * len(values), ".", color=COLOURS[0], alpha=0.4)
        centre = values.dropna().agg(measure.centre)
        marks += ax.plot([centre], [i], "D", color=COLOURS[1], markeredgecolor="black")
    ax.set(xlabel=measure.title, ylim=(len(trials) - 0.5, -0.5))
    ax.grid(axis="y", color="0.92")
    names = ["One split", measure.centre.capitalize()]
    ax.legend(marks, names, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
    if measure.logarithmic and np.isfinite(ax.dataLim.x0):
        ax.set_xscale("log")
        _label_plainly(ax.xaxis)


def _label_plainly(axis: Any) -> None:
    """Numbers such as 20 on a logarithmic axis, all on its major ticks so that they line up."""
    from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

    low, high = axis.get_view_interval()
    steps = (1,) if high > 300 * low else (1, 2, 5)
    axis.set_major_locator(LogLocator(subs=steps) if high > 10 * low else MaxNLocator(5))
    axis.set_major_formatter("{x:,g}")
    axis.set_minor_formatter(NullFormatter())
