"""A linear model as a table, from which its probabilities can be computed by hand."""

import numpy as np

from .._core.arrays import Array
from .._core.discriminant import Discriminant
from .._core.preprocessing.logarithm import Logarithm
from .._core.preprocessing.steps import PartNormalisation
from .._storage.model_file import ModelFile


def equation(form: ModelFile) -> list[tuple[str, Array]]:
    """Named columns, with a row for the intercept and one for each encoded feature.

    Two classes have one column of coefficients, for the log odds of the positive class.
    """
    model, names = form.model, form.encoder.names
    assert isinstance(model, Discriminant)
    slopes, intercepts = model.coefficients()
    table = np.c_[intercepts, model.widened(slopes, len(names))]
    headings = [f"coefficient_{name}" for name in form.class_names]
    if (k := form.analysis.positive) is not None:
        table, headings = table[[k]] - table[[1 - k]], [headings[k]]
    columns = {"term": ["(intercept)", *names]} | dict(zip(headings, table.tolist(), strict=True))
    for step in form.steps:
        if isinstance(step, Logarithm):
            columns["log_scale"] = [None, *(scale or None for scale in step.scales.tolist())]
        elif isinstance(step, PartNormalisation):
            each, n = step.normalisation, step.n_columns
            columns["normalize"] = [None, *[each.method] * n]
            if each.reference is not None:
                columns["reference"] = [None, *each.reference.tolist()]
            if each.zero is not None:
                columns["zero"] = [None, *[each.zero] * n]
    if form.analysis.center:
        columns["center"] = [None, *["group mean"] * len(names)]
    if form.threshold is not None:
        columns["threshold_log_odds"] = [form.threshold]
    # The features outside a panel matter only to a normalisation.
    rows = np.flatnonzero(table.any(axis=0) | (model.features is None or "normalize" in columns))
    padded = {name: [*cells, *[None] * len(names)] for name, cells in columns.items()}
    return [(name, np.array(cells, object)[np.union1d(0, rows)]) for name, cells in padded.items()]
