"""What Coupled RSCM or a panel made of each held-out sample and feature, over the splits."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ... import CoupledRSCMDiscriminant, PanelDiscriminant
from ..._classifiers.base import model_of
from ..._core.arrays import Array
from ..._core.rule.threshold import log_odds
from .._classifier import StudyClassifier
from .._measures import Outcome
from .._source import Source
from .._splits import Plan, Split
from .._trial import Sides

_LISTED = 12
_MAX_TOP = 10
_SAMPLES_LISTED = 10
MAX_CLASSES = 40  # in a confusion matrix
MAX_IDENTIFIERS = 2  # columns


@dataclass(frozen=True)
class Details:
    """The predictions of all splits end to end, so a sample appears once for each test of it."""

    samples: Array  # their numbers in the table
    truth: Array
    predicted: Array
    likeliest: Array  # the most probable class, which a threshold may overrule
    confidence: Array  # its probability
    own_probability: Array  # the probability of the true class
    odds: Array  # the log odds of the positive class, if there are two
    typicality: Array  # NaN if the fit could hold out no sample
    distance: Array  # the Mahalanobis distance from the nearest class
    importances: Array  # (splits, features)
    selected: Counter[str]  # in how many splits each estimate was in use
    first: Split  # the first on which it did not fail


class Findings(NamedTuple):
    """What the report needs of one trial."""

    roc_curve: Array | None
    details: Details | None  # of Coupled RSCM and of a panel alone


def inspect_trial(study: Any, plan: Plan, sides: Sides | None, outcome: Outcome) -> Findings:
    """Look at a fitted model while it is at hand, so that the report need not fit it again."""
    curve, model = outcome.roc_curve(plan.analysis.positive), getattr(study, "estimator_", None)
    is_described = type(model) in (CoupledRSCMDiscriminant, PanelDiscriminant)
    if model is None or not is_described or sides is None or outcome.probabilities is None:
        return Findings(curve, None)
    inner, columns = getattr(model, "estimator_", model), model_of(model).columns
    n, has_levels = len(outcome.truth), model_of(model).typical is not None
    details = Details(
        samples=sides.split.test,
        truth=outcome.truth,
        predicted=outcome.predicted,
        likeliest=outcome.probabilities.argmax(axis=1),
        confidence=outcome.probabilities.max(axis=1),
        own_probability=outcome.probabilities[np.arange(n), outcome.truth],
        odds=log_odds(outcome.probabilities, plan.analysis.positive or 0),
        typicality=model.typicality(sides.test) if has_levels else np.full(n, np.nan),
        distance=np.sqrt(inner.mahalanobis(sides.test[:, columns]).min(axis=1)),
        importances=np.bincount(sides.training.encoder.sources, model.feature_importances_)[None],
        selected=Counter([inner.selected_]),
        first=sides.split,
    )
    return Findings(curve, details)


def gather(findings: list[Findings]) -> Details:
    parts = [each.details for each in findings if each.details]
    if not parts:
        raise ValueError("No report can be made: its classifier failed on every split.")
    names = [name for name, value in vars(parts[0]).items() if isinstance(value, np.ndarray)]
    arrays: Any = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
    return replace(parts[0], **arrays, selected=sum((part.selected for part in parts), Counter()))


@dataclass(frozen=True)
class Feature:
    """One of the file's features. A categorical one has the importance of all its levels."""

    name: str
    importance: float  # in the fit to all samples
    by_split: Array
    n_in_top: int  # the splits in which it is among the `top_size` most important
    highest: str  # the class with the highest mean
    lowest: str


def top_size(n_features: int) -> int:
    """How many features count as leading in a split: at most a third, so that it is a feat."""
    return max(1, min(_MAX_TOP, n_features // 3))


def leading_features(whole: StudyClassifier, by_split: Array) -> list[Feature]:
    """The most important features of the fit to all samples. ``by_split`` is as in `Details`."""
    model, encoder = whole.estimator_, whole._form.encoder
    of_columns, means, seen = model.feature_importances_, model.means_, model.priors_ > 0
    importances = np.bincount(encoder.sources, of_columns)
    tops = np.argsort(-by_split, axis=1, kind="stable")[:, : top_size(len(importances))]
    features = []
    for j in np.argsort(-importances, kind="stable")[:_LISTED]:
        if importances[j] == 0:
            break
        name, columns = encoder.features[j], np.flatnonzero(encoder.sources == j)
        column = columns[of_columns[columns].argmax()]  # of a category, its most important level
        level = encoder.names[column].removeprefix(name).removeprefix("=")
        ranked = model.classes_[seen][np.argsort(means[seen, column], kind="stable")]
        highest, lowest = (f"{c} ({level})" if level else str(c) for c in ranked[[-1, 0]])
        n_in_top = int(np.sum(tops == j))
        features.append(Feature(name, importances[j], by_split[:, j], n_in_top, highest, lowest))
    return features


def confusion(details: Details, n_classes: int) -> Array | None:
    """The counts of predictions, with a row for each true class; None if there are too many."""
    if n_classes > MAX_CLASSES:
        return None
    cells = details.truth * n_classes + details.predicted
    return np.bincount(cells, minlength=n_classes**2).reshape(n_classes, n_classes)


def misclassified(details: Details, data: Source, classes: Array) -> list[list[str]]:
    """Headings, then the samples that were wrong in the greatest proportion of their tests."""
    wrong = details.predicted != details.truth
    tests = pd.DataFrame({"wrong": wrong, "own": details.own_probability}).groupby(details.samples)
    means = tests.mean().query("wrong > 0").sort_values(["wrong", "own"], ascending=[False, True])
    rows = [[*_headings(data), "Predicted most as", "Misclassified", "Probability of its class"]]
    for i, own in means["own"].head(_SAMPLES_LISTED).items():
        tested = details.samples == i
        errors = details.predicted[tested & wrong]
        taken_for = classes[np.bincount(errors).argmax()]
        found = taken_for, f"{len(errors)} of {tested.sum()}", f"{own:.3f}"
        rows.append([*_cells(details, data, classes, i), *found])
    return rows


def least_typical(details: Details, data: Source, classes: Array) -> list[list[str]]:
    """Headings, then the samples of lowest median typicality. The farther of equals is first."""
    tests = pd.DataFrame({"typicality": details.typicality, "distance": details.distance})
    medians = tests.groupby(details.samples).median().dropna()
    medians = medians.sort_values(["typicality", "distance"], ascending=[True, False])
    return [[*_headings(data), "Typicality", "Mahalanobis distance"]] + [
        [*_cells(details, data, classes, i), f"{typicality:.3f}", f"{distance:,.1f}"]
        for i, typicality, distance in medians.head(_SAMPLES_LISTED).itertuples()
    ]


def _headings(data: Source) -> list[str]:
    names = [name or "Sample" for name, _ in data.identifiers[:MAX_IDENTIFIERS]]
    return [*names, data.places[0].capitalize(), "Class"]


def _cells(details: Details, data: Source, classes: Array, i: int) -> list[str]:
    """Which sample this is: its identifiers, its place in the file, and its class."""
    names = [values[i] for _, values in data.identifiers[:MAX_IDENTIFIERS]]
    return [*names, str(data.places[1][i]), classes[details.truth[details.samples == i][0]]]
