"""Load a model file, and predict with it."""

import os
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .._classifiers.alerts import warn_of_preparation
from .._core.arrays import Array
from .._core.impute.prepare import Prepared
from .._files.new.rows import NewRows, read_new_rows
from .._files.refusal import advising_none_of
from .._storage.model_file import ModelFile, read_model_file
from .._validation.priors import Priors, check_priors
from ._prepare import new_samples

_FLAGS = ("--allow-absent", "--absent-as-zero", "--metadata", "--sheet")  # which Python cannot give


def load_model(path: str | os.PathLike[str]) -> "SavedModel":
    """Load a file of :func:`save_model` or ``rda-shrink fit``. That never runs code from it.

    Parameters
    ----------
    path : str or path
        The model file.

    Returns
    -------
    model : SavedModel
        It gives the predictions of ``rda-shrink predict``.

    Raises
    ------
    ValueError
        If the file is not a model file, is damaged or too large, or has a newer format.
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
        """The class labels, in the order of the columns of ``predict_proba``."""
        labels = self._stored.classes
        return np.array(labels, dtype=object if isinstance(labels[0], str) else None)

    @property
    def feature_names_in_(self) -> Array:
        """The names of the training table's features, before categories are encoded."""
        return np.array(self._stored.columns.names, dtype=object)

    def predict(self, X: Any) -> Array:
        """Each sample's class: the most probable, unless the model has a threshold."""
        stored = self._stored
        return self._apply(lambda s: self.classes_[stored.codes(stored.probabilities(s))], X, None)

    def predict_proba(self, X: Any) -> Array:
        """The class probabilities, with shape (n_samples, n_classes)."""
        return self._apply(self._stored.probabilities, X, np.nan)

    def typicality(self, X: Any) -> Array:
        """A p-value for each sample, which is low if the sample is unlike every class."""
        return self._apply(self._stored.model.typicality, X, np.nan, treat_wild=False)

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
        self, method: Callable[[Prepared], Array], X: Any, nothing: object, treat_wild: bool = True
    ) -> Array:
        """A line of a file that is no sample gets ``nothing``."""
        stored, new = self._stored, read_samples(self._stored, X)
        if isinstance(new, NewRows):
            for warning in new.warnings:
                warnings.warn(warning, stacklevel=3)
        encoded = stored.encoder(new.X) if isinstance(new, NewRows) else new
        samples = stored.prepare(stored.transformed(encoded), treat_wild)
        warn_of_preparation(samples, stored.model.imputation)
        return new.spread(method(samples), nothing) if isinstance(new, NewRows) else method(samples)


def read_samples(form: ModelFile, X: Any) -> Any:
    """As `new_samples`, but X may also be a path."""
    if not isinstance(X, str | os.PathLike):
        return new_samples(form, X)
    with advising_none_of(_FLAGS):
        return read_new_rows(Path(X), form.columns, replace(form.reading, metadata=None))
