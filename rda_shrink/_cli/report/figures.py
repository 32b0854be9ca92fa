"""The report's pictures, as data URLs. SVG leaves the letters to the browser's fonts."""

import base64
import io
import warnings
from typing import Any

import numpy as np
import pandas as pd

from ..._core.arrays import Array
from ...plot._axes import COLOURS, DASHES, MARKERS, short_names
from ...study._measures import FALSE_POSITIVE_RATES
from ...study._permutation import PermutationTest
from ...tails._ellipses import outlines_of
from ..terminal import MEASURE_NAMES, p_text, unit_of
from .features import Feature
from .projection import Axis

MAX_DRAWN_CLASSES = 24
_N_BINS = 25


def _axes(height: float = 4.2) -> Any:
    from matplotlib.figure import Figure  # pyplot would look for a screen

    return Figure(figsize=(4.8, height), layout="constrained").subplots()


def _url(ax: Any) -> str:
    from matplotlib import rc_context

    image = io.BytesIO()
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "rda"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        ax.figure.savefig(image, format="svg", metadata=dict.fromkeys(["Creator", "Date"]))
    return f"data:image/svg+xml;base64,{base64.b64encode(image.getvalue()).decode()}"


def _legend_above(ax: Any, marks: list[Any], names: list[str]) -> None:
    columns = max(1, min(4, 80 // (max(map(len, names)) + 6)))
    style = {"frameon": False, "fontsize": 8, "columnspacing": 1, "handlelength": 1}
    ax.figure.legend(marks, names, loc="outside upper center", ncols=columns, **style)


def spread(results: pd.DataFrame, measure: str) -> str:
    """A box of each method's scores, with a dot for each split."""
    scores = (unit_of(measure) * results[measure]).groupby(results["method"], sort=False)
    ax, rng = _axes(0.9 + 0.36 * scores.ngroups), np.random.default_rng(0)
    for i, (_, values) in enumerate(scores):
        values = values.dropna().to_numpy()
        style = {"orientation": "horizontal", "widths": 0.6, "medianprops": {"color": "black"}}
        ax.boxplot([values], positions=[i], showfliers=False, **style)
        jitter = rng.uniform(-0.15, 0.15, len(values))
        ax.plot(values, i + jitter, ".", color=COLOURS[0], alpha=0.6)
    ax.set_yticks(range(scores.ngroups), [name for name, _ in scores])
    ax.ticklabel_format(axis="x", useOffset=False)
    ax.locator_params(axis="x", nbins=4)
    ax.set(xlabel=_axis_label(measure), ylim=(scores.ngroups - 0.5, -0.5))
    return _url(ax)


def _axis_label(measure: str) -> str:
    name = MEASURE_NAMES[measure]
    return name[0].upper() + name[1:] + ", %" * (unit_of(measure) == 100)


def roc(curves: dict[str, Array], areas: pd.Series) -> str:
    """Each method's mean ROC curve, with its mean AUC."""
    ax = _axes()
    ax.plot([0, 1], [0, 1], color="0.75", linewidth=1)
    for i, (name, rates) in enumerate(curves.items()):
        ax.plot(
            np.append(0, FALSE_POSITIVE_RATES),
            np.append(0, rates),
            DASHES[i % len(DASHES)],
            color=COLOURS[i % len(COLOURS)],
            label=f"{name}, {areas[name]:.3f}",
        )
    ax.set(xlabel="False positive rate (1 - specificity)", ylabel="True positive rate")
    ax.legend(loc="lower right", title="Mean AUC", fontsize=8, title_fontsize=8)
    return _url(ax)


def reliability(confidence: Array, right: Array) -> str:
    """How often predictions were right, in up to ten equal bins of their stated probability."""
    ax, order = _axes(), np.argsort(confidence)
    bins = np.array_split(order, min(10, max(1, len(order) // 20)))
    stated, found = ([values[part].mean() for part in bins] for values in (confidence, right))
    limits = (max(0.0, min(*stated, *found) - 0.05), 1.01)
    ax.plot([0, 1], [0, 1], "--", color="grey", label="Perfectly calibrated")
    ax.plot(stated, found, "o-", color=COLOURS[0], label="Test samples")
    ax.set(xlim=limits, xlabel="Probability of the predicted class")
    ax.set(ylim=limits, ylabel="Proportion correct")
    ax.legend(loc="upper left")
    return _url(ax)


def null_distribution(test: PermutationTest) -> str:
    """The scores under permuted classes, and the observed one."""
    ax, unit = _axes(3.2), unit_of(test.measure)
    null = unit * test.null[~np.isnan(test.null)]
    # The bins span the observed score too, or a narrow distribution would be too thin to see.
    bins = np.histogram_bin_edges(np.append(null, unit * test.observed).round(9), _N_BINS)
    ax.hist(null.round(9), bins, color=COLOURS[5], label="Permuted classes")
    ax.axvline(unit * test.observed, color=COLOURS[4], label=f"True classes, {p_text(test)}")
    ax.set(xlabel=_axis_label(test.measure), ylabel="Permutations")
    ax.yaxis.get_major_locator().set_params(integer=True)
    _legend_above(ax, *ax.get_legend_handles_labels())
    return _url(ax)


def importances(features: list[Feature]) -> str:
    """A bar for each feature's importance in the fit to all samples, and a dot for each split."""
    ax, places = _axes(1.1 + 0.26 * len(features)), np.arange(len(features))
    bars = ax.barh(places, [100 * f.importance for f in features], color=COLOURS[5])
    by_split = 100 * np.array([f.by_split for f in features]).T
    dots = ax.scatter(by_split, np.broadcast_to(places, by_split.shape), 8, "black", alpha=0.5)
    ax.set_yticks(places, short_names([f.name for f in features], 20))
    ax.set(xlabel="Importance, %", ylim=(len(features) - 0.4, -0.6))
    _legend_above(ax, [bars, dots], ["All samples", "One split"])
    return _url(ax)


def projection(axes: list[Axis], codes: Array, classes: Array) -> str:
    """The largest classes on two axes with their ellipses, or in strips along the only axis."""
    sizes = np.bincount(codes)
    drawn = np.sort(np.argsort(-sizes, kind="stable")[:MAX_DRAWN_CLASSES])
    drawn = drawn[sizes[drawn] > 0]
    numbered = len(drawn) > len(COLOURS)  # colours alone no longer tell them apart
    ax, marks = _axes(4.6 + 0.07 * len(drawn)), []
    strips = np.searchsorted(drawn, codes) + np.random.default_rng(0).uniform(-0.3, 0.3, len(codes))
    points = np.column_stack([axes[0].values, axes[1].values if len(axes) > 1 else strips])
    for i, k in enumerate(drawn):
        own, colour = points[codes == k], COLOURS[i % len(COLOURS)]
        style = {"color": colour, "marker": MARKERS[i % len(MARKERS)], "linewidths": 0}
        marks.append(ax.scatter(*own.T, 8 if numbered else 16, alpha=0.7, **style))
        if len(axes) > 1 and len(own) > 2:
            ax.fill(*ellipse(own), facecolor=(colour, 0.06), edgecolor=(colour, 0.7), lw=0.8)
        if numbered:
            box = {"boxstyle": "round,pad=0.15", "facecolor": ("white", 0.8), "edgecolor": colour}
            ax.text(*own.mean(axis=0), k + 1, size=8, ha="center", va="center", bbox=box)
    ax.set_xlabel(_axis_title(axes[0]), size=9)
    if len(axes) > 1:
        ax.set_ylabel(_axis_title(axes[1]), size=9)
    else:
        ax.set_yticks([])
    names = short_names(classes[drawn], 16 if numbered else 36)
    if numbered:
        names = [f"{k + 1}: {name}" for k, name in zip(drawn, names, strict=True)]
    _legend_above(ax, marks, names)
    return _url(ax)


def ellipse(points: Array) -> Array:
    """The (2, m) outline that holds 95% of a normal distribution fitted to (n, 2) points."""
    return outlines_of(points.mean(axis=0), np.cov(points.T), np.array([0.95]))[0].T


def _axis_title(axis: Axis) -> str:
    total = f"{axis.total:.1%} of the total variance"
    between = "" if axis.between is None else f"{axis.between:.0%} of the between-class and "
    return f"{axis.name}\n{between}{total}"
