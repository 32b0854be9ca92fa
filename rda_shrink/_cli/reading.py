"""What the commands do first: read the training file, and say what is in it."""

import argparse
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path

import numpy as np

from .._files.dataset import Dataset, read_dataset
from .._files.encoder import Encoder
from .._files.new.columns import by_name
from .._files.options import Options
from ..study import StudyClassifier
from ..study._source import Source
from ..study._text import wrapped
from .analysis import positive_text, study_of


def reading_options(options: argparse.Namespace) -> Options:
    """The flags that concern the reader."""
    flags = {f.name: getattr(options, f.name) for f in fields(Options) if f.name in options}
    return Options(**flags | {"keep": options.keep + options.include})


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name before an error."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def read_training(options: argparse.Namespace) -> tuple[Dataset, Source, StudyClassifier]:
    """The file's table and what is to be done with it, after printing what was read."""
    with naming(options.file):
        data = read_dataset(options.file, reading_options(options))
    print(f"Read {data.description}.", flush=True)
    warn(data.warnings)
    labels, sizes = np.unique(data.y, return_counts=True)
    study = study_of(options, labels.tolist(), sizes)
    study.set_params(include=[_feature(data, name) for name in options.include] or ())
    if options.normalize and data.n_measured < 2:
        raise ValueError("--normalize needs at least two numeric features.")
    say(positive_text(study.positive, options.positive is None))
    most = min(len(Encoder.of(data.X).names), len(data.y) - len(labels)) if options.features else 0
    if isinstance(options.features, int) and options.features > most:
        raise ValueError(
            f"--features {options.features} is too many. A panel has at most {most:,} here: no "
            "more than there are features, or samples less classes."
        )
    read = data.places, [*data.identifiers.values()], data.notes, data.warnings, data.n_measured
    return data, Source(options.file.name, *read, bool(options.classes), is_file=True), study


def _feature(data: Dataset, wanted: str) -> str:
    """The name in X of a column of ``--include``."""
    position = by_name(data.header or [], [wanted]).get(0)
    position = int(wanted) - 1 if position is None and wanted.isdecimal() else position
    if position not in data.features:
        raise ValueError(f"--include {wanted!r} is not one feature. Part several by spaces.")
    return data.X.columns[data.features.index(position)]


def say(paragraphs: Iterable[str]) -> None:
    """Print text within the width of a terminal."""
    for text in paragraphs:
        print(wrapped(text), flush=True)


def warn(messages: Iterable[str]) -> None:
    """Print warnings."""
    for message in messages:
        print(f"rda-shrink: warning: {message}", file=sys.stderr)
