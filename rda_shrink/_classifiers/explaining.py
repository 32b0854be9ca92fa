"""`feature_contributions`, for the classifiers that are one model."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._core.arrays import Array
from .._core.contributions import contributions
from .._updates import snapshot
from .._validation.samples import is_dask
from .base import prepared


def feature_contributions(self: Any, X: ArrayLike, classes: Any = None) -> Any:
    """Each feature's signed part of the log odds of one class against another.

    A sample's parts sum to its log odds, less those at the training mean. For Gaussian
    densities they are Shapley values with that baseline. They are of the sample as it is
    predicted, after clipping and imputation. They explain the model, and show no causes.

    Parameters
    ----------
    X : array-like or sparse matrix of shape (n_samples, n_features)
        Samples in memory.
    classes : pair of labels, default=None
        A positive part favours the first. None takes ``classes_[1]`` against ``classes_[0]``,
        or with more classes each sample's most probable against its runner-up.

    Returns
    -------
    contributions : ndarray of shape (n_samples, n_features), or a DataFrame if X is one
    """
    if is_dask(X):
        raise ValueError("feature_contributions needs X in memory. Call X.compute() first.")
    model, samples = prepared(now := snapshot(self), X)
    parts = contributions(model, samples.X, check_pair(classes, now.classes_))
    return like(X, model.widened(parts, now.n_features_in_), getattr(X, "columns", None))


def check_pair(classes: Any, labels: Array) -> Array | None:
    """None, or the (2, 1) numbers of two classes."""
    if classes is None:
        return None
    found = pd.Index(labels).get_indexer(list(classes)) if np.shape(classes) == (2,) else [-1]
    if min(found) < 0 or found[0] == found[1]:
        raise ValueError(f"classes must be two different labels of classes_, not {classes!r}.")
    return np.reshape(found, (2, 1))


def like(X: Any, values: Array, names: Any) -> Any:
    """A DataFrame of the same library and index if X is one, and otherwise the array."""
    if isinstance(X, pd.DataFrame):
        return pd.DataFrame(values, X.index, names)
    return type(X)(dict(zip(names, values.T, strict=True))) if hasattr(X, "columns") else values
