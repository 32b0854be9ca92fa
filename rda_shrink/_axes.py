"""What every display needs from matplotlib."""

from collections import Counter
from collections.abc import Iterable
from importlib.util import find_spec
from typing import Any

from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from ._files.cells import shortened

# Okabe and Ito's colours, which survive colour blindness. Shapes tell things apart too.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#000000")
MARKERS = "osD^vP"
DASHES = ("-", "--", "-.", ":")


def require_matplotlib() -> None:
    if find_spec("matplotlib") is None:
        raise ImportError("Plots need matplotlib. Install it with: pip install matplotlib")


def axes(ax: Any, columns: int = 1, size: tuple[float, float] = (5.2, 4)) -> Any:
    """The given axes, or those of a new figure with this ``size`` for each."""
    if ax is not None:
        return ax
    require_matplotlib()
    from matplotlib import pyplot

    inches = (size[0] * columns, size[1])
    return pyplot.subplots(1, columns, figsize=inches, layout="constrained")[1]


def literal(text: Any) -> str:
    """Text that matplotlib shows as it is, and does not typeset as mathematics."""
    return str(text).replace("$", r"\$")


def short(text: Any, length: int = 30) -> str:
    """A name as a `shortened` `literal` of one line."""
    line = "".join(c if c.isprintable() else " " for c in str(text))
    return literal(shortened(line, length))


def short_names(texts: Iterable[Any], length: int = 30) -> list[str]:
    """Each name `short`. Those that then read alike also get their place, counted from 1."""
    names = [short(text, length) for text in texts]
    uses = Counter(names)
    return [f"{name} #{k}" if uses[name] > 1 else name for k, name in enumerate(names, 1)]


def fitted(estimator: Any, *kinds: type) -> Any:
    """The estimator, or a pipeline's last step, if it is a fitted one of ``kinds``."""
    model = estimator[-1] if isinstance(estimator, Pipeline) else estimator
    if not isinstance(model, kinds):
        names = " or ".join(kind.__name__ for kind in kinds)
        raise ValueError(f"This display needs a {names}, not a {type(model).__name__}.")
    check_is_fitted(model)
    return model
