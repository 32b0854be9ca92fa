"""Fit and score one method on one split."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from .. import BlendedDiscriminant, CoupledRSCMDiscriminant, LinPoolDiscriminant
from .._classifiers.alerts import ScreeningWarning
from .._classifiers.base import BaseClassifier
from .._core.analysis import apply_steps, centred
from .._core.arrays import Array, dense
from .._files.encoder import is_text
from .._updates import view_of
from .._validation.labels import encode_labels, require_two_classes
from ._classifier import StudyClassifier
from ._foreign import groups_argument
from ._measures import Outcome
from ._prepare import analysis_of
from ._splits import Plan, Split
from ._training import Training, has_nan

MEASURES = ("accuracy", "balanced_accuracy", "log_loss", "fit_time", "predict_time")
# Their prediction is the most probable class, so one call gives both.
_BY_PROBABILITY = (CoupledRSCMDiscriminant, LinPoolDiscriminant, BlendedDiscriminant)


@dataclass(frozen=True)
class Sides:
    """The samples of a split after the steps of a plan's analysis, which its training side fits."""

    split: Split
    training: Training
    test: Any
    has_nan: bool  # on either side


@dataclass(frozen=True)
class Trial:
    """One method on one split."""

    record: dict[str, Any]  # its row of the results
    seconds: float
    findings: Any = None  # of an `Inspector`


Inspector = Callable[[Any, Plan, Sides | None, Outcome], Any]  # it first takes the fitted model


def take_sides(plan: Plan, split: Split) -> Sides:
    samples, is_table = plan.samples, isinstance(plan.samples, pd.DataFrame)
    train, test = (getattr(samples, "iloc", samples)[rows] for rows in (split.train, split.test))
    labels, analysis = plan.classes[plan.codes[split.train]], plan.analysis
    training = Training.of(train, labels, plan.training_groups(split), analysis)
    require_two_classes(training.classes)
    test = training.encoder(test) if is_table else dense(test) if analysis.has_steps else test
    test = apply_steps(training.steps, test)
    if analysis.center and plan.groups is not None:
        test = centred(test, plan.groups[split.test])
    return Sides(split, training, test, has_nan(training.X) or has_nan(test))


def try_sides(plan: Plan, split: Split, imputed: bool) -> Sides | Exception:
    """The sides that the methods share, with any imputer that they need, or why there are none."""
    try:
        sides = take_sides(plan, split)
        if imputed and sides.has_nan:
            _ = sides.training.imputed
        return sides
    except Exception as failure:  # each method records it
        return failure


def ways_of(estimator: Any, plan: Plan) -> list[Any]:
    """The methods to try in turn. One that is not ours may have its own way with any X."""
    if isinstance(estimator, StudyClassifier) or not plan.unprepared:
        return [estimator]
    is_ours = isinstance(estimator, BaseClassifier)
    if is_ours and isinstance(plan.samples, pd.DataFrame) and is_text(plan.samples).any():
        return [StudyClassifier(estimator)]  # it would take coded categories for numbers
    return [estimator, StudyClassifier(estimator)]


def run_trial(
    name: str,
    estimator: Any,
    plan: Plan,
    split: Split,
    shared: Sides | Exception | None,
    inspect: Inspector | None,
) -> Trial:
    """Fit and measure, on the ``shared`` sides if any. A failure is recorded, and not raised."""
    start, findings = perf_counter(), None
    for method in ways_of(estimator, plan):
        try:
            model, sides, outcome = fit_and_test(method, plan, split, shared)
            found = _measures(outcome, plan) | {"imputation": _imputation(model, sides, plan)}
            findings = inspect(model, plan, sides, outcome) if inspect else None
            break
        except Exception as failure:  # whatever one method raises, the others go on
            found = {"error": f"{type(failure).__name__}: {' '.join(str(failure).split())}"}
    return Trial(_blank_record(name, plan, split) | found, perf_counter() - start, findings)


def _imputation(model: Any, sides: Sides | None, plan: Plan) -> str | None:
    if sides is not None:
        return model._form.model.imputation.method if sides.has_nan else None
    is_ours = plan.unprepared and isinstance(model, BaseClassifier)
    has_imputed = is_ours and pd.isna(plan.X).any(axis=None)
    return getattr(model, "imputation_", None) if has_imputed else None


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
        **({} if split.group is None else {"group": split.group}),
        **({} if plan.groups is None else {"n_groups": plan.groups.max() + 1}),
    }


