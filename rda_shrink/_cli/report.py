"""A study as one self-contained HTML page."""

import argparse
import platform
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from .. import CoupledRSCMDiscriminant, __version__
from .._core.arrays import Array
from .._files.dataset import Dataset
from ..study._splits import Plan
from ..study._trial import predict_split
from . import figures
from .reading import Fitted
from .terminal import MEASURE_NAMES, blocks, failures, fills

_FEATURES = 12
_MAX_CLASSES = 40  # in a confusion matrix
_SELECTED = {
    "closed form": "the closed form",
    "another ridge": "the closed form with another ridge",
    "pooled": "the pooled covariance with a ridge",
}


def render_report(
    options: argparse.Namespace,
    data: Dataset,
    warnings: list[str],
    plan: Plan,
    results: pd.DataFrame,
    whole: Fitted,
) -> str:
    """The page. Its details are those of the coupled classifier."""
    truth, probabilities = _test_predictions(plan)
    predicted, model = probabilities.argmax(axis=1), whole.model
    usual = np.setdiff1d(np.arange(len(data.y)), model.screening_.outliers)
    coordinates = model.transform(whole.encoder.frame(data.X.iloc[usual]))
    importances = pd.Series(model.feature_importances_, whole.names).nlargest(_FEATURES)
    environment = Environment(
        loader=PackageLoader(__package__, "."), autoescape=True, undefined=StrictUndefined
    )
    return environment.get_template("report.html").render(
        options=options,
        notes=[note[0].upper() + note[1:] for note in data.notes],
        warnings=warnings,
        blocks=blocks(results, data.groups is not None, options.measure),
        failures=failures(results),
        measure=MEASURE_NAMES[options.measure],
        classes=plan.classes.tolist(),
        confusion=_confusion(truth, predicted, len(plan.classes)),
        reliability=figures.reliability(probabilities.max(axis=1), predicted == truth),
        projection=figures.projection(coordinates, plan.codes[usual], plan.classes),
        features=list(importances.items()),
        summary=model.summary(),
        selected=_SELECTED[model.selected_],
        categories=(data.X.dtypes == "category").any(),
        fills=fills(results),
        versions={"rda-shrink": __version__, "Python": platform.python_version()}
        | {name: version(name) for name in ("scikit-learn", "numpy", "scipy")},
    )


def _test_predictions(plan: Plan) -> tuple[Array, Array]:
    """The classes and probabilities of the test rows of every split at the largest share."""
    share = max(split.share for split in plan.splits)
    splits = [s for s in plan.splits if s.share == share and len(set(plan.codes[s.train])) > 1]
    if not splits:
        raise ValueError("No report can be made: no split trains on two classes.")
    outcomes: list[Any] = [
        predict_split(CoupledRSCMDiscriminant(), plan, s, plan.unprepared) for s in splits
    ]
    truth = np.concatenate([plan.codes[split.test] for split in splits])
    return truth, np.vstack([outcome.probabilities for outcome in outcomes])


def _confusion(truth: Array, predicted: Array, n_classes: int) -> list[list[float]] | None:
    """The shares of each class's test rows, by prediction."""
    if n_classes > _MAX_CLASSES:
        return None
    counts = np.bincount(truth * n_classes + predicted, minlength=n_classes**2).reshape(
        n_classes, -1
    )
    return (counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)).tolist()
