"""A `StudyClassifier`'s parameters, checked against the classes."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._core.analysis import Analysis
from .._core.arrays import Array
from .._core.rule.threshold import Target
from .._validation.parameters import check_choice, check_count, check_flag, is_auto, is_number
from .._validation.priors import check_priors

_NEGATIVE = re.compile(
    r"\b(controls?|ctr?l|con|hc|healthy|normal|benign|neg(ative)?|no[nt]?|false|absent|baseline|"
    r"untreated|unaffected|uninfected|sham|placebo|vehicle|wt|wild ?type|well|good|alive)\b|^non"
)
_POSITIVE = re.compile(
    r"\b(cases?|patients?|diseased?|cancer|tumou?rs?|malignant|pos(itive)?|yes|true|present|ill|"
    r"sick|affected|infected|treated|bad|dead)\b"
)


def analysis_of(study: Any, classes: Array, sizes: Array, n_measured: int | None) -> Analysis:
    """The classes have these ``sizes``."""
    normalize, size, labels = study.normalize, study._size(study.include), classes.tolist()
    if normalize is not None:
        check_choice("normalize", normalize, "total", "pqn", "clr", "snv")
    if size is not None and not is_auto(size):
        size = check_count("n_features", size)
    names = ("positive", "sensitivity", "specificity")
    given = {name: value for name in names if (value := getattr(study, name)) is not None}
    if given and len(labels) != 2:
        raise ValueError(f"{next(iter(given))} needs two classes, and y has {len(labels):,}.")
    positive = guess_positive(list(map(str, labels)), sizes) if len(labels) == 2 else None
    if "positive" in given:
        if given.pop("positive") not in labels:
            raise ValueError(f"positive must be one of {labels}, not {study.positive!r}.")
        positive = labels.index(study.positive)
    if len(given) > 1:
        raise ValueError("One threshold cannot be set for both sensitivity and specificity.")
    target = None
    for name, value in given.items():
        if not is_number(value) or not 0 < value < 1:
            raise ValueError(f"{name} must be between 0 and 1, not {value!r}.")
        target = Target(name, float(value))
    transform = "log" if check_flag("log", study.log) else None
    priors = check_priors(study.priors, classes)
    center, first = check_flag("center", study.center), list(map(str, np.ravel(study.include)))
    return Analysis(
        normalize, transform, size, positive, target, priors, n_measured or 0, center, first
    )


def guess_positive(classes: Sequence[str], sizes: Array) -> int:
    """Of two classes: the higher number, the one whose name says so, or else the rarer one."""
    if all(re.fullmatch(r"[+-]?\d+(\.\d+)?", name) for name in classes):
        return int(float(classes[1]) > float(classes[0]))
    words = [re.sub(r"[\W\d_]+", " ", name.casefold()) for name in classes]
    signs = [-1 if _NEGATIVE.search(w) else int(bool(_POSITIVE.search(w))) for w in words]
    return int((signs[1], -sizes[1]) >= (signs[0], -sizes[0]))
