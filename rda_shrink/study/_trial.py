"""Fit and score one method on one split."""

from time import perf_counter
from typing import Any

import numpy as np
from sklearn import get_config
from sklearn.base import clone
from sklearn.metrics import accuracy_score, log_loss, recall_score
from sklearn.pipeline import Pipeline

from .. import BlendedDiscriminant
from .._classifiers.closed_form import ClosedFormDiscriminant
from .._core.arrays import Array
from .._validation import encode_labels
from ._splits import Split

MEASURES = ("accuracy", "balanced_accuracy", "log_loss", "fit_time", "predict_time")


def run_trial(
    name: str,
    estimator: Any,
    X: Any,
    classes: Array,
    codes: Array,
    groups: Array | None,
    split: Split,
) -> dict[str, Any]:
    """One row of the results."""
    try:
        measures, error = _measure(clone(estimator), X, classes, codes, groups, split), None
    except Exception as failure:  # whatever one method raises, the others go on
        measures = (np.nan,) * len(MEASURES)
        error = f"{type(failure).__name__}: {' '.join(str(failure).split())}"
    return {
        "method": name,
        "train_share": split.share,
        "split": split.number,
        "n_train": len(split.train),
        "n_test": len(split.test),
        **dict(zip(MEASURES, measures, strict=True)),
        "error": error,
    }


def _measure(
    model: Any, X: Any, classes: Array, codes: Array, groups: Array | None, split: Split
) -> tuple[float, ...]:
    by_position = getattr(X, "iloc", X)
    train, test = by_position[split.train], by_position[split.test]
    labels, truth = classes[codes[split.train]], codes[split.test]
    extra = {key: groups[split.train]} if groups is not None and (key := _groups_key(model)) else {}
    start = perf_counter()
    model.fit(train, labels, **extra)
    fitted = perf_counter()
    predicted = model.predict(test)
    done = perf_counter()
    predicted = encode_labels(predicted, len(truth), classes)
    loss = np.nan
    if hasattr(model, "predict_proba"):
        # A class without training rows has probability 0.
        probabilities = np.zeros((len(truth), len(classes)))
        known = encode_labels(model.classes_, len(model.classes_), classes)
        probabilities[:, known] = model.predict_proba(test)
        probabilities /= probabilities.sum(axis=1, keepdims=True)
        loss = log_loss(truth, probabilities, labels=np.arange(len(classes)))
    balanced = recall_score(truth, predicted, labels=np.unique(truth), average="macro")
    return accuracy_score(truth, predicted), balanced, loss, fitted - start, done - fitted


def _groups_key(model: Any) -> str | None:
    """The argument of ``fit`` that takes the groups, if the model has a use for them."""
    if isinstance(model, ClosedFormDiscriminant | BlendedDiscriminant):
        return "groups"
    if type(model) is Pipeline:  # a subclass may resample, and so part the rows from their groups
        if get_config()["enable_metadata_routing"]:
            return "groups" if model.get_metadata_routing().consumes("fit", ["groups"]) else None
        name, last = model.steps[-1]
        key = _groups_key(last)
        return key and f"{name}__{key}"
    splitter = getattr(model, "cv", None)
    if splitter is None or not hasattr(splitter, "get_metadata_routing"):
        return None
    return "groups" if splitter.get_metadata_routing().consumes("split", ["groups"]) else None
