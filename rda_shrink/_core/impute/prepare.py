"""What a model does to new samples before it scores them: clip or replace, and impute."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
from scipy.sparse import csr_array, diags_array, issparse, vstack

from ..arrays import Array, dense_copy
from ..samples.values import require_finite
from ..stored import Key
from .regression import Regression
from .wild import clipped, far_bounds, has_wild, restored, samples_outside

_WILD_FRACTION = 1 / 20  # of the features; a sample with more wild values is atypical as a whole


@dataclass(frozen=True)
class Imputation:
    """How missing and wild values are treated, and what was imputed in training."""

    method: str | None = "regression"  # or "minimum"; None refuses NaN
    minima: Annotated[Array | None, "f p"] = None  # for that method; NaN leaves one to regression
    ratio: float | None = None  # of the regression's ridge, if missing training values chose one
    # Values beyond them are wild; None if no value is.
    bounds: Annotated[Array | None, "f 2 p"] = None
    n_imputed: Annotated[int, Key("n_filled")] = 0
    # Those without any value, which were excluded.
    empty_samples: Annotated[Array | None, "i B"] = None
    # Those without any value, which were set to 0.
    empty_features: Annotated[Array | None, "i E"] = None
    wild: str = "replace"  # or "auto", "clip" or "keep"; the default is all that 0.3 could do


# That of a model from an earlier release, which finds no value wild.
PLAIN_IMPUTATION = Imputation()
NO_IMPUTATION = Imputation(None, wild="keep")  # that of Friedman's RDA


@dataclass(frozen=True)
class Prepared:
    """New samples without missing values, and what was done to them."""

    X: Any
    replaced: bool = False  # whether a wild value was treated as missing
    blank: Array | None = None  # the samples that had no value, if there are any


def prepare(
    X: Any,
    imputation: Imputation,
    regression: Callable[[], Regression],
    least_distances: Callable[[Any], Array],
    treat_wild: bool,
) -> Prepared:
    """Impute the missing values, and treat the wild ones if asked to. X itself never changes.

    ``least_distances`` gives the squared Mahalanobis distance of samples from their nearest class.
    """
    bounds = imputation.bounds if treat_wild and imputation.wild != "keep" else None
    if bounds is None and imputation.method is None:  # scoring refuses NaN
        return Prepared(X)
    suspects = samples_outside(X, bounds)
    if not len(suspects) and imputation.empty_features is None:
        return Prepared(X)
    require_finite(X, allow_nan=imputation.method is not None)
    if bounds is None or imputation.wild == "replace":
        return _imputed(X, imputation, regression, bounds)
    prepared = _imputed(clipped(X, bounds), imputation, regression)
    if imputation.wild == "clip" or not len(wild := suspects[has_wild(X[suspects], bounds)]):
        return prepared
    near = prepared.X[wild]
    far = _imputed(clipped(X[wild], far_bounds(bounds)), imputation, regression).X
    undone = restored(least_distances(near), least_distances(far))
    if not len(moved := np.flatnonzero(undone)):
        return prepared
    between = near[moved] + diags_array(undone[moved]) @ (far[moved] - near[moved])
    return replace(prepared, X=_with_samples(prepared.X, wild[moved], between))


def _imputed(
    X: Any,
    imputation: Imputation,
    regression: Callable[[], Regression],
    bounds: Array | None = None,
) -> Prepared:
    """Impute the missing values, and those beyond any ``bounds``."""
    suspects = samples_outside(X, bounds)
    p = X.shape[1]
    if imputation.empty_features is not None:
        suspects = np.arange(X.shape[0])
    if not len(suspects):
        return Prepared(X)
    some = dense_copy(X[suspects])
    missing = np.isnan(some)
    wild = np.zeros_like(missing) if bounds is None else _replaceable(some, missing, bounds)
    if imputation.empty_features is not None:
        some[:, imputation.empty_features], missing[:, imputation.empty_features] = 0.0, False
        p -= len(imputation.empty_features)
    blank = suspects[missing.sum(axis=1) == p]
    if imputation.minima is not None:
        np.copyto(some, imputation.minima, where=missing)
        missing = np.isnan(some)
    missing |= wild
    if (holed := missing.any(axis=1)).any():
        part = some[holed]
        regression().impute(part, missing[holed])
        some[holed] = part
    X = _with_samples(X, suspects, some)
    return Prepared(X, bool(wild.any()), blank if len(blank) else None)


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
