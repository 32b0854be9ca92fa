"""The warnings of a fit and of a prediction.

A text holds nothing that differs from one fold or batch to the next, so that Python can show a
repeated warning once.
"""

import inspect
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .._core.arrays import Array
from .._core.impute.prepare import Imputation, Prepared
from .._core.model import Model
from .._core.samples.screening import Findings
from .._validation.columns import order_warnings

_NAMED = 10  # features or classes in a message


class ScreeningWarning(UserWarning):
    """The training data or a new sample was changed, or holds what misleads a fit.

    The message says what was done, and how to prevent it. ``screening_`` has the details.
    """


def warn_of_findings(model: Model, classes: Array, names: Array | None = None) -> None:
    """Tell the caller of ``fit`` what must not pass in silence."""
    found = model.record.findings
    for message in _screening_messages(found):
        warn(message, ScreeningWarning)
    if found.absent is not None and len(found.absent):
        warn(
            f"{absent_text(found.absent, classes, names)} (see screening_.absent). If those values "
            "are below a limit of detection, pass impute='minimum'. If they were not measured, "
            "drop the features: their imputed values give the class away, so left_out_score_ is "
            "too high for new samples that have them.",
            ScreeningWarning,
        )
    if model.imputation.empty_samples is not None:
        where = "" if model.features is None else " in the panel"
        warn(f"Samples without any value{where} were excluded (see screening_.empty_samples).")
    if model.imputation.empty_features is not None:
        warn("Features without any value are ignored (see screening_.empty_features).")
    if model.record.choice.uncalibrated:
        warn(
            "The probabilities are not calibrated, since fewer than two classes have a sample "
            "that can be held out. Trust the labels more than the probabilities, or add a second "
            "sample to each class."
        )


def _screening_messages(found: Findings) -> Iterator[str]:
    if len(found.outliers):
        yield (
            "Outliers that lie far beyond all other samples were excluded (see "
            "screening_.outliers). Check them for a wrong unit or a code for missing values, or "
            "pass screen=False to keep every sample."
        )
    if len(found.interpolated):
        yield (
            "Some samples lie on straight lines between others of their class, as SMOTE draws "
            "them, and were excluded (see screening_.interpolated). Each class keeps its total "
            "weight. If they were measured, pass screen=False to keep them."
        )
    if found.replicates is not None:
        yield (
            "The samples look like replicates, and were fitted as groups (see screening_.groups), "
            "so left_out_score_ is the accuracy on new groups. Pass groups to fit if you know "
            "them, or screen=False if the samples are independent."
        )
    if found.n_clusters:
        yield (
            "The samples form tight clusters, and were fitted as independent (see summary()). If "
            "the clusters are subjects or batches, left_out_score_ is too high: pass groups to "
            "fit. If not, pass screen=False."
        )
    if (code := found.missing_code) is not None:
        yield (
            f"X holds {code:g} in many samples, far beyond the other values of its features, and "
            "it was fitted as a measurement. If it means 'missing', replace "
            f"{code:.17g} by NaN. If not, pass screen=False."
        )


def absent_by_class(absent: Array, classes: Array) -> dict[Any, Array]:
    """The features of (class, feature) pairs, by the class's label."""
    labels = classes.tolist()
    return {labels[k]: absent[absent[:, 0] == k, 1] for k in np.unique(absent[:, 0])}


def absent_text(absent: Array, classes: Array, names: Array | None) -> str:
    """Which classes lack which features, as a sentence without its full stop."""
    lacks = []
    for label, features in absent_by_class(absent, classes).items():
        named = features.tolist() if names is None else names[features].tolist()
        lacks.append(f"class {label!r} lacks {_some(list(map(repr, named)), ', ')}")
    return f"Some features are missing in all or most of a class: {_some(lacks, '; ')}"


def warn_of_preparation(samples: Prepared, imputation: Imputation) -> None:
    """Tell the caller of a prediction what was made up for the new samples."""
    if samples.replaced:
        warn(
            "Wild values were treated as missing, which can make an extreme sample look normal. "
            "They are those outside wild_bounds_. Fit with wild='clip' to limit such values, or "
            "with wild='keep' to leave them.",
            ScreeningWarning,
        )
    if samples.blank is not None:
        fate = (
            "give the priors" if imputation.minima is None else "take every value to be the minimum"
        )
        warn(
            f"Some samples of X have no value at all. Their predictions {fate}, and their "
            "typicality means nothing. Drop them, unless that is what you want."
        )


def warn_of_order(X: Any, **columns: Any) -> None:
    """Tell the caller if the index of a pandas column would pair it otherwise with X."""
    for message in order_warnings(X, **columns):
        warn(message)


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the first caller outside this package. The methods differ in depth."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith("rda_shrink."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)


def _some(items: Sequence[str], separator: str) -> str:
    return separator.join(items[:_NAMED]) + " and more" * (len(items) > _NAMED)
