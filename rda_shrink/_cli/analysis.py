"""The flags that say what the study is, as an `Analysis` and in words."""

import argparse
import re
from collections.abc import Sequence

import numpy as np

from .._core.analysis import Analysis
from .._core.arrays import Array
from .._core.rule.threshold import Target
from .._files.cells import quoted, some
from .._files.roles.labels import find_class

_NEGATIVE = re.compile(
    r"\b(controls?|ctr?l|con|hc|healthy|normal|benign|neg(ative)?|no[nt]?|false|absent|baseline|"
    r"untreated|unaffected|uninfected|sham|placebo|vehicle|wt|wild ?type|well|good|alive)\b|^non"
)
_POSITIVE = re.compile(
    r"\b(cases?|patients?|diseased?|cancer|tumou?rs?|malignant|pos(itive)?|yes|true|present|ill|"
    r"sick|affected|infected|treated|bad|dead)\b"
)
_ROUNDED = 0.011  # priors such as 0.33 0.33 0.33 may miss 1 by so much
_NORMALISATIONS = {
    "total": "divided by its total",
    "pqn": "divided by the median of its ratios to the training samples' median profile "
    "(probabilistic quotient normalisation)",
    "clr": "converted to centred log ratios, with half of the least positive training value in "
    "place of a zero",
    "snv": "centred and divided by its standard deviation (standard normal variate)",
}


def analysis_of(
    options: argparse.Namespace, classes: Sequence[str], sizes: Array, n_measured: int
) -> Analysis:
    """Check the flags against the classes, which have these ``sizes``."""
    positive = None
    if len(classes) == 2:
        positive = guess_positive(classes, sizes)
    for flag in ("positive", "sensitivity", "specificity"):
        if getattr(options, flag) is not None and positive is None:
            raise ValueError(
                f"--{flag} needs two classes, and there are {len(classes):,}: "
                f"{some(list(map(quoted, classes)))}. Choose two with --classes."
            )
    if options.positive is not None:
        positive = classes.index(find_class("--positive", options.positive, classes))
    if options.normalize and n_measured < 2:
        raise ValueError("--normalize needs at least two numeric features.")
    measures = [name for name in ("sensitivity", "specificity") if getattr(options, name)]
    target = Target(measures[0], getattr(options, measures[0])) if measures else None
    priors = options.priors and _priors(options.priors, classes)
    return Analysis(
        options.normalize, options.transform, options.features, positive, target, priors, n_measured
    )


def guess_positive(classes: Sequence[str], sizes: Array) -> int:
    """Of two classes: the higher number, the one whose name says so, or else the rarer one."""
    if all(re.fullmatch(r"[+-]?\d+(\.\d+)?", name) for name in classes):
        return int(float(classes[1]) > float(classes[0]))
    words = [re.sub(r"[\W\d_]+", " ", name.casefold()) for name in classes]
    signs = [-1 if _NEGATIVE.search(w) else int(bool(_POSITIVE.search(w))) for w in words]
    return int((signs[1], -sizes[1]) >= (signs[0], -sizes[0]))


def _priors(words: list[str], classes: Sequence[str]) -> Array:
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


def positive_text(analysis: Analysis, classes: Sequence[str], guessed: bool) -> list[str]:
    """Which class is the positive one, if there are two."""
    if analysis.positive is None:
        return []
    hint = " That is a guess, and --positive names another." * guessed
    return [f"The positive class is {quoted(classes[analysis.positive])}.{hint}"]


def steps_text(analysis: Analysis) -> list[str]:
    """What was done to the samples before any classifier saw them."""
    sentences = []
    if analysis.normalize:
        sentences.append(f"Each sample was {_NORMALISATIONS[analysis.normalize]}.")
    if analysis.transform:
        sentences.append(
            "A feature x that was nonnegative and skewed in the training samples was replaced by "
            "asinh(x / c), a logarithm that allows zeros, where c is the first decile of its "
            "positive training values."
        )
    return sentences


def priors_text(priors: Array | None, classes: Sequence[str]) -> list[str]:
    """The priors, unless they are the class proportions."""
    if priors is None:
        return []
    listed = [
        f"{prior:.3g} for {quoted(name)}" for name, prior in zip(classes, priors, strict=True)
    ]
    return [f"The prior probabilities were {some(listed, 20)}."]


def target_text(target: Target) -> str:
    """Such as "a sensitivity of 90%"."""
    return f"a {target.measure} of {100 * target.value:g}%"


def target_doubts(analysis: Analysis, classes: Sequence[str], sizes: Array) -> list[str]:
    """A warning if a threshold is set from too few samples, of which the classes have ``sizes``."""
    if (target := analysis.target) is None or analysis.positive is None:
        return []
    k = target.class_of(analysis.positive)
    if (n := int(sizes[k])) >= target.n_needed:
        return []
    return [
        f"There are too few samples to hit {target_text(target)}: that needs {target.n_needed:,} "
        f"held-out training samples of {quoted(classes[k])}, and there are {n:,}. The threshold "
        f"takes in all of them, for which new samples can be expected to give {n / (n + 1):.0%}."
    ]
