"""What both reports share: their template, the canvas of a picture, and the curves."""

import base64
import csv
import io
import platform
import warnings
from importlib.metadata import version
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from sklearn import metrics

from ... import __version__
from ..._axes import COLOURS, DASHES, require_matplotlib, short
from ..._core.arrays import Array
from ..._core.rule.interval import wilson
from ..._core.rule.threshold import log_odds
from ..._files.cells import count
from .._cohort import Cohort
from .._measures import FALSE_POSITIVE_RATES

_MAX_CURVES = 14


def new_axes(height: float = 4.2) -> Any:
    require_matplotlib()
    from matplotlib.figure import Figure  # pyplot would look for a screen

    return Figure(figsize=(4.8, height), layout="constrained").subplots()


def url_of(ax: Any) -> str:
    from matplotlib import rc_context

    image = io.BytesIO()
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "rda"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        ax.figure.savefig(image, format="svg", metadata=dict.fromkeys(["Creator", "Date"]))
    return f"data:image/svg+xml;base64,{base64.b64encode(image.getvalue()).decode()}"


def legend_above(ax: Any, marks: list[Any], names: list[str]) -> None:
    columns = max(1, min(4, 80 // (max(map(len, names)) + 6)))
    style = {"frameon": False, "fontsize": 8, "columnspacing": 1, "handlelength": 1}
    ax.figure.legend(marks, names, loc="outside upper center", ncols=columns, **style)


def mean_roc(curves: dict[str, Array], areas: pd.Series) -> str:
    false = np.append(0, FALSE_POSITIVE_RATES)
    lines = [(name, false, np.append(0, rates), areas[name]) for name, rates in curves.items()]
    return url_of(_roc(lines, "Mean AUC"))


def cohort_roc(cohort: Cohort) -> str:
    """The curve of the positive class, or of each of the largest classes against the rest."""
    truth, positive = cohort.truth, cohort.positive
    if positive is not None:
        own = truth < cohort.n_trained
        truth, scores = truth[own], {positive: log_odds(cohort.probabilities[own], positive)}
    else:
        largest = pd.Series(truth[truth < cohort.n_trained]).value_counts().index[:_MAX_CURVES]
        scores = {k: cohort.probabilities[:, k] for k in sorted(largest)}
    lines = []
    for k, values in scores.items():
        false, true, _ = metrics.roc_curve(truth == k, values)
        lines.append((short(cohort.classes[k]), false, true, metrics.auc(false, true)))
    ax = _roc(lines, "AUC")
    if positive is not None:
        called = cohort.predicted[own] == positive
        ax.plot(*(called[truth == k].mean() for k in (1 - positive, positive)), "o", color="black")
    return url_of(ax)


def _roc(lines: list[tuple[str, Array, Array, float]], title: str) -> Any:
    """Each line has a name, its false and true positive rates, and its area."""
    ax, marks = new_axes(), []
    ax.plot([0, 1], [0, 1], color="0.75", linewidth=1)
    for i, (_, false, true, _) in enumerate(lines):
        marks += ax.plot(false, true, DASHES[i % len(DASHES)], color=COLOURS[i % len(COLOURS)])
    ax.set(xlabel="False positive rate (1 - specificity)", ylabel="True positive rate")
    labels = [f"{name}, {area:.3f}" for name, _, _, area in lines]
    ax.legend(marks, labels, loc="lower right", title=title, fontsize=8, title_fontsize=8)
    return ax


def reliability(stated: Array, happened: Array, name: str | None = None, bars: bool = True) -> str:
    """How often an event happened, in up to ten equal bins of its stated probability.

    The event is that a sample has the class of this ``name``, or else the most probable class. The
    ``bars`` are Wilson's intervals, which need each sample to count once.
    """
    ax, order = new_axes(), np.argsort(stated)
    bins = np.array_split(order, np.clip(len(order) // 20, min(3, len(order)), 10))
    x, y = ([values[part].mean() for part in bins] for values in (stated, happened))
    ax.plot([0, 1], [0, 1], "--", color="grey", label="Perfectly calibrated")
    ax.plot(x, y, "o-", color=COLOURS[0], label="Test samples")
    least = min(*x, *y)
    if bars:
        low, high = np.transpose([wilson(v, len(part)) for v, part in zip(y, bins, strict=True)])
        ax.vlines(x, low, high, color=COLOURS[0], alpha=0.5)
        least = min(least, *low)
    limits = (max(0.0, least - 0.05) - 0.01, 1.01)
    event = "the most probable class" if name is None else short(name)
    ax.set(xlim=limits, xlabel=f"Probability of {event}")
    ax.set(ylim=limits, ylabel="Proportion correct" if name is None else "Observed proportion")
    ax.legend(loc="lower right")
    return url_of(ax)


class Bibliography:
    """Numbers the works of ``references.tsv`` in the order in which a page first cites them."""

    def __init__(self) -> None:
        lines = files(__package__).joinpath("references.tsv").read_text("utf-8").splitlines()
        self._works = {work["key"]: work for work in csv.DictReader(lines, delimiter="\t")}
        self.cited: list[dict[str, str]] = []

    def cite(self, key: str) -> str:
        """The mark to put in the text."""
        if self._works[key] not in self.cited:
            self.cited.append(self._works[key])
        return f"[{self.cited.index(self._works[key]) + 1}]"


def render(template: str, title: str, **values: Any) -> str:
    environment = Environment(
        loader=PackageLoader(__package__, "."), autoescape=True, undefined=StrictUndefined
    )
    versions = {"rda-shrink": __version__, "Python": platform.python_version()}
    versions |= {name: version(name) for name in ("scikit-learn", "numpy", "scipy")}
    return environment.get_template(template).render(
        title=title, count=count, references=Bibliography(), versions=versions, **values
    )
