"""A fitted model on a new cohort."""

import os
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._core.arrays import Array
from .._core.samples.sparse import dense
from .._files.cells import text_of
from .._files.new.rows import NewRows
from .._files.roles.labels import as_names
from .._files.writing import check_output, replace_file
from .._storage.model_file import ModelFile
from .._validation.columns import check_groups, order_warnings
from ._assessment import Assessment
from ._cohort import Cohort
from ._model import read_samples
from ._parameters import guess_positive
from ._report.validation import render_validation
from ._saving import fitted_form
from ._scale import scale_doubts
from ._source import Source


def validate(
    model: Any, X: Any, y: ArrayLike | None, *, groups: ArrayLike | None = None
) -> "Validation":
    """Score a fitted model on a new cohort, as ``rda-shrink predict`` does.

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

    Returns
    -------
    validation : Validation
    """
    if not hasattr(model, "predict_proba"):
        raise ValueError(f"validate needs probabilities, and {model!r} has no predict_proba.")
    form = fitted_form(model)
    new = read_samples(form, X)
    usable = new.usable if isinstance(new, NewRows) else np.ones(new.shape[0], dtype=bool)
    source, members = Source.of(X, len(usable)), getattr(new, "groups", None)
    if isinstance(new, NewRows):
        source = source_of(new, Path(X).name, False) if isinstance(X, str | os.PathLike) else source
        source, labels, new = replace(source, warnings=new.warnings), new.y, form.encoder(new.X)
    if y is not None:
        labels = _names_of(y, form, len(usable))[usable]
    elif not isinstance(X, str | os.PathLike) or labels is None:
        raise ValueError("validate needs the classes: give y, or a file with a class column.")
    if (given := check_groups(groups, len(usable))) is not None:
        members = given[usable]
    result = Validation(form, dense(new), labels, members, source)
    if result._cohort is None:
        raise ValueError(f"No sample of y has one of the model's classes, {form.classes}.")
    for doubt in order_warnings(X, y=y, groups=groups) + result._warnings:
        warnings.warn(doubt, stacklevel=2)
    return result


def source_of(new: NewRows, name: str, is_file: bool) -> Source:
    """That of the usable rows of a new file."""
    identifiers = [(heading, cells[new.usable]) for heading, cells in new.identifiers]
    return Source(name, new.places, identifiers, new.notes, new.warnings, is_file=is_file)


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
        predictive values and the AUC. The columns are the ``value``, the ``low`` and ``high`` ends
        of its 95% interval, and for a proportion ``n_right`` of ``n``.
    recalls : DataFrame
        The same for each class's recall.
    confusion : DataFrame
        The counts, with a row for each true class and a column for each predicted one.
    """

    def __init__(
        self, form: ModelFile, X: Array, y: Array | None, groups: Array | None, source: Source
    ) -> None:
        if form.analysis.positive is None and len(form.classes) == 2:
            positive = guess_positive(form.class_names, form.model.shares)
            form = replace(form, analysis=replace(form.analysis, positive=positive))
        with source.placing():
            self._found = found = Assessment.of(form, form.transformed(X))
        self._cohort, self._source, self._y = Cohort.of(y, groups, found), source, y
        self._warnings = [*source.warnings, *scale_doubts(found)]
        if (cohort := self._cohort) is not None:
            self._warnings += cohort.doubts
            labels = [*form.classes, *cohort.classes[len(form.classes) :]]
            self.figures, self.recalls = cohort.figures(), cohort.recalls().set_axis(labels)
            self.confusion = pd.DataFrame(cohort.confusion(), labels, form.classes)

    def __str__(self) -> str:
        return "\n".join(
            [*self._found.sentences(), *([self._cohort.text()] if self._cohort else [])]
        )

    __repr__ = __str__

    def write_report(self, path: str | os.PathLike[str]) -> None:
        """Write one HTML page with the figures, the curves and the methods. It needs matplotlib."""
        check_output("path", path := Path(path), (".html", ".htm"))
        parts = self._found, self._cohort, self._source, self._y, self._warnings
        replace_file(path, render_validation(*parts).encode())
