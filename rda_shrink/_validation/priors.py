"""The forms that a classifier's priors may take."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._core.arrays import Array
from .._files.cells import some
from .parameters import check_numbers

Priors = ArrayLike | Mapping[Any, float] | None


def check_priors(priors: Any, classes: Array) -> Array | None:
    """None, or one probability for each class."""
    if priors is None:
        return None
    if isinstance(priors, str):
        if priors not in ("uniform", "balanced"):
            raise ValueError(
                f"priors must be 'uniform', 'balanced', or numbers for the classes, not {priors!r}."
            )
        return np.full(len(classes), 1 / len(classes))
    # The index 0, 1, 2, ... of a plain Series names no class.
    named = isinstance(priors, pd.Series) and priors.index.tolist() != list(range(len(classes)))
    if named or isinstance(priors, Mapping):
        priors = _in_order(list(priors.items()), classes)
    values = check_numbers("priors", priors)
    if values.shape != classes.shape:
        raise ValueError(
            f"priors must hold one value for each of the {len(classes)} classes, "
            f"but its shape is {values.shape}."
        )
    if (values < 0).any() or abs(values.sum() - 1) > 1e-5:
        raise ValueError(f"priors must be nonnegative and sum to 1, but are {values.tolist()}.")
    return values / values.sum()


def _in_order(items: list[tuple[Any, Any]], classes: Array) -> list[Any]:
    labels, given = pd.Index(classes).tolist(), dict(items)
    known, keys = set(labels), Counter(key for key, _ in items)
    faults = {
        "has the unknown keys": [key for key in keys if key not in known],
        "lacks the classes": [label for label in labels if label not in keys],
        "repeats the keys": [key for key, n in keys.items() if n > 1],
    }
    if wrong := [f"{fault} [{_few(which)}]" for fault, which in faults.items() if which]:
        raise ValueError(f"priors {', and '.join(wrong)}. The classes are [{_few(labels)}].")
    return [given[label] for label in labels]


def _few(labels: list[Any]) -> str:
    return some(list(map(repr, labels)))
