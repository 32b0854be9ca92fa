"""What the commands do first: read the training file, and say what is in it."""

import argparse
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any

import pandas as pd

from .. import ScreeningWarning
from .._classifiers.base import model_of
from .._classifiers.summary import describe
from .._core.arrays import Array
from .._files.cells import quoted, some
from .._files.dataset import Dataset, read_dataset
from .._files.encoder import Encoder
from .._files.options import Options
from ..study._fill import absent_doubt


def reading_options(options: argparse.Namespace) -> Options:
    """The flags that concern the reader."""
    return Options(
        **{f.name: getattr(options, f.name) for f in fields(Options) if f.name in options}
    )


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name before an error."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def read_training(options: argparse.Namespace) -> Dataset:
    """The file's table, after printing what was read."""
    with naming(options.file):
        data = read_dataset(options.file, reading_options(options))
    print(f"Read {data.description}.", flush=True)
    warn(data.warnings)
    return data


def warn(messages: Iterable[str]) -> None:
    """Print warnings."""
    for message in messages:
        print(f"rda-shrink: warning: {message}", file=sys.stderr)


class WholeFit:
    """A closed-form classifier or a blend, fitted to all of a file's samples, and what it found."""

    def __init__(self, estimator: Any, data: Dataset, **arguments: Any) -> None:
        self.estimator, self.encoder = estimator, Encoder.of(data.X)
        self.names = pd.Index(self.encoder.names)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ScreeningWarning)  # the commands word them anew
            warnings.filterwarnings("ignore", "(Samples|Features) without any value")
            estimator.fit(self.encoder.frame(data.X), data.y, **arguments)
        self.model = model = model_of(estimator)
        found = model.record.findings
        self.doubts: list[str] = []
        if len(outliers := found.outliers):
            self.doubts.append(
                "Outliers lie far beyond the rest, and the closed-form classifiers exclude "
                f"them: {places(data, outliers)}. Check for a wrong unit, or a code for "
                "missing values."
            )
        if (empty := model.imputation.empty_samples) is not None:
            self.doubts.append(
                "Some samples have no value at all, and the closed-form classifiers exclude them: "
                f"{places(data, empty)}."
            )
        if (empty := model.imputation.empty_features) is not None:
            names = some(list(map(quoted, self.names[empty])))
            self.doubts.append(f"Features without any value are ignored: {names}.")
        if found.absent is not None and len(found.absent):
            self.doubts.append(
                absent_doubt(found.absent, estimator.classes_, self.names, "--drop them")
            )
        if found.missing_code is not None:
            code = f"{found.missing_code:g}"
            self.doubts.append(
                f"{code} recurs far beyond the other values. If it means 'missing', pass "
                f"--na-values={code}."
            )

    def summary(self) -> str:
        """The model's summary, with the features counted as the file has them."""
        return describe(self.estimator, self.model, len(self.encoder.features))


def places(data: Dataset, rows: Array | list[int]) -> str:
    """Where some of the rows are in the file."""
    unit, numbers = data.places
    return f"{unit}{'s' * (len(rows) > 1)} {some([str(n) for n in numbers[rows]])}"
