"""The fields of a model file, with their types and shapes.

The core trusts its input, and its compiled kernels check no index. So a file is held to this
layout before any of it is used.

A layout is a type; None; a dict of layouts; a list of one layout, for any number of such items; a
tuple of alternatives; or an array, as its kind (float or integer) and its dimensions. A
dimension has one size throughout a model: K classes and p features, for example.
"""

import math
from typing import Any

import numpy as np

_SINCE_FORMAT_3 = {"wild", "spreads"}
_KINDS = {"f": np.float64, "i": np.int64}

_MARGINALS = {"totals": "f K", "squares": "f K", "whole": bool, "unit": "f p"}
_MARGINALS |= dict.fromkeys(["means", "sum2", "sum3", "sum4"], "f K p")
_SCALING = {"centre": "f p", "inverse": "f p", "variance_unit": float}
_SAMPLES = {
    "X": "f N p",
    "codes": "i N",
    "n_classes": int,
    "weights": "f N",
    "squares": "f N",
    "whole": bool,
}
_BY_COVARIANCES = {
    "summary": {"marginals": _MARGINALS, "scatters": "f K p p", "sample": _SAMPLES},
    "scaling": _SCALING,
}
_BY_SAMPLES = {"marginals": _MARGINALS, "residuals": _SAMPLES, "scaling": _SCALING}
_FILL = {
    "method": str,
    "minima": ("f p", None),
    "ratio": (float, None),
    "bounds": ("f 2 p", None),
    "n_filled": int,
    "empty_samples": None,
    "empty_features": ("i E", None),
    "wild": str,
}
_IMPUTER = {
    "centre": "f p",
    "deviation": "f p",
    "precision": ({"factor": "f q r", "ridge": float, "total": float}, None),
}
_TYPICAL = {
    "levels": "f m",
    "importance": "f m",
    "shifts": "f K",
    "corrected": bool,
    "provisional": bool,
    "spreads": ("f K", None),
}
_MODEL = {
    "scatter": (_BY_COVARIANCES, _BY_SAMPLES),
    "weights": {
        "own": "f K",
        "multiple": "f K J",
        "shared": "f J K",
        "ridge": "f K",
        "template": None,
    },
    "priors": ("f K", None),
    "dof": float,
    "temperature": float,
    "offsets": ("f K", None),
    "many_ridges": bool,
    "linear_scores": bool,
    "class_sizes": ("f K", None),
    "fill": _FILL,
    "typical": (_TYPICAL, None),
    "imputer": (_IMPUTER, None),
}
_KNOTS = {"values": "f V", "scores": "f V", "ends": "i p", "zeros": "f p"}
_MEMBER = {"name": str, "model": dict, "state": ({}, _KNOTS), "owners": ("i S", None)}
_KERNEL = {
    "features": "i q",
    "knots": {"values": "f V", "scores": "f V", "ends": "i q", "zeros": "f q"},
    "anchors": "f n q",
    "width": float,
    "coefficients": "f n K",
    "offsets": "f K",
}
_BLEND = {
    "members": [dict],
    "view_weights": dict,
    "offsets": "f K",
    "shares": "f K",
    "priors": None,
    "example": "f 1 p",
    "fill": _FILL,
    "plain": None,
    "imputer": (_IMPUTER, None),
}
_TEXT = (str, None)
DOCUMENT: dict[str, Any] = {
    "release": str,
    "method": str,
    "summary": str,
    "classes": [str],
    "reading": {
        **dict.fromkeys(["label", "groups", "decimal", "encoding", "sheet", "delimiter"], _TEXT),
        **{name: [str] for name in ("drop", "keep", "categories", "na_values")},
        **dict.fromkeys(["group_prefix", "header"], (int, None)),
        "transpose": bool,
        "metadata": _TEXT,
    },
    "columns": {
        "header": ([str], None),
        "width": int,
        "label": int,
        "identifiers": [int],
        "features": [int],
        "names": [str],
    },
    "categories": [{"position": int, "levels": [str], "mode": str}],
    "classifier": dict,
    "baseline": (dict, None),
}


