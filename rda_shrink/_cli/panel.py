"""The panel that --features asks for: fitting it, and listing it."""

from typing import Any

import numpy as np

from .. import PanelDiscriminant
from .._files.cells import quoted
from .terminal import aligned
from .whole_fit import Training, WholeFit

_NAME = 56  # letters of a feature's name that a terminal shows


def fit_panel(estimator: Any, size: int | str, training: Training) -> WholeFit:
    """Select from all samples, for a closed-form ``estimator``."""
    n_samples, n_columns = training.X.shape
    most = min(n_columns, n_samples - len(set(training.data.y)))
    if isinstance(size, int) and size > most:
        raise ValueError(
            f"--features {size} is too many. A panel has at most {most:,} here: no more than there "
            "are features, or samples less classes."
        )
    return WholeFit(PanelDiscriminant(estimator, n_features=size), training)


def panel_rows(fitted: WholeFit) -> list[list[str]]:
    """Headings, then each feature, best first, with its direction and its frequency."""
    panel, rows = fitted.estimator, []
    n_ends = 1 if len(panel.classes_) == 2 else 2
    for j in panel.order_:
        means = panel.estimator_.means_[:, np.searchsorted(fitted.model.features, j)]
        ends = panel.classes_[[means.argmax(), means.argmin()][:n_ends]]
        rows.append([fitted.encoder.names[j], *ends, f"{panel.selection_frequency_[j]:.0%}"])
    directions = ["Higher in"] if n_ends == 1 else ["Highest in", "Lowest in"]
    return [["Feature", *directions, "Folds that chose it"], *rows]


def panel_text(fitted: WholeFit) -> str:
    """The table of the panel, for a terminal."""
    headings, *rows = panel_rows(fitted)
    shown = ([quoted(name, _NAME), *map(quoted, ends), share] for name, *ends, share in rows)
    title = f"The panel of {len(rows):,}, selected from all training samples, best first:"
    return "\n".join(["", title, *aligned([headings, *shown])])
