"""Fit and score one method on one split."""

import warnings
from dataclasses import dataclass
from time import perf_counter
from typing import Any

import numpy as np
from scipy.stats import rankdata
from sklearn import get_config
from sklearn.base import clone
from sklearn.metrics import log_loss
from sklearn.pipeline import Pipeline

from .._classifiers.alerts import ScreeningWarning
from .._classifiers.base import BaseClassifier
from .._classifiers.findings import FindingsMixin
from .._core.arrays import Array
from .._validation.labels import encode_labels
from ._fill import fill_split
from ._prepare import Encoder, as_frame
from ._splits import Plan, Split

MEASURES = ("accuracy", "balanced_accuracy", "log_loss", "fit_time", "predict_time")


@dataclass(frozen=True)
class Outcome:
    """What a method made of the test rows, by the classes' codes."""

    predicted: Array
    probabilities: Array | None
    scores: Array | None  # whatever ranks the rows for each class
    fit_time: float
    predict_time: float
    imputation: str | None  # the fill that the study gave it


def run_trial(
    name: str, estimator: Any, plan: Plan, split: Split, raw_first: bool
) -> dict[str, Any]:
    """One row of the results.

    With ``raw_first``, a method that is not ours is offered categories and missing cells as they
    are, since it may have its own way with them.
    """
    ways = [plan.unprepared]
    if plan.unprepared and raw_first and not isinstance(estimator, BaseClassifier):
        ways = [False, True]
    truth = plan.codes[split.test]
    for prepare in ways:
        try:
            measures, error = (
                _measures(predict_split(estimator, plan, split, prepare), truth, plan),
                None,
            )
            break
        except Exception as failure:  # whatever one method raises, the others go on
            measures, error = {}, f"{type(failure).__name__}: {' '.join(str(failure).split())}"
    largest = np.bincount(plan.codes[split.train]).argmax()
    return {
        "method": name,
        "train_share": split.share,
        "split": split.number,
        "n_train": len(split.train),
        "n_test": len(split.test),
        **dict.fromkeys(MEASURES, np.nan),
        "error": error,
        "roc_auc": np.nan,
        "majority_accuracy": np.mean(truth == largest),
        **dict.fromkeys(_recall_columns(plan), np.nan),
        "imputation": None,
    } | measures


def _recall_columns(plan: Plan) -> list[str]:
    return [f"recall_{label}" for label in plan.classes]


def predict_split(estimator: Any, plan: Plan, split: Split, prepare: bool) -> Outcome:
    """Fit a clone to the training rows, and predict the test rows."""
    model, classes, rows = clone(estimator), plan.classes, as_frame(plan.X) if prepare else plan.X
    by_position = getattr(rows, "iloc", rows)
    train, test = by_position[split.train], by_position[split.test]
    codes, imputation = plan.codes[split.train], None
    groups = None if plan.groups is None else plan.groups[split.train]
    if prepare:
        encode = Encoder.of(train)
        train, test, imputation = fill_split(encode(train), codes, groups, encode(test))
    key = _groups_key(model)
    extra = {key: groups} if groups is not None and key else {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ScreeningWarning)  # it would speak of one split
        start = perf_counter()
        model.fit(train, classes[codes], **extra)
        fitted = perf_counter()
        labels = model.predict(test)
        times = fitted - start, perf_counter() - fitted
        probabilities, scores = _scores(model, test, classes)
    predicted = encode_labels(labels, len(split.test), classes)
    return Outcome(predicted, probabilities, scores, *times, imputation)


def _scores(model: Any, test: Any, classes: Array) -> tuple[Array | None, Array | None]:
    """The model's probabilities, and whatever ranks the samples for each class, if it has them."""
    probabilities = scores = None
    if hasattr(model, "predict_proba"):
        # A class without training rows has probability 0.
        probabilities = scores = np.zeros((test.shape[0], len(classes)))
        probabilities[:, encode_labels(model.classes_, len(model.classes_), classes)] = (
            model.predict_proba(test)
        )
        probabilities /= probabilities.sum(axis=1, keepdims=True)
    elif hasattr(model, "decision_function") and np.array_equal(
        getattr(model, "classes_", ()), classes
    ):
        scores = model.decision_function(test)
        scores = np.column_stack([-scores, scores]) if scores.ndim == 1 else scores
    return probabilities, scores


def _measures(outcome: Outcome, truth: Array, plan: Plan) -> dict[str, Any]:
    n_classes, right = len(plan.classes), outcome.predicted == truth
    sizes = np.bincount(truth, minlength=n_classes)
    recalls = np.bincount(truth, right, n_classes) / np.where(sizes > 0, sizes, np.nan)
    measures: dict[str, Any] = {
        "accuracy": float(right.mean()),
        "balanced_accuracy": float(np.nanmean(recalls)),
        "fit_time": outcome.fit_time,
        "predict_time": outcome.predict_time,
        "imputation": outcome.imputation,
        **dict(zip(_recall_columns(plan), recalls, strict=True)),
    }
    if outcome.probabilities is not None:
        measures["log_loss"] = log_loss(truth, outcome.probabilities, labels=np.arange(n_classes))
    if (
        outcome.scores is not None
        and outcome.scores.shape[1] == n_classes
        and sizes.max() < len(truth)
    ):
        # Each class against the rest, by Mann and Whitney's rank sum.
        own = rankdata(outcome.scores, axis=0)[np.arange(len(truth)), truth]
        sums, n = np.bincount(truth, own, n_classes)[sizes > 0], sizes[sizes > 0]
        measures["roc_auc"] = float(np.mean((sums / n - (n + 1) / 2) / (len(truth) - n)))
    return measures


def _groups_key(model: Any) -> str | None:
    """The argument of ``fit`` that takes the groups, if the model has a use for them."""
    if isinstance(model, FindingsMixin):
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
