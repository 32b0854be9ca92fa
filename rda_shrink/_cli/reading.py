"""What the commands do first: read the training file, and say what is in it."""

import argparse
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path

import numpy as np

from .._core.analysis import Analysis
from .._files.dataset import Dataset, read_dataset
from .._files.options import Options
from .analysis import analysis_of, positive_text
from .terminal import wrapped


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


def read_training(options: argparse.Namespace) -> tuple[Dataset, Analysis]:
    """The file's table and what is to be done with it, after printing what was read."""
    with naming(options.file):
        data = read_dataset(options.file, reading_options(options))
    print(f"Read {data.description}.", flush=True)
    warn(data.warnings)
    labels, sizes = np.unique(data.y, return_counts=True)
    analysis = analysis_of(options, classes := labels.tolist(), sizes, data.n_measured)
    say(positive_text(analysis, classes, options.positive is None))
    return data, analysis


def say(paragraphs: Iterable[str]) -> None:
    """Print text within the width of a terminal."""
    for text in paragraphs:
        print(wrapped(text), flush=True)


def warn(messages: Iterable[str]) -> None:
    """Print warnings."""
    for message in messages:
        print(f"rda-shrink: warning: {message}", file=sys.stderr)
