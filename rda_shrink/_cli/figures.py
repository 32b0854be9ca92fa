"""The report's pictures, as data URLs. SVG leaves the letters to the browser's fonts."""

import base64
import io
import warnings
from typing import Any

import numpy as np

from .._core.arrays import Array
from ..plot._axes import COLOURS, MARKERS, short_names

_NAMED = 12
_POINTS = 2000


def _axes() -> Any:
    from matplotlib.figure import Figure  # pyplot would look for a screen

    return Figure(figsize=(4.8, 4.2), layout="constrained").subplots()


def _url(ax: Any) -> str:
    from matplotlib import rc_context

    image = io.BytesIO()
    with rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        ax.figure.savefig(image, format="svg", metadata=dict.fromkeys(["Creator", "Date"]))
    return f"data:image/svg+xml;base64,{base64.b64encode(image.getvalue()).decode()}"


def reliability(confidence: Array, right: Array) -> str:
    """How often predictions were right, in up to ten equal bins of their stated probability."""
    ax, order = _axes(), np.argsort(confidence)
    bins = np.array_split(order, min(10, max(1, len(order) // 20)))
    stated, found = ([values[part].mean() for part in bins] for values in (confidence, right))
    limits = (max(0.0, min(*stated, *found) - 0.05), 1.01)
    ax.plot([0, 1], [0, 1], "--", color="grey", label="Perfectly calibrated")
    ax.plot(stated, found, "o-", color=COLOURS[0], label="Test rows")
    ax.set(
        xlim=limits,
        ylim=limits,
        xlabel="Probability of the predicted class",
        ylabel="Share that was right",
    )
    ax.legend(loc="upper left")
    return _url(ax)


def projection(coordinates: Array, codes: Array, classes: Array) -> str:
    """The first two Fisher coordinates, or each class along the only one."""
    ax, rng, flat = _axes(), np.random.default_rng(0), coordinates.shape[1] == 1
    shown = rng.permutation(len(codes)) < _POINTS
    second = codes + rng.uniform(-0.25, 0.25, len(codes)) if flat else coordinates[:, 1]
    marks = []
    for k in range(len(classes)):
        rows = shown & (codes == k)
        style = {"color": COLOURS[k % len(COLOURS)], "marker": MARKERS[k % len(MARKERS)]}
        marks.append(
            ax.scatter(coordinates[rows, 0], second[rows], 14, alpha=0.6, linewidths=0, **style)
        )
    ax.set(xlabel="First Fisher coordinate", ylabel="" if flat else "Second Fisher coordinate")
    if flat:
        ax.set_yticks([])
    names = short_names(classes[:_NAMED], 36)
    title = f"First {_NAMED} of {len(classes):,} classes" if len(classes) > _NAMED else None
    columns = max(1, min(4, 44 // (max(map(len, names)) + 6)))
    ax.figure.legend(
        marks[:_NAMED], names, loc="outside upper center", ncols=columns, title=title, frameon=False
    )
    return _url(ax)
