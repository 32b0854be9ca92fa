"""Fit and score one method on one split."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Any

import numpy as np
from sklearn import get_config
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from .. import BlendedDiscriminant, CoupledRSCMDiscriminant, LinPoolDiscriminant
from .._classifiers.alerts import ScreeningWarning
from .._classifiers.base import BaseClassifier
from .._classifiers.findings import FindingsMixin
from .._core.arrays import Array
from .._core.preprocessing.steps import apply_steps
from .._core.rule.threshold import classes_at
from .._files.encoder import Encoder
from .._validation.labels import encode_labels
from ._decision import held_out_scores, positive_scores, reweighted
from ._fill import fill_split
from ._measures import Outcome
from ._prepare import as_frame
from ._splits import Plan, Split

MEASURES = ("accuracy", "balanced_accuracy", "log_loss", "fit_time", "predict_time")
# Their prediction is the most probable class, so one call gives both.
_BY_PROBABILITY = (CoupledRSCMDiscriminant, LinPoolDiscriminant, BlendedDiscriminant)


@dataclass(frozen=True)
class Sides:
    """The training and the test samples of a split, as a method gets them."""

    split: Split
    train: Any
    test: Any
    encoder: Encoder | None = None  # None if the samples needed no encoding
    imputation: str | None = None
    chooser: Any = None  # Coupled RSCM, if it was fitted to choose the imputation


@dataclass(frozen=True)
class Trial:
    """One method on one split."""

    record: dict[str, Any]  # its row of the results
    seconds: float
    findings: Any = None  # of an `Inspector`


Inspector = Callable[[Any, Plan, Sides, Outcome], Any]  # its first argument is the fitted model


def try_sides(plan: Plan, split: Split) -> Sides | Exception:
    """The prepared sides that all methods share, or why there are none."""
    try:
        return replace(take_sides(plan, split, prepare=True), chooser=None)
    except Exception as failure:  # each method records it
        return failure


def run_trial(
    name: str,
    estimator: Any,
    plan: Plan,
    split: Split,
    prepared: Sides | Exception | None,
    raw_first: bool,
    inspect: Inspector | None,
) -> Trial:
    """Fit and measure, on the ``prepared`` sides if any. A failure is recorded, and not raised.

    With ``raw_first``, a method that is not ours is offered categories and missing values as they
    are, since it may have its own way with them.
    """
    start, ways, findings = perf_counter(), [prepared], None
    if prepared is not None and raw_first and not isinstance(estimator, BaseClassifier):
        ways = [None, prepared]
    for way in ways:
        try:
            if isinstance(way, Exception):
                raise way
            sides = way or take_sides(plan, split, prepare=False)
            if way and raw_first:  # the user's estimator may change its input
                sides = replace(sides, train=sides.train.copy(), test=sides.test.copy())
            outcome = fit_and_test(model := clone(estimator), plan, sides)
            found = _measures(outcome, plan) | {"imputation": sides.imputation}
            findings = inspect(model, plan, sides, outcome) if inspect else None
            break
        except Exception as failure:  # whatever one method raises, the others go on
            found = {"error": f"{type(failure).__name__}: {' '.join(str(failure).split())}"}
    return Trial(_blank_record(name, plan, split) | found, perf_counter() - start, findings)


def _blank_record(name: str, plan: Plan, split: Split) -> dict[str, Any]:
    largest = np.bincount(plan.codes[split.train]).argmax()
    return {
        "method": name,
        "train_share": split.share,
        "split": split.number,
        "n_train": len(split.train),
        "n_test": len(split.test),
        **dict.fromkeys(MEASURES, np.nan),
        "error": None,
        "roc_auc": np.nan,
        "majority_accuracy": np.mean(plan.codes[split.test] == largest),
        **dict.fromkeys(_recall_columns(plan), np.nan),
        "imputation": None,
        **({} if plan.groups is None else {"n_groups": plan.groups.max() + 1}),
    }


def _measures(outcome: Outcome, plan: Plan) -> dict[str, Any]:
    return {
        "accuracy": outcome.accuracy(),
        "balanced_accuracy": outcome.balanced_accuracy(),
        "log_loss": outcome.log_loss(),
        "roc_auc": outcome.roc_auc(),
        "fit_time": outcome.fit_time,
        "predict_time": outcome.predict_time,
        **dict(zip(_recall_columns(plan), outcome.recalls(), strict=True)),
    }


def _recall_columns(plan: Plan) -> list[str]:
    return [f"recall_{label}" for label in plan.classes]


def take_sides(plan: Plan, split: Split, prepare: bool) -> Sides:
    """The two sides. With ``prepare``, the training side encodes, transforms and imputes both."""
    is_plain = isinstance(plan.X, np.ndarray) and plan.X.dtype.kind == "f"
    samples = as_frame(plan.X) if prepare and not is_plain else plan.X
    by_position = getattr(samples, "iloc", samples)
    train, test = by_position[split.train], by_position[split.test]
    if not prepare:
        return Sides(split, train, test)
    encode, codes = None if is_plain else Encoder.of(train), plan.codes[split.train]
    if encode:
        train, test = encode(train), encode(test)
    steps, train = plan.analysis.fit_steps(train)
    test = apply_steps(steps, test)
    filled = fill_split(train, plan.classes[codes], plan.training_groups(split), test)
    return Sides(split, filled.training, filled.new, encode, filled.method, filled.chooser)


def fit_and_test(model: Any, plan: Plan, sides: Sides) -> Outcome:
    """Fit ``model`` to the training samples, and classify the test samples.

    The sides' own ``chooser`` is fitted already, and its fit time then means nothing.
    """
    classes, split = plan.classes, sides.split
    groups, key = plan.training_groups(split), _groups_key(model)
    extra = {key: groups} if groups is not None and key else {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ScreeningWarning)  # it would speak of one split
        start = perf_counter()
        if model is not sides.chooser:
            model.fit(sides.train, classes[plan.codes[split.train]], **extra)
        fitted = perf_counter()
        if type(model) in _BY_PROBABILITY:
            probabilities, scores = _scores(model, sides.test, classes)
            predicted, done = np.argmax(scores, axis=1), perf_counter()
        else:
            labels, done = model.predict(sides.test), perf_counter()
            predicted = encode_labels(labels, len(split.test), classes)
            probabilities, scores = _scores(model, sides.test, classes)
    times = fitted - start, done - fitted
    truth = plan.codes[split.test]
    outcome = Outcome(truth, len(classes), predicted, probabilities, scores, *times)
    return _decided(outcome, model, plan, sides)


def _decided(outcome: Outcome, model: Any, plan: Plan, sides: Sides) -> Outcome:
    """The outcome under the study's priors and threshold. Priors do not change a threshold's."""
    analysis, codes = plan.analysis, plan.codes[sides.split.train]
    if analysis.priors is not None and outcome.probabilities is not None:
        shares = np.bincount(codes, minlength=len(plan.classes)) / len(codes)
        shares[shares > 0] = getattr(model, "priors_", shares[shares > 0])
        new = reweighted(outcome.probabilities, shares, analysis.priors)
        outcome = replace(outcome, predicted=new.argmax(axis=1), probabilities=new, scores=new)
    if analysis.target is not None and (positive := analysis.positive) is not None:
        groups = plan.training_groups(sides.split)
        scores = positive_scores(model, sides.test, positive)
        held_out = held_out_scores(model, sides.train, codes, groups, positive)
        threshold = analysis.target.threshold(*held_out)
        outcome = replace(outcome, predicted=classes_at(threshold, scores, positive))
    return outcome


def _scores(model: Any, test: Any, classes: Array) -> tuple[Any, Any]:
    """The model's probabilities, and whatever ranks the samples for each class, if it has them."""
    probabilities = scores = None
    if hasattr(model, "predict_proba"):
        # A class without training samples has probability 0.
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


def _groups_key(model: Any) -> str | None:
    """The argument of ``fit`` that takes the groups, if the model has a use for them."""
    if isinstance(model, FindingsMixin):
        return "groups"
    # A subclass of Pipeline may resample, and so part the samples from their groups.
    if type(model) is Pipeline:
        if get_config()["enable_metadata_routing"]:
            return "groups" if model.get_metadata_routing().consumes("fit", ["groups"]) else None
        name, last = model.steps[-1]
        key = _groups_key(last)
        return key and f"{name}__{key}"
    splitter = getattr(model, "cv", None)
    if splitter is None or not hasattr(splitter, "get_metadata_routing"):
        return None
    return "groups" if splitter.get_metadata_routing().consumes("split", ["groups"]) else None
