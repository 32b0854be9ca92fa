"""Format 1 as format 2. It had no weights but whole repeats."""

import numpy as np

from ..._core.arrays import Array
from ..fields import State


def migrate(attributes: State) -> State:
    """An estimator's stored attributes, in the layout of format 2."""
    attributes = dict(attributes)
    if (model := attributes.get("_model")) is not None:
        attributes["_model"] = _model(dict(model))
    if (pending := attributes.get("_pending")) is not None:
        summary = _summary(pending["data"])
        parameters = pending["parameters"]
        attributes["_pending"] = {"summary": summary, "parameters": parameters, "format": 1}
    return attributes


def _model(model: State) -> State:
    data, scaling = model.pop("data"), model.pop("scaling")
    if "rows" in data:
        counts = data["marginals"]["counts"]
        codes = np.repeat(np.arange(len(counts)), counts)
        residuals = _rows(data["rows"], codes, len(counts), np.ones(len(codes)))
        held = {"marginals": _marginals(data), "residuals": residuals}
    else:
        held = {"summary": _summary(data)}
    return model | {"scatter": held | {"scaling": scaling}}


def _summary(data: State) -> State:
    sample, scatters = data["sample"], data["scatters"]
    rows = _rows(sample["rows"], sample["codes"], len(scatters), sample["repeats"].astype(float))
    return {"marginals": _marginals(data), "scatters": scatters, "sample": rows}


def _marginals(data: State) -> State:
    sums = dict(data["marginals"])
    counts = sums.pop("counts").astype(float)
    return sums | {"totals": counts, "squares": counts, "whole": True}


def _rows(X: Array, codes: Array, n_classes: int, repeats: Array) -> State:
    weights = {"weights": repeats, "squares": repeats, "whole": True}
    return {"X": X, "codes": codes, "n_classes": n_classes, **weights}
