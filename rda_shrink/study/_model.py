"""Load a model file, and predict with it."""

import os
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .._classifiers.alerts import warn_of_preparation
from .._classifiers.findings import check_pair, like
from .._core.arrays import Array
from .._files.new.rows import NewRows, read_new_rows
from .._files.options import advising_none_of
from .._storage.model_file import ModelFile, read_model_file
from .._validation.columns import group_names
from .._validation.labels import Priors, check_priors
from ._prepare import new_samples

_FLAGS = ("--allow-absent", "--absent-as-zero", "--metadata", "--sheet", "--label")  # not Python's


def load_model(path: str | os.PathLike[str]) -> "SavedModel":
    """Load a file of :func:`save_model` or ``rda-shrink fit``. That never runs code from it.

    The :class:`SavedModel` gives the predictions of ``rda-shrink predict``. A file that is no model
    file, is damaged or too large, or has a newer format raises a ValueError.
    """
    return SavedModel(read_model_file(Path(path)))


class SavedModel:
    """A fitted classifier, with the encoding and the imputation of its training table.

    :func:`load_model` creates it. It can predict, but cannot be fitted again.

    Each method takes the samples X as a path to a table, as a DataFrame, or as an array. The
    columns of a file or a DataFrame are matched by name, in any order, and those that are not
    features are ignored. An array, dense or sparse, must have the columns of ``feature_names_in_``,
    in that order. Categories are given as they were in training, and values may be missing.
    A saved panel needs only its own features, but also takes arrays as wide as its training data.
    A line of a file that has no usable value, or holds totals, gets None or NaN, with a warning.
    A model that centres needs ``groups`` too, unless a file has their column.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The class labels, in the order of the columns of ``predict_proba``. Those of
        ``rda-shrink fit`` are text.
    feature_names_in_ : ndarray of shape (n_features,)
        The names of the training table's features, before categories are encoded.
    """

    def __init__(self, stored: ModelFile) -> None:
        self._stored = stored

    def __getstate__(self) -> bytes:
        return self._stored.to_bytes()

    def __setstate__(self, state: bytes) -> None:
        self._stored = read_model_file(state)

    def __repr__(self) -> str:
        return (
            f"<SavedModel: {self._stored.method}, {len(self.feature_names_in_):,} features, "
            f"{len(self.classes_):,} classes>"
        )

    @property
    def classes_(self) -> Array:
        labels = self._stored.classes
        return np.array(labels, dtype=object if isinstance(labels[0], str) else None)

    @property
    def feature_names_in_(self) -> Array:
        return np.array(self._stored.columns.names, dtype=object)

    def predict(self, X: Any, groups: Any = None) -> Array:
        """Each sample's class: the most probable, unless the model has a threshold."""
        form = self._stored
        return self._apply(lambda s: self.classes_[form.codes(form.probabilities(s))], X, groups)

    def predict_proba(self, X: Any, groups: Any = None) -> Array:
        """The class probabilities, with shape (n_samples, n_classes)."""
        return self._apply(self._stored.probabilities, X, groups, np.nan)

    def typicality(self, X: Any, groups: Any = None) -> Array:
        """A p-value for each sample, which is low if the sample is unlike every class."""
        return self._apply(self._stored.model.typicality, X, groups, np.nan, treat_wild=False)

    def feature_contributions(self, X: Any, classes: Any = None, groups: Any = None) -> Any:
        """As the classifiers' method, with a column for each of ``feature_names_in_``."""
        method = partial(self._stored.contributions, pairs=check_pair(classes, self.classes_))
        return like(X, self._apply(method, X, groups, np.nan), self.feature_names_in_)

    def with_priors(self, priors: Priors) -> "SavedModel":
        """A copy with other priors, in any form that the classifiers' ``priors`` may take.

        Cross-validated RDA keeps the hyperparameters that it chose under the earlier priors. A
        threshold moves with the probabilities, so that it keeps its sensitivity and specificity.
        """
        return SavedModel(self._stored.with_priors(check_priors(priors, self.classes_)))

    def summary(self) -> str:
        """The description of the fit."""
        return self._stored.describe()

    def _apply(
        self, method: Any, X: Any, groups: Any, nothing: object = None, treat_wild: bool = True
    ) -> Array:
        """A line of a file that is no sample gets ``nothing``."""
        stored = self._stored
        new = read_samples(stored, X, groups)
        for warning in new.warnings:
            warnings.warn(warning, stacklevel=3)
        samples = stored.prepare(stored.transformed(new.X, new.groups), treat_wild)
        warn_of_preparation(samples, stored.model.imputation)
        return new.spread(method(samples), nothing)


def read_samples(form: ModelFile, X: Any, groups: Any, absent: float | None = None) -> NewRows:
    """The samples of a path, a table or a matrix, with their X encoded."""
    if isinstance(X, str | os.PathLike):
        with advising_none_of(_FLAGS):
            reading = replace(form.reading, metadata=None, label=None)
            new = read_new_rows(Path(X), form.columns, reading, absent)
    else:
        new = new_samples(form, X, absent)
    new = replace(new, X=form.encoder(new.X)) if isinstance(new, NewRows) else NewRows.of(new)
    names = group_names(groups, len(new.usable))
    return new if names is None else replace(new, groups=names[new.usable])
