"""What a model does to new samples before it scores them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse, vstack

from ..arrays import Array
from ..rows.sparse import dense_copy
from ..rows.values import require_finite
from .ranges import LARGEST, samples_outside
from .regression import Regression

_WILD_FRACTION = 1 / 20  # of the features; a sample with more wild values is atypical as a whole


@dataclass(frozen=True)
class Fill:
    """How missing values are filled, and what was filled in training."""

    method: str | None = "regression"  # or "minimum"; None refuses NaN
    minima: Array | None = None  # (p,), for that method
    ratio: float | None = None  # of the regression's ridge, if missing training values chose one
    bounds: Array | None = None  # (2, p): values beyond them are wild; None if no value is
    n_filled: int = 0
    empty_samples: Array | None = None  # those without any value, which were excluded
    empty_features: Array | None = None  # those without any value, which were set to 0


PLAIN_FILL = Fill()  # that of a model from an earlier release, which finds no value wild


@dataclass(frozen=True)
class Repaired:
    """New samples without missing values, and what was done to them."""

    X: Any
    wild: Array | None = None  # (n, 2): the sample and the feature of each wild value
    blank: Array | None = None  # the samples that had no value, and so say nothing of their class


def repair(X: Any, fill: Fill, regression: Callable[[], Regression], tame: bool) -> Repaired:
    """Fill the missing values, and with ``tame`` the wild ones. X is copied only if it has any."""
    p = X.shape[1]
    bounds = fill.bounds if tame else None
    if bounds is None:
        bounds = np.array([[-LARGEST], [LARGEST]]).repeat(p, axis=1)
    suspects = samples_outside(X, bounds)
    if not len(suspects) and fill.empty_features is None:
        return Repaired(X)
    require_finite(X, allow_nan=fill.method is not None)
    if fill.empty_features is not None:
        suspects = np.arange(X.shape[0])
    some = dense_copy(X[suspects])
    missing, wild = np.isnan(some), (some < bounds[0]) | (some > bounds[1])
    wild &= wild.sum(axis=1, keepdims=True) <= max(1, _WILD_FRACTION * p)
    # A wild value can be replaced only from other values.
    wild &= ~(missing | wild).all(axis=1, keepdims=True)
    if fill.empty_features is not None:
        some[:, fill.empty_features], missing[:, fill.empty_features] = 0.0, False
    if fill.minima is not None:
        np.copyto(some, fill.minima, where=missing)
        missing[:] = False
    n_known = p - (0 if fill.empty_features is None else len(fill.empty_features))
    blank = suspects[missing.sum(axis=1) == n_known]
    missing |= wild
    if (holed := missing.any(axis=1)).any():
        part = some[holed]
        regression().fill(part, missing[holed])
        some[holed] = part
    samples, features = wild.nonzero()
    return Repaired(_with_samples(X, suspects, some), np.c_[suspects[samples], features], blank)


def _with_samples(X: Any, numbers: Array, samples: Array) -> Any:
    """A copy of X, with these samples in place of its own."""
    if issparse(X):
        order = np.arange(X.shape[0])
        order[numbers] = X.shape[0] + np.arange(len(numbers))
        return vstack([X, csr_array(samples)], format="csr")[order]
    X = X.astype(float)
    X[numbers] = samples
    return X
