"""The command line's model file, for Python."""

import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Array
from .._files.new_rows import read_new_rows, take_new_rows
from ._prepare import as_frame
from ._saved.contents import read_predictor, write_predictor
from ._saved.predictor import Predictor


def load_model(path: str | os.PathLike[str]) -> "SavedModel":
    """Load the model file that ``rda-shrink fit`` wrote. Loading never runs code from the file.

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
    return SavedModel(read_predictor(Path(path)))


class SavedModel:
    """A fitted classifier, with the encoding and the imputation of its training table.

    :func:`load_model` creates it. It can predict, but cannot be fitted again.

    Each method takes the samples X as a path to a table, as a DataFrame, or as an array. The
    columns of a file or a DataFrame are matched by name, in any order, and those that are not
    features are ignored. An array must have the columns of ``feature_names_in_``, in that order.
    Categories are given as they were in training, without encoding, and values may be missing.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The class labels as text, in the order of the columns of ``predict_proba``.
    feature_names_in_ : ndarray of shape (n_features,)
        The names of the training table's features, before categories are encoded.
    """

    def __init__(self, predictor: Predictor) -> None:
        self._predictor = predictor

    def __getstate__(self) -> bytes:
        return write_predictor(self._predictor)

    def __setstate__(self, state: bytes) -> None:
        self._predictor = read_predictor(state)

    def __repr__(self) -> str:
        return (
            f"<SavedModel: {self._predictor.method}, {len(self.feature_names_in_):,} features, "
            f"{len(self.classes_):,} classes>"
        )

    @property
    def classes_(self) -> Array:
        """The class labels as text, in the order of the columns of ``predict_proba``."""
        return self._predictor.classes.copy()

    @property
    def feature_names_in_(self) -> Array:
        """The names of the training table's features, before categories are encoded."""
        return np.array(self._predictor.columns.names, dtype=object)

    def predict(self, X: Any) -> Array:
        """The most probable class of each sample, with shape (n_samples,)."""
        return self.classes_[self._predictor.probabilities(self._samples(X)).argmax(axis=1)]

    def predict_proba(self, X: Any) -> Array:
        """The class probabilities, with shape (n_samples, n_classes)."""
        return self._predictor.probabilities(self._samples(X))

    def typicality(self, X: Any) -> Array:
        """A p-value for each sample, which is low if the sample is unlike every class."""
        return self._predictor.typicality(self._samples(X))

    def summary(self) -> str:
        """The description of the fit that ``rda-shrink fit`` printed."""
        return self._predictor.summary

    def _samples(self, X: Any) -> pd.DataFrame:
        columns, reading = self._predictor.columns, self._predictor.reading
        if isinstance(X, str | os.PathLike):
            new = read_new_rows(Path(X), columns, reading)
        elif np.ndim(X) != 2:
            raise ValueError(
                "X must be a path, a DataFrame, or an array with a row for each sample."
            )
        else:
            named = hasattr(X, "columns") and not isinstance(X.columns, pd.RangeIndex)
            new = take_new_rows(as_frame(X), named, columns, reading)
        for warning in new.warnings:
            warnings.warn(warning, stacklevel=3)
        return new.X
