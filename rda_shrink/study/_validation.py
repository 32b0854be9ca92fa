"""A fitted model on a new cohort."""

import os
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Array, dense
from .._files.cells import count, text_of
from .._files.new.rows import NewRows
from .._files.roles.labels import as_names
from .._files.writing import check_output, replace_file
from .._storage.model_file import ModelFile
from .._validation.columns import order_warnings
from ._assessment import Assessment, scale_doubts
from ._cohort import Cohort
from ._doubts import absent_doubts, overlap
from ._model import read_samples
from ._prepare import guess_positive
from ._report.validation import render_validation
from ._saving import fitted_form
from ._source import Source


def validate(
    model: Any, X: Any, y: Any, *, groups: Any = None, allow_absent: bool = False
) -> "Validation":
    """Score a fitted model on a new cohort, as ``rda-shrink predict`` does.

    Samples that were in training are left out of the figures, with a warning. Groups or index
    labels that were in training give a warning too.

    Parameters
    ----------
    model : StudyClassifier, or anything else that :func:`save_model` takes
        Put a classifier of another package in a :class:`StudyClassifier`. It needs probabilities.
    X : DataFrame, array-like or path
        The samples, as :class:`SavedModel` takes them.
    y : array-like of shape (n_samples,)
        Their classes. A sample whose class is missing is not scored. None takes those of a file.
    groups : array-like of shape (n_samples,), default=None
        Each sample's subject, if some give several. The intervals then allow for that.
    allow_absent : bool, default=False
        Whether features that X lacks are imputed by regression, and not refused.

    Returns
    -------
    validation : Validation
    """
    if not hasattr(model, "predict_proba"):
        raise ValueError(f"validate needs probabilities, and {model!r} has no predict_proba.")
    form = fitted_form(model)
    new = read_samples(form, X, groups, np.nan if allow_absent else None)
    if y is not None:
        new = replace(new, y=_names_of(y, form, len(new.usable))[new.usable])
    elif new.y is None:
        raise ValueError("validate needs the classes: give y, or a file with a class column.")
    is_path = isinstance(X, str | os.PathLike)
    source = source_of(new, Path(X).name, False) if is_path else Source.of(X, len(new.usable))
    result = Validation(form, new, source)
    if result._cohort is None and not result._old.any():
        raise ValueError(f"No sample of y has one of the model's classes, {form.classes}.")
    for doubt in order_warnings(X, y=y, groups=groups) + result._warnings:
        warnings.warn(doubt, stacklevel=2)
    return result


def source_of(new: NewRows, name: str, is_file: bool) -> Source:
    identifiers = [(heading, cells[new.usable]) for heading, cells in new.identifiers]
    return Source(name, new.places, identifiers, new.notes, is_file=is_file)


def _names_of(y: Any, form: ModelFile, n_samples: int) -> Array:
    """The classes as a file would spell them, with "" for one that is missing."""
    if np.shape(y) != (n_samples,):
        raise ValueError(
            f"y must have shape ({n_samples},), one for each sample, not {np.shape(y)}."
        )
    codes, labels = pd.factorize(np.asarray(y, dtype=object))
    known = dict(zip(form.classes, form.class_names, strict=True))
    return as_names(np.array([*(known.get(c) or text_of(c) for c in labels), ""], object)[codes])


class Validation:
    """The results of :func:`validate`. Print it to read them.

    Attributes
    ----------
    figures : DataFrame
        A row for the accuracy, and with two classes for the sensitivity, the specificity, both
        predictive values, the AUC, the calibration slope and intercept, and the Brier score. The
        columns are the ``value``, the ``low`` and ``high`` ends of its 95% interval, and for a
        proportion ``n_right`` of ``n``. The values are NaN if no sample can be scored.
    recalls : DataFrame
        The same for each class's recall.
    confusion : DataFrame
        The counts, with a row for each true class and a column for each predicted one.
    """

    def __init__(self, form: ModelFile, new: NewRows, source: Source) -> None:
        if form.analysis.positive is None and len(form.classes) == 2:
            positive = guess_positive(form.class_names, form.model.shares)
            form = replace(form, analysis=replace(form.analysis, positive=positive))
        X, y, groups = dense(new.X), new.y, new.groups
        with source.placing():
            found = Assessment.of(form.lacking(new.absent), form.transformed(X, groups))
        self._found, self._source, self._y = found, source, y
        self._old, shared = overlap(form, [X, found.X], y, groups, source)
        cohort = Cohort.of(np.where(self._old, "", "" if y is None else y), groups, found)
        self._cohort = cohort if len(cohort.truth) else None
        self._warnings = [*new.warnings, *(absent_doubts(form) if new.absent else []), *shared]
        self._warnings += scale_doubts(found) + cohort.doubts
        labels = [*form.classes, *cohort.classes[len(form.classes) :]]
        self.figures, self.recalls = cohort.figures(), cohort.recalls().set_axis(labels)
        self.confusion = pd.DataFrame(cohort.confusion(), labels, form.classes)

    def _sentences(self) -> list[str]:
        if not (n := int(self._old.sum())):
            return self._found.sentences()
        text = f"The figures leave out {count(n, 'sample')} that the model was trained on."
        if self._cohort is None:
            text = f"There is nothing to score: the model was trained on {n:,} of these samples."
        return [text, *self._found.sentences()]

    def __str__(self) -> str:
        lines = [self._cohort.text(), ""] if self._cohort else []
        return "\n".join([*lines, *self._sentences()])

    __repr__ = __str__

    def write_report(self, path: str | os.PathLike[str]) -> None:
        """Write one HTML page with the figures, the curves and the methods. It needs matplotlib."""
        check_output("path", path := Path(path), (".html", ".htm"))
        parts = self._found, self._cohort, self._source, self._y, self._warnings, self._sentences()
        replace_file(path, render_validation(*parts).encode())
