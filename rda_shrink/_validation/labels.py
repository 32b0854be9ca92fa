"""Checks on y and on the priors, and their encoding as positions among the classes."""

from collections import Counter
from collections.abc import Mapping
from numbers import Integral, Number
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils.validation import column_or_1d

from .._core.arrays import Array
from .._files.cells import some
from .parameters import check_numbers, require_plain
from .samples import is_dask

Priors = ArrayLike | Mapping[Any, float] | None


def check_labels(y: Any, n_rows: int | None = None) -> tuple[Array, Array]:
    """The sorted distinct labels, and each sample's position among them."""
    if y is None:
        raise ValueError("This estimator requires y to be passed, but the target y is None.")
    require_plain("y", y)
    if isinstance(y, list) and len({isinstance(label, str) for label in y}) > 1:
        y = np.array(y, dtype=object)  # NumPy would turn a NaN among text into the class "nan"
    if type(y) is not np.ndarray or y.ndim != 1:
        y = np.asarray(y)
        y = y if y.ndim == 1 else column_or_1d(y, warn=True)
    if n_rows is not None and len(y) != n_rows:
        raise ValueError(
            f"X and y have inconsistent numbers of samples: {n_rows} in X and {len(y)} in y."
        )
    try:
        if y.dtype.kind == "O":  # hashing Python objects is far quicker than sorting them
            ordered = sorted(set(y.tolist()))
            position = {label: k for k, label in enumerate(ordered)}
            classes = np.fromiter(ordered, dtype=object, count=len(ordered))
            codes = np.fromiter(map(position.__getitem__, y), dtype=np.intp, count=len(y))
        elif y.dtype.kind == "i" and len(y) and 0 <= y.min() <= y.max() < len(y):
            present = np.bincount(y) > 0  # and so is counting small integers
            return present.nonzero()[0].astype(y.dtype), (present.cumsum() - 1)[y]
        else:
            classes = np.unique(y)
            codes = np.searchsorted(classes, y)
        missing = any(label is None or label != label for label in classes)
    except TypeError:
        raise ValueError(
            "y mixes labels that cannot be ordered, such as text with numbers or with "
            "missing values (NaN or None). Use labels of one type."
        ) from None
    numbers = classes
    if y.dtype.kind == "O" and not missing:
        inexact: list[Any] = [
            c for c in classes if isinstance(c, Number) and not isinstance(c, Integral)
        ]
        numbers = np.array([c if isinstance(c, complex) else float(c) for c in inexact])
    if missing or (numbers.dtype.kind == "f" and np.isinf(numbers).any()):
        raise ValueError("Input y contains NaN, None or infinity. Remove those samples.")
    if numbers.dtype.kind == "c" or (numbers.dtype.kind == "f" and (numbers % 1).any()):
        raise ValueError("Unknown label type: continuous. y must hold classes, not measurements.")
    return classes, codes


def encode_labels(y: Any, n_rows: int, classes: Array) -> Array:
    labels, codes = check_labels(y, n_rows)
    position = {label: k for k, label in enumerate(classes.tolist())}
    unknown = [label for label in labels.tolist() if label not in position]
    if unknown:
        few = (some(list(map(repr, each))) for each in (unknown, position))
        raise ValueError("y has labels [{}] that are not in classes, [{}].".format(*few))
    return np.array([position[label] for label in labels.tolist()], dtype=np.intp)[codes]


def require_two_classes(classes: Array) -> None:
    if len(classes) < 2:
        found = f"only one class, {classes.tolist()[0]!r}" if len(classes) else "no samples"
        raise ValueError(f"y has {found}. At least two classes are needed.")


def check_column_labels(y: Any) -> Any:
    """Labels to go beside a Dask X. A collection is checked as it is computed."""
    if is_dask(y):
        return y
    classes, codes = check_labels(y)
    return classes[codes]


def check_priors(priors: Any, classes: Array) -> Array | None:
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
