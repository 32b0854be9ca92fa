"""A report's picture, as a data URL. SVG leaves the letters to the browser's fonts."""

import base64
import io
import warnings
from typing import Any

from ..._axes import require_matplotlib


def new_axes(height: float = 4.2) -> Any:
    """The axes of a new picture, whose height is in inches."""
    require_matplotlib()
    from matplotlib.figure import Figure  # pyplot would look for a screen

    return Figure(figsize=(4.8, height), layout="constrained").subplots()


def url_of(ax: Any) -> str:
    """The finished picture."""
    from matplotlib import rc_context

    image = io.BytesIO()
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "rda"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        ax.figure.savefig(image, format="svg", metadata=dict.fromkeys(["Creator", "Date"]))
    return f"data:image/svg+xml;base64,{base64.b64encode(image.getvalue()).decode()}"


def legend_above(ax: Any, marks: list[Any], names: list[str]) -> None:
    """A legend in as many columns as fit."""
    columns = max(1, min(4, 80 // (max(map(len, names)) + 6)))
    style = {"frameon": False, "fontsize": 8, "columnspacing": 1, "handlelength": 1}
    ax.figure.legend(marks, names, loc="outside upper center", ncols=columns, **style)
