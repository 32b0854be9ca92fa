"""The flags that say what the study is, as a `StudyClassifier`."""

import argparse
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._files.cells import quoted, some
from .._files.roles.labels import find_class
from ..study import StudyClassifier
from ..study._parameters import guess_positive

_ROUNDED = 0.011  # priors such as 0.33 0.33 0.33 may miss 1 by so much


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
    """Which class is the positive one, if there are two."""
    hint = " That is a guess, and --positive names another." if guessed else ""
    return [] if positive is None else [f"The positive class is {quoted(positive)}.{hint}"]