def check(value: Any, layout: Any, sizes: dict[str, int], place: str) -> None:
    """Raise a ValueError that names the ``place`` unless the value fits. ``sizes`` is filled in."""
    if isinstance(layout, tuple):
        chosen = next((one for one in layout if _is_kind(value, one)), layout[0])
        return check(value, chosen, sizes, place)
    require(_is_kind(value, layout), place)
    if isinstance(layout, dict):
        for key, part in layout.items():
            if key in value:
                check(value[key], part, sizes, key)
    elif isinstance(layout, list):
        for item in value:
            check(item, layout[0], sizes, place)
    elif isinstance(layout, str):
        kind, *dimensions = layout.split()
        require(value.dtype == _KINDS[kind] and value.ndim == len(dimensions), place)
        wanted = [
            int(name) if name.isdecimal() else sizes.setdefault(name, size)
            for name, size in zip(dimensions, value.shape, strict=True)
        ]
        require(list(value.shape) == wanted and not np.isnan(value).any(), place)


def _is_kind(value: Any, layout: Any) -> bool:
    """Whether a value has the type of a layout, and if that is a dict, its keys."""
    if layout is None:
        return value is None
    if layout is float:
        return type(value) in (int, float) and not math.isnan(value)
    if isinstance(layout, dict):
        return isinstance(value, dict) and (
            layout.keys() - _SINCE_FORMAT_3 <= value.keys() <= layout.keys()
        )
    if isinstance(layout, str):
        return isinstance(value, np.ndarray)
    return type(value) is (list if isinstance(layout, list) else layout)


def require(holds: Any, place: str) -> None:
    """Raise the error of a field that is not as a fit leaves it."""
    if not holds:
        raise ValueError(f"its field {place!r} is not valid")


def check_classifier(state: dict[str, Any], n_classes: int, p: int) -> None:
    """Check a model or a blend."""
    if "members" not in state:
        return _check_model(state, n_classes, p)
    state = dict(state)
    if (kernel := state.pop("kernel", None)) is not None:  # format 1 has no such field
        check(kernel, _KERNEL, {"K": n_classes}, "kernel")
        _require_sorted(kernel["features"], p, "features")
        _check_knots(kernel["knots"])
        require(kernel["width"] > 0, "width")
    check(state, _BLEND, {"K": n_classes, "p": p}, "classifier")
    _check_repairs(state, p)
    require(state["members"], "members")
    for member in state["members"]:
        check(member, _MEMBER, {"p": p}, "members")
        check(state["view_weights"][member["name"]], float, {}, "view_weights")
        if member["state"]:
            _check_knots(member["state"])
        owners = np.arange(n_classes) if member["owners"] is None else member["owners"]
        _require_sorted(owners, n_classes, "owners")
        _check_model(member["model"], len(owners), p)


def _check_model(state: dict[str, Any], n_classes: int, p: int) -> None:
    check(state, _MODEL, {"K": n_classes, "p": p}, "classifier")
    _check_repairs(state, p)
    scatter = state["scatter"]
    samples = scatter["summary"]["sample"] if "summary" in scatter else scatter["residuals"]
    require(samples["n_classes"] == n_classes and (samples["weights"] > 0).all(), "weights")
    require("summary" in scatter or len(samples["codes"]), "residuals")
    _require_sorted(samples["codes"], n_classes, "codes")
    require(len(state["weights"]["shared"]), "shared")


def _check_knots(knots: dict[str, Any]) -> None:
    """Each feature must have a knot, and together they must have all."""
    bounds = np.append(0, knots["ends"])
    require((bounds[:-1] < bounds[1:]).all() and bounds[-1] == len(knots["values"]), "ends")


def _check_repairs(state: dict[str, Any], p: int) -> None:
    require(state["fill"].get("wild", "keep") in ("clip", "replace", "keep"), "wild")
    if (empty := state["fill"]["empty_features"]) is not None:
        _require_sorted(empty, p, "empty_features")
    if (imputer := state["imputer"]) and imputer["precision"]:
        require(len(imputer["precision"]["factor"]) == np.sum(imputer["deviation"] > 0), "factor")


def _require_sorted(numbers: Any, stop: int, place: str) -> None:
    """The numbers must not fall, and must lie from 0 to below ``stop``."""
    require((np.diff(np.r_[0, numbers, stop - 1]) >= 0).all(), place)
