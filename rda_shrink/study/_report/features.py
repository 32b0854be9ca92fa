"""The leading features: how much each counts, in which class it is higher, and how steadily."""

from dataclasses import dataclass

import numpy as np

from ..._core.arrays import Array
from .._classifier import StudyClassifier

_LISTED = 12
_MAX_TOP = 10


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
