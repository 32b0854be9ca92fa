"""The pictures of a comparison's scores and features, and the projection of its samples."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn.decomposition import PCA

from ..._axes import COLOURS, MARKERS, short_names
from ..._classifiers.base import model_of
from ..._core.arrays import Array, dense
from ...tails._ellipses import outlines_of
from .._permutation import PermutationTest
from .._text import MEASURE_NAMES, p_text, unit_of
from .._trial import Sides
from .common import legend_above, new_axes, url_of
from .details import Feature

MAX_POINTS = 2000
MAX_DRAWN_CLASSES = 24
_N_BINS = 25


@dataclass(frozen=True)
class Axis:
    """One coordinate of the held-out samples."""

    name: str
    values: Array
    between: float | None  # its proportion of the variance between the class means
    total: float  # the proportion of the standardised features' variance that it explains


def project(model: Any, sides: Sides, outliers: Array) -> tuple[Array, list[Axis]]:
    """The numbers of the samples to draw, and their one or two axes.

    Two classes have one discriminant. The second axis is then the first principal component of
    what that leaves unexplained. ``outliers`` are left out, as one would squeeze all the rest.
    """
    train, _ = _usual(model, sides.training.X, sides.split.train, outliers)
    test, numbers = _usual(model, sides.test, sides.split.test, outliers)
    if not len(numbers) or not len(train):
        return numbers, []
    model = getattr(model, "estimator_", model)  # of a panel
    centre, spread = train.mean(axis=0), train.std(axis=0)
    spread[spread == 0] = np.inf
    Z, new_Z = (train - centre) / spread, (test - centre) / spread
    scores, new_scores = ((X - centre) @ model.scalings_[:, :2] for X in (train, test))
    between = model.explained_variance_ratio_
    axes = [
        Axis(f"Discriminant {j + 1}", new_scores[:, j], between[j], _explained(Z, scores[:, j]))
        for j in range(scores.shape[1])
    ]
    if len(axes) == 1:
        loadings = np.linalg.lstsq(scores, Z)[0]
        rest, new_rest = Z - scores @ loadings, new_Z - new_scores @ loadings
        if np.sum(rest**2) > 1e-12 * np.sum(Z**2):  # one feature leaves only rounding
            direction = PCA(1, random_state=0).fit(rest).components_[0]
            name = "First principal component of the rest"
            axes.append(Axis(name, new_rest @ direction, None, _explained(Z, rest @ direction)))
    return numbers, axes


def _usual(model: Any, X: Array, numbers: Array, outliers: Array) -> tuple[Array, Array]:
    """Some of the samples that are no outliers, with wild values treated as in prediction."""
    kept = np.flatnonzero(~np.isin(numbers, outliers))
    kept = np.random.default_rng(0).permutation(kept)[:MAX_POINTS]
    if not len(kept):
        return X[kept], kept
    return dense(model_of(model).prepare(X[kept]).X), numbers[kept]


def _explained(Z: Array, scores: Array) -> float:
    """The mean R² of the standardised features on a centred score t: |Z't|² / (|Z|² |t|²)."""
    return float(np.sum((scores @ Z) ** 2) / (np.sum(Z**2) * np.sum(scores**2) or 1.0))


def spread(results: pd.DataFrame, measure: str) -> str:
    """A box of each method's scores, with a dot for each split."""
    scores = (unit_of(measure) * results[measure]).groupby(results["method"], sort=False)
    ax, rng = new_axes(0.9 + 0.36 * scores.ngroups), np.random.default_rng(0)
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
    return url_of(ax)


def _axis_label(measure: str) -> str:
    name = MEASURE_NAMES[measure]
    return name[0].upper() + name[1:] + ", %" * (unit_of(measure) == 100)


def null_distribution(test: PermutationTest) -> str:
    ax, unit = new_axes(3.2), unit_of(test.measure)
    null = unit * test.null[~np.isnan(test.null)]
    # The bins span the observed score too, or a narrow distribution would be too thin to see.
    bins = np.histogram_bin_edges(np.append(null, unit * test.observed).round(9), _N_BINS)
    ax.hist(null.round(9), bins, color=COLOURS[5], label="Permuted classes")
    ax.axvline(unit * test.observed, color=COLOURS[4], label=f"True classes, {p_text(test)}")
    ax.set(xlabel=_axis_label(test.measure), ylabel="Permutations")
    ax.yaxis.get_major_locator().set_params(integer=True)
    legend_above(ax, *ax.get_legend_handles_labels())
    return url_of(ax)


def importances(features: list[Feature]) -> str:
    """A bar for each feature's importance in the fit to all samples, and a dot for each split."""
    ax, places = new_axes(1.1 + 0.26 * len(features)), np.arange(len(features))
    bars = ax.barh(places, [100 * f.importance for f in features], color=COLOURS[5])
    by_split = 100 * np.array([f.by_split for f in features]).T
    dots = ax.scatter(by_split, np.broadcast_to(places, by_split.shape), 8, "black", alpha=0.5)
    ax.set_yticks(places, short_names([f.name for f in features], 30), fontsize=8)
    ax.set(xlabel="Importance, %", ylim=(len(features) - 0.4, -0.6))
    legend_above(ax, [bars, dots], ["All samples", "One split"])
    return url_of(ax)


def sizes(results: dict[str, Array], chosen: int) -> str:
    left, n = new_axes(3.2), results["n_features"]
    right = left.twinx()
    marks = left.plot(n, 100 * results["accuracy"], "o-", color=COLOURS[0])
    marks += right.plot(n, results["log_loss"], "s--", color=COLOURS[1], markersize=4)
    marks.append(left.axvline(chosen, color="grey", linestyle=":"))
    left.set(xscale="log", xlabel="Number of features", ylabel="Held-out accuracy, %")
    left.set_xticks(n, list(map(str, n)))
    left.minorticks_off()
    right.set_ylabel("Held-out log loss")
    legend_above(left, marks, ["Accuracy", "Log loss", f"Panel of {chosen}"])
    return url_of(left)


def projection(axes: list[Axis], codes: Array, classes: Array) -> str:
    """The largest classes on two axes with their ellipses, or in strips along the only axis."""
    sizes = np.bincount(codes)
    drawn = np.sort(np.argsort(-sizes, kind="stable")[:MAX_DRAWN_CLASSES])
    drawn = drawn[sizes[drawn] > 0]
    numbered = len(drawn) > len(COLOURS)  # colours alone no longer tell them apart
    ax, marks = new_axes(4.6 + 0.07 * len(drawn)), []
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
    legend_above(ax, marks, names)
    return url_of(ax)


def ellipse(points: Array) -> Array:
    """The (2, m) outline that holds 95% of a normal distribution fitted to (n, 2) points."""
    return outlines_of(points.mean(axis=0), np.cov(points.T), np.array([0.95]))[0].T


def _axis_title(axis: Axis) -> str:
    total = f"{axis.total:.1%} of the total variance"
    between = "" if axis.between is None else f"{axis.between:.0%} of the between-class and "
    return f"{axis.name}\n{between}{total}"
