"""What the commands do first: read the training file, and turn the flags into a study."""

import argparse
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from .._files.cells import quoted, some
from .._files.dataset import Dataset, read_dataset
from .._files.encoder import Encoder
from .._files.new.columns import by_name
from .._files.options import Options
from .._files.roles.labels import find_class
from ..study import StudyClassifier
from ..study._prepare import guess_positive
from ..study._source import Source
from ..study._text import wrapped

_ROUNDED = 0.011  # priors such as 0.33 0.33 0.33 may miss 1 by so much


def reading_options(options: argparse.Namespace) -> Options:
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
    position = by_name(data.header or [], [wanted]).get(0)
    position = int(wanted) - 1 if position is None and wanted.isdecimal() else position
    if position not in data.features:
        raise ValueError(f"--include {wanted!r} is not one feature. Part several by spaces.")
    return data.X.columns[data.features.index(position)]


def say(paragraphs: Iterable[str]) -> None:
    for text in paragraphs:
        print(wrapped(text), flush=True)


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        print(f"rda-shrink: warning: {message}", file=sys.stderr)


def study_of(options: argparse.Namespace, classes: Sequence[str], sizes: Any) -> StudyClassifier:
    """Check the flags against the classes, which have these ``sizes``."""
    for flag in ("positive", "sensitivity", "specificity"):
        if getattr(options, flag) is not None and len(classes) != 2:
            raise ValueError(
                f"--{flag} needs two classes, and there are {len(classes):,}: "
                f"{some(list(map(quoted, classes)))}. Choose two with --classes."
            )
    positive = classes[guess_positive(classes, sizes)] if len(classes) == 2 else None
    if options.positive is not None:
        positive = find_class("--positive", options.positive, classes)
    return StudyClassifier(
        normalize=options.normalize,
        log=bool(options.transform),
        center=options.center,
        n_features=options.features,
        priors=options.priors and _priors(options.priors, classes),
        positive=positive,
        sensitivity=options.sensitivity,
        specificity=options.specificity,
    )


def _priors(words: list[str], classes: Sequence[str]) -> np.ndarray:
    """One class may be left out, and takes the rest."""
    if words in (["uniform"], ["balanced"]):
        return np.full(len(classes), 1 / len(classes))
    priors = np.full(len(classes), np.nan)
    for word in words:
        if not (pair := re.fullmatch(r"(.+)=(\d*\.?\d+(?:[eE]-\d+)?)", word, re.DOTALL)):
            raise ValueError(f"--priors takes uniform, or CLASS=PROPORTION, not {quoted(word)}.")
        k = classes.index(find_class("--priors", pair[1], classes))
        if not np.isnan(priors[k]):
            raise ValueError(f"--priors names {quoted(classes[k])} twice.")
        priors[k] = float(pair[2])
    if (lacking := np.isnan(priors)).sum() > 1:
        names = some([quoted(classes[k]) for k in np.flatnonzero(lacking).tolist()])
        raise ValueError(f"--priors lacks the classes {names}.")
    priors[lacking] = 1 - np.nansum(priors)
    if priors.min() <= 0 or abs(priors.sum() - 1) > _ROUNDED:
        raise ValueError(f"--priors must be above 0 and sum to 1, unlike {' '.join(words)}.")
    return priors / priors.sum()


def positive_text(positive: str | None, guessed: bool) -> list[str]:
    hint = " That is a guess, and --positive names another." if guessed else ""
    return [] if positive is None else [f"The positive class is {quoted(positive)}.{hint}"]
