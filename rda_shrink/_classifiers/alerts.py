"""The warnings that a fit gives: what screening changed, and what could not be calibrated."""

import inspect
import warnings
from collections.abc import Iterator, Sequence

import numpy as np

from .._core.arrays import Array
from .._core.blend.model import Blend
from .._core.model import Model
from .._core.rows.screening import Findings

_NAMED = 10


class ScreeningWarning(UserWarning):
    """Screening changed the training data or a new sample, or found what misleads a fit.

    The message says what was done. ``screening_`` has the details, and ``screen=False`` turns
    screening off.
    """


def warn_of_findings(model: Model | Blend, feature_names: Array | None = None) -> None:
    """Tell the caller of ``fit`` what must not pass in silence."""
    for message in _screening_messages(model.record.findings, feature_names):
        warnings.warn(message, ScreeningWarning, stacklevel=3)
    if (samples := model.fill.empty_samples) is not None:
        warnings.warn(
            f"Samples without any value were excluded: {_some(samples)} (counting from 0).",
            stacklevel=3,
        )
    if (features := model.fill.empty_features) is not None:
        names = _some(_named(features, feature_names))
        warnings.warn(f"Features without any value are ignored: {names}.", stacklevel=3)
    if model.record.choice.uncalibrated:
        warnings.warn(
            "The probabilities are not calibrated, since fewer than two classes have a sample "
            "that can be held out. Trust the labels more than the probabilities, or add a second "
            "sample to each class.",
            stacklevel=3,
        )


def _screening_messages(found: Findings, feature_names: Array | None) -> Iterator[str]:
    if len(outliers := found.outliers):
        yield (
            f"Outliers that lie far beyond all other samples were excluded: {_some(outliers)} "
            "(counting from 0; see screening_.outliers). Check them for a wrong unit or a code "
            "for missing values, or pass screen=False to keep every sample."
        )
    if n := len(found.interpolated):
        yield (
            f"{n:,} samples lie on straight lines between others of their class, as SMOTE draws "
            "them, and were excluded (see screening_.interpolated). Each class keeps its total "
            "weight. If they were measured, pass screen=False to keep them."
        )
    if found.replicates is not None:
        yield (
            f"The samples look like replicates, and were fitted as {found.replicates.max() + 1:,} "
            "groups (see screening_.groups), so left_out_score_ is the accuracy on new groups. "
            "Pass groups to fit if you know them, or screen=False if the samples are independent."
        )
    if found.n_clusters:
        yield (
            f"The samples form {found.n_clusters:,} tight clusters, and were fitted as "
            "independent. If the clusters are subjects or batches, left_out_score_ is too high: "
            "pass groups to fit. If not, pass screen=False."
        )
    if (flattened := found.flattened) is not None and len(flattened):
        names = _named(flattened, feature_names)
        yield (
            "Features that hold one value in all but at most three samples were treated as "
            f"constant: {_some(names)} (see screening_.flattened, which counts from 0). Pass "
            "screen=False to keep them."
        )
    if (code := found.missing_code) is not None:
        yield (
            f"X holds {code:g} in many samples, far beyond the other values of its features, and "
            "it was fitted as a measurement. If it means 'missing', replace "
            f"{code:.17g} by NaN. If not, pass screen=False."
        )


def warn_of_wild(cells: Array, feature_names: Array | None) -> None:
    """Tell the caller of a prediction what was done to some (sample, feature) cells."""
    features = _some(_named(np.unique(cells[:, 1]), feature_names))
    warnings.warn(
        f"Wild values were treated as missing: {len(cells):,} in all, in samples "
        f"{_some(np.unique(cells[:, 0]))} and features {features} (counting from 0). Each lies "
        "outside its feature's training range by more than the width of that range. Fit with "
        "screen=False to keep such values.",
        ScreeningWarning,
        stacklevel=_callers_level(),
    )


def _callers_level() -> int:
    """The ``stacklevel`` of the first caller outside this package. The methods differ in depth."""
    level, frame = 0, inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith("rda_shrink."):
        level, frame = level + 1, frame.f_back
    return level


def _named(features: Array, feature_names: Array | None) -> Array | Sequence[str]:
    return features if feature_names is None else list(map(repr, feature_names[features]))


def _some(items: Array | Sequence[str]) -> str:
    more = f" and {len(items) - _NAMED:,} more" if len(items) > _NAMED else ""
    return ", ".join(map(str, items[:_NAMED])) + more
