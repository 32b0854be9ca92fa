"""The report's tables of samples: the confusion matrix, and the samples to look at again."""

import numpy as np
import pandas as pd

from ..._core.arrays import Array
from .._source import Source
from .details import Details

_LISTED = 10
MAX_CLASSES = 40  # in a confusion matrix
MAX_IDENTIFIERS = 2  # columns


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
    for i, own in means["own"].head(_LISTED).items():
        tested = details.samples == i
        errors = details.predicted[tested & wrong]
        taken_for = classes[np.bincount(errors).argmax()]
        rows.append(
            [
                *_cells(details, data, classes, i),
                taken_for,
                f"{len(errors)} of {tested.sum()}",
                f"{own:.3f}",
            ]
        )
    return rows


def least_typical(details: Details, data: Source, classes: Array) -> list[list[str]]:
    """Headings, then the samples of lowest median typicality. The farther of equals is first."""
    tests = pd.DataFrame({"typicality": details.typicality, "distance": details.distance})
    medians = tests.groupby(details.samples).median().dropna()
    medians = medians.sort_values(["typicality", "distance"], ascending=[True, False])
    return [[*_headings(data), "Typicality", "Mahalanobis distance"]] + [
        [*_cells(details, data, classes, i), f"{typicality:.3f}", f"{distance:,.1f}"]
        for i, typicality, distance in medians.head(_LISTED).itertuples()
    ]


def _headings(data: Source) -> list[str]:
    names = [name or "Sample" for name, _ in data.identifiers[:MAX_IDENTIFIERS]]
    return [*names, data.places[0].capitalize(), "Class"]


def _cells(details: Details, data: Source, classes: Array, i: int) -> list[str]:
    """Which sample this is: its identifiers, its place in the file, and its class."""
    names = [values[i] for _, values in data.identifiers[:MAX_IDENTIFIERS]]
    return [*names, str(data.places[1][i]), classes[details.truth[details.samples == i][0]]]
