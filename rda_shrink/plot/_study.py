"""A study's accuracy and time."""

from typing import Any

import pandas as pd

from ..study import summarize
from ._axes import axes, literal

_PANELS = (("accuracy", 100, "mean", "Accuracy, %"), ("fit_time", 1e3, "median", "Fit time, ms"))


class StudyDisplay:
    """Accuracy and fit time by method, or learning curves if there are several shares.

    Create it with :meth:`from_results`. Small dots are single splits, and bands hold the
    middle half of the splits.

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
        names = [literal(name) + (f" ({n} failed)" if n else "") for name, n in failed.items()]
        self.ax_ = ax = axes(ax, 2)
        if not hasattr(ax, "__len__") or len(ax) != 2:
            raise ValueError("ax must be a pair of axes, for the accuracy and the time.")
        self.figure_ = ax[0].figure
        curves = self.results["train_share"].nunique() > 1
        for panel, (column, unit, centre, title) in zip(ax, _PANELS, strict=True):
            lines = []
            for i, method in enumerate(failed.index):
                trials = self.results[self.results["method"] == method]
                values = (unit * trials[column]).groupby(trials["train_share"])
                middle, colour = values.agg(centre), f"C{i}"
                if curves:
                    lines += panel.plot(middle.index, middle, ".-", color=colour)
                    band = values.quantile(0.25), values.quantile(0.75)
                    panel.fill_between(middle.index, *band, color=colour, alpha=0.15, linewidth=0)
                else:
                    panel.plot(
                        unit * trials[column], [i] * len(trials), ".", color=colour, alpha=0.4
                    )
                    panel.plot(middle, [i], "D", color=colour, markeredgecolor="black")
            timed = column == "fit_time" and self.results[column].notna().any()
            scale = "log" if timed else "linear"
            if curves:
                panel.set(xlabel="Training share", ylabel=title, yscale=scale)
            else:
                panel.set(xlabel=title, xscale=scale, ylim=(len(names) - 0.5, -0.5))
                panel.set_yticks(range(len(names)), names)
            if timed:
                _label_plainly(panel.yaxis if curves else panel.xaxis)
        if curves:
            ax[0].legend(lines, names)
        return self


def _label_plainly(axis: Any) -> None:
    """Numbers such as 20 on a logarithmic axis, in place of powers of ten."""
    from matplotlib.ticker import LogFormatter

    axis.set_major_formatter("{x:,g}")
    axis.set_minor_formatter(LogFormatter(minor_thresholds=(2, 0.5)))
