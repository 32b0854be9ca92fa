"""What a model does to new samples before it scores them: clip or replace, and impute."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse, vstack

from ..arrays import Array
from ..rows.sparse import dense_copy
from ..rows.values import require_finite
from .ranges import clipped, samples_outside
from .regression import Regression

_WILD_FRACTION = 1 / 20  # of the features; a sample with more wild values is atypical as a whole


@dataclass(frozen=True)
class Fill:
    """How missing and wild values are treated, and what was filled in training."""

    method: str | None = "regression"  # or "minimum"; None refuses NaN
    minima: Array | None = None  # (p,), for that method
    ratio: float | None = None  # of the regression's ridge, if missing training values chose one
    bounds: Array | None = None  # (2, p): values beyond them are wild; None if no value is
    n_filled: int = 0
    empty_samples: Array | None = None  # those without any value, which were excluded
    empty_features: Array | None = None  # those without any value, which were set to 0
    wild: str = "replace"  # or "clip" or "keep"; the default is all that 0.3 could do


PLAIN_FILL = Fill()  # that of a model from an earlier release, which finds no value wild


@dataclass(frozen=True)
class Repaired:
    """New samples without missing values, and what was done to them."""

    X: Any
    replaced: bool = False  # whether a wild value was treated as missing
    blank: Array | None = None  # the samples that had no value, if there are any


def repair(X: Any, fill: Fill, regression: Callable[[], Regression], tame: bool) -> Repaired:
    """Impute the missing values, and with ``tame`` treat the wild ones. X itself never changes."""
    bounds = fill.bounds if tame and fill.wild != "keep" else None
    suspects = samples_outside(X, bounds)
    if not len(suspects) and fill.empty_features is None:
        return Repaired(X)
    require_finite(X, allow_nan=fill.method is not None)
    if bounds is not None and fill.wild == "clip":
        X, bounds = clipped(X, bounds), None
        suspects = samples_outside(X, None)
    p = X.shape[1]
    if fill.empty_features is not None:
        suspects = np.arange(X.shape[0])
    if not len(suspects):
        return Repaired(X)
    some = dense_copy(X[suspects])
    missing = np.isnan(some)
    wild = np.zeros_like(missing) if bounds is None else _replaceable(some, missing, bounds)
    if fill.empty_features is not None:
        some[:, fill.empty_features], missing[:, fill.empty_features] = 0.0, False
        p -= len(fill.empty_features)
    blank = suspects[missing.sum(axis=1) == p]
    if fill.minima is not None:
        np.copyto(some, fill.minima, where=missing)
        missing[:] = False
    missing |= wild
    if (holed := missing.any(axis=1)).any():
        part = some[holed]
        regression().fill(part, missing[holed])
        some[holed] = part
    X = _with_samples(X, suspects, some)
    return Repaired(X, bool(wild.any()), blank if len(blank) else None)


def _replaceable(X: Array, missing: Array, bounds: Array) -> Array:
    """The wild values of the samples that have few of them, and other values to go by."""
    wild = (X < bounds[0]) | (X > bounds[1])
    wild &= wild.sum(axis=1, keepdims=True) <= max(1, _WILD_FRACTION * X.shape[1])
    wild &= ~(missing | wild).all(axis=1, keepdims=True)
    return wild


def _with_samples(X: Any, numbers: Array, samples: Array) -> Any:
    """A copy of X, with these samples in place of its own."""
    if issparse(X):
        order = np.arange(X.shape[0])
        order[numbers] = X.shape[0] + np.arange(len(numbers))
        return vstack([X, csr_array(samples)], format="csr")[order]
    X = X.astype(float)
    X[numbers] = samples
    return X