def _measures(outcome: Outcome, plan: Plan) -> dict[str, Any]:
    found = {name: getattr(outcome, name)() for name in (*MEASURES[:3], "roc_auc")}
    found |= {"fit_time": outcome.fit_time, "predict_time": outcome.predict_time}
    return found | dict(zip(_recall_columns(plan), outcome.recalls(), strict=True))


def _recall_columns(plan: Plan) -> list[str]:
    return [f"recall_{label}" for label in plan.classes]


def fit_and_test(
    method: Any, plan: Plan, split: Split, shared: Sides | Exception | None = None
) -> tuple[Any, Sides | None, Outcome]:
    """A clone that is fitted to the training samples, its sides if any, and its outcome."""
    is_study, classes, sides = isinstance(method, StudyClassifier), plan.classes, None
    model = view_of(method, vars(method).copy()) if is_study else clone(method)  # it clones its own
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ScreeningWarning)  # it would speak of one split
        if is_study:
            sides, labels, scores, times = _run_study(model, plan, split, shared)
        else:
            labels, scores, times = _run_bare(model, plan, split)
    probabilities = None
    if hasattr(model, "predict_proba"):  # a class without training samples has probability 0
        probabilities = np.zeros((len(split.test), len(classes)))
        probabilities[:, encode_labels(model.classes_, len(model.classes_), classes)] = scores
        scores = probabilities = probabilities / probabilities.sum(axis=1, keepdims=True)
    elif scores is not None and np.array_equal(getattr(model, "classes_", ()), classes):
        scores = np.column_stack([-scores, scores]) if scores.ndim == 1 else scores
    else:
        scores = None
    predicted, truth = encode_labels(labels, len(split.test), classes), plan.codes[split.test]
    return model, sides, Outcome(truth, len(classes), predicted, probabilities, scores, *times)


def _run_study(
    study: StudyClassifier, plan: Plan, split: Split, shared: Sides | Exception | None
) -> tuple[Sides, Array, Array | None, tuple[float, float]]:
    """The times leave out the steps that the methods share."""
    analysis = analysis_of(study, plan.classes, np.bincount(plan.codes), plan.analysis.n_measured)
    if analysis.preparation != plan.analysis.preparation:
        plan, shared = replace(plan, analysis=analysis), None
    if isinstance(shared, Exception):
        raise shared
    sides = shared or take_sides(plan, split)
    inner = study._inner(sides.training.encoder, plan.X)
    seen, training = np.unique(plan.codes[split.train]), sides.training
    if analysis.priors is not None:
        analysis = replace(analysis, priors=analysis.priors[seen] / analysis.priors[seen].sum())
    if sides.has_nan and study._needs_imputer():
        _ = training.imputed  # once for all the methods of these sides
    if not isinstance(inner, BaseClassifier):  # it may change its input
        training, sides = training.copy(), replace(sides, test=sides.test.copy())
    start = perf_counter()
    study._fit_to(training, analysis, inner, is_final=False)
    fitted = perf_counter()
    labels, scores = study._decide(samples := study._form.prepare(sides.test))
    times = fitted - start, perf_counter() - fitted
    if scores is None or not hasattr(inner, "predict_proba"):
        scores = _scores(inner, samples.X)
    return sides, labels, scores, times


def _run_bare(
    model: Any, plan: Plan, split: Split
) -> tuple[Array, Array | None, tuple[float, float]]:
    train, test = (getattr(plan.X, "iloc", plan.X)[rows] for rows in (split.train, split.test))
    labels = plan.classes[plan.codes[split.train]]
    extra = groups_argument(model, plan.training_groups(split))
    start = perf_counter()
    model.fit(train, labels, **extra)
    fitted = perf_counter()
    if type(model) in _BY_PROBABILITY:
        labels = model.classes_[(scores := model.predict_proba(test)).argmax(axis=1)]
        return labels, scores, (fitted - start, perf_counter() - fitted)
    labels, done = model.predict(test), perf_counter()
    return labels, _scores(model, test), (fitted - start, done - fitted)


def _scores(model: Any, test: Any) -> Array | None:
    method = getattr(model, "predict_proba", getattr(model, "decision_function", None))
    return None if method is None else method(test)
