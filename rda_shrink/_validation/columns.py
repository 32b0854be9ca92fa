"""Checks on the columns that come beside X and y: sample weights and groups."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Array
from .._files.cells import text_of
from .labels import check_column_labels
from .parameters import check_numbers, require_plain
from .samples import is_dask

# Between these, the weights' squares and their products with fourth powers fit in a float.
_MOST, _LEAST = 1e50, 1e-100


def check_weights(sample_weight: Any, n_rows: int | None = None) -> Array | None:
    """None, or a float64 copy of one nonnegative weight for each sample. They may all be 0."""
    if sample_weight is None:
        return None
    require_plain("sample_weight", sample_weight)
    weights = check_numbers("sample_weight", _as_array(sample_weight))
    if weights.ndim == 0 and n_rows is not None:
        weights = np.full(n_rows, weights)
    _require_column("sample_weight", weights, n_rows)
    for wrong, rule in ((weights < 0, "nonnegative"), (weights > _MOST, f"at most {_MOST:g}")):
        if wrong.any():
            row = wrong.argmax()
            raise ValueError(f"sample_weight must be {rule}, but is {weights[row]:g} at row {row}.")
    weights[weights < _LEAST] = 0.0
    return weights


def require_weight(total: float) -> None:
    if not total:
        raise ValueError(
            f"sample_weight is zero (or under {_LEAST:g}) for all samples. Give some a weight."
        )


def check_groups(groups: Any, n_rows: int) -> Array | None:
    """None, or each sample's group as a number, in the order of first appearance."""
    if groups is None:
        return None
    require_plain("groups", groups)
    values = np.asarray(groups, dtype=object if isinstance(groups, list | tuple) else None)
    _require_column("groups", values, n_rows)
    members = pd.factorize(values)[0]
    if members.min() < 0:
        raise ValueError(f"groups is missing at row {members.argmin()}.")
    return members


def group_names(groups: Any, n_rows: int) -> Array | None:
    """None, or each sample's group as a file would spell it."""
    if (members := check_groups(groups, n_rows)) is None:
        return None
    first = np.asarray(groups, dtype=object)[np.unique(members, return_index=True)[1]]
    return np.array(list(map(text_of, first)), dtype=object)[members]


def check_include(include: Any, X: Any, n_features: int) -> list[int]:
    """The positions of some features, which are given by those or by their names in X."""
    names, found = list(getattr(X, "columns", ())), []
    for item in include if np.ndim(include) else [include]:
        if isinstance(item, str) and item in names:
            found.append(names.index(item))
        elif isinstance(item, int | np.integer) and 0 <= item < n_features:
            found.append(int(item))
        else:
            raise ValueError(
                f"include must hold names of columns of X, or positions from 0 to "
                f"{n_features - 1:,}, not {item!r}."
            )
    return list(dict.fromkeys(found))


def dask_columns(y: Any, sample_weight: Any) -> dict[str, Any]:
    """What goes beside a Dask X. A collection is checked as it is computed."""
    columns = {"y": _with_index(check_column_labels(y), y)}
    if sample_weight is not None:
        weights = sample_weight if is_dask(sample_weight) else check_weights(sample_weight)
        columns["sample_weight"] = _with_index(weights, sample_weight)
    return columns


def _with_index(checked: Any, given: Any) -> Any:
    """Checked values get back the pandas index that they came with."""
    if isinstance(given, pd.Series | pd.DataFrame):
        return pd.Series(checked, given.index, dtype=checked.dtype)
    return checked


def _as_array(values: Any) -> Any:
    return np.asarray(values) if hasattr(values, "__array__") else values


def _require_column(name: str, values: Array, n_rows: int | None) -> None:
    if values.ndim != 1 or n_rows not in (None, len(values)):
        wanted = "n_samples" if n_rows is None else n_rows
        raise ValueError(
            f"{name} must have shape ({wanted},), one for each sample, not {values.shape}."
        )


def order_warnings(X: Any, **columns: Any) -> list[str]:
    """A warning for each pandas column that has the index labels of X in another order.

    A default index may only count the rows, as after ``reset_index``, so it shows nothing.
    """
    if (index := _own_index(X)) is None:
        return []
    return [
        f"X and {name} have the same index labels in different orders, and were paired by "
        f"position. If the labels name the samples, pass {name}.loc[X.index]. If not, pass "
        f"{name}.to_numpy()."
        for name, column in columns.items()
        if (other := _own_index(column)) is not None
        and not index.equals(other)
        and Counter(index) == Counter(other)
    ]


def _own_index(values: Any) -> pd.Index | None:
    if not isinstance(values, pd.Series | pd.DataFrame):
        return None
    return None if values.index.equals(pd.RangeIndex(len(values))) else values.index
