"""A classifier that is fitted to all of a file's samples, and what it finds in them."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import pandas as pd

from .. import ScreeningWarning
from .._classifiers.base import model_of
from .._classifiers.summary import describe
from .._core.analysis import Analysis
from .._core.arrays import Array
from .._core.preprocessing.normalisation import SampleError
from .._core.preprocessing.steps import Step
from .._files.cells import quoted, some
from .._files.dataset import Dataset
from .._files.encoder import Encoder
from .._files.roles.confounders import depth_doubts
from ..study._fill import absent_doubt


@dataclass(frozen=True)
class Training:
    """A file's samples as the classifiers get them, but for the imputation."""

    data: Dataset
    encoder: Encoder
    steps: list[Step]
    X: Array
    doubts: list[str]

    @classmethod
    def of(cls, data: Dataset, analysis: Analysis) -> "Training":
        """Encode, normalise and transform."""
        encoder = Encoder.of(data.X)
        X = encoder(data.X)
        doubts = [] if analysis.normalize else depth_doubts(X[:, : data.n_measured], data.y)
        with placing(data.places):
            return cls(data, encoder, *analysis.fit_steps(X), doubts)


@contextmanager
def placing(where: tuple[str, Array]) -> Iterator[None]:
    """Say where in the file a sample is that cannot be normalised."""
    try:
        yield
    except SampleError as error:
        raise ValueError(
            f"The sample in {places(where, [error.sample])} {error.fault}, so --normalize cannot "
            "apply to it. Remove the sample, or choose another normalisation."
        ) from None


class WholeFit:
    """A closed-form classifier, a blend or a panel, and the warnings about its samples."""

    def __init__(self, estimator: Any, training: Training) -> None:
        self.estimator, self.encoder, data = estimator, training.encoder, training.data
        names = pd.Index(self.encoder.names)
        X = pd.DataFrame(training.X, columns=names if names.is_unique else None, copy=False)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ScreeningWarning)  # the commands word them anew
            warnings.filterwarnings("ignore", "(Samples|Features) without any value")
            estimator.fit(X, data.y, groups=data.groups)
        self.model = model = model_of(estimator)
        found = model.record.findings
        self.doubts = list(training.doubts)
        if len(outliers := found.outliers):
            self.doubts.append(
                "Outliers lie far beyond the rest, and the closed-form classifiers exclude "
                f"them: {places(data.places, outliers)}. Check for a wrong unit, or a code for "
                "missing values."
            )
        if (empty := model.imputation.empty_samples) is not None:
            self.doubts.append(
                "Some samples have no value at all, and the closed-form classifiers exclude them: "
                f"{places(data.places, empty)}."
            )
        if (empty := model.imputation.empty_features) is not None:
            listed = some(list(map(quoted, names[empty])))
            self.doubts.append(f"Features without any value are ignored: {listed}.")
        if found.absent is not None and len(found.absent):
            self.doubts.append(absent_doubt(found.absent, estimator.classes_, names, "--drop them"))
        if found.missing_code is not None:
            code = f"{found.missing_code:g}"
            self.doubts.append(
                f"{code} recurs far beyond the other values. If it means 'missing', pass "
                f"--na-values={code}."
            )

    def summary(self, priors: Array | None) -> str:
        """The model's summary under some priors, with the features counted as the file has them."""
        estimator = (
            self.estimator if priors is None else self.estimator.with_priors(priors.tolist())
        )
        return describe(estimator, model_of(estimator), len(self.encoder.features))


def places(where: tuple[str, Array], rows: Array | list[int]) -> str:
    """Where some of the rows are in the file."""
    unit, numbers = where
    return f"{unit}{'s' * (len(rows) > 1)} {some([str(n) for n in numbers[rows]])}"
