"""A fit's `Record` in its stored form: one flat dict of arrays, under the name "details"."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._core.arrays import Array
from .._core.record import Record

# For each part of the record, its fields and the keys that they are stored under.
_KEYS = {
    "shrinkage": {
        name: name for name in ("alpha", "beta", "mse_polynomial", "sphericity", "kurtosis")
    },
    "choice": {name: name for name in ("ridge_factor", "pooled", "bandwidth", "uncalibrated")},
    "results": {
        "proba": "left_out_proba",
        "accuracy": "left_out_score",
        "independent": "independent_rows",
    },
    "findings": {
        "screened": "screened",
        "duplicates": "copies",
        "interpolated": "interpolated",
        "outliers": "outliers",
        "flattened": "flattened",
        "replicates": "groups",
        "n_clusters": "n_clusters",
        "missing_code": "missing_code",
        "absent": "absent",
    },
    "samples": {
        "n_samples": "n_rows",
        "class_counts": "class_rows",
        "weighted": "weighted",
        "n_groups": "n_groups",
        "held_out": "left_out_rows",
        "slots": "left_out_slots",
        "outlier_proba": "outlier_proba",
    },
}


def pack_record(record: Record) -> dict[str, Array]:
    """The fields that are not None. A number or a flag becomes an array of no dimensions."""
    return {
        key: np.asarray(value)
        for part, keys in _KEYS.items()
        for name, key in keys.items()
        if (value := getattr(getattr(record, part), name)) is not None
    }


def unpack_record(details: dict[str, Array]) -> Record:
    """The inverse of `pack_record`. A field that was not stored takes its default."""
    values = {key: value if value.ndim else value.item() for key, value in details.items()}
    empty = Record()
    parts: dict[str, Any] = {}
    for part, keys in _KEYS.items():
        stored = {name: values[key] for name, key in keys.items() if key in values}
        parts[part] = replace(getattr(empty, part), **stored)
    return Record(**parts)
