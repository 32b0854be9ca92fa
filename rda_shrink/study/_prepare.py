"""Categories as numbers, by what the training samples alone show."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import issparse
from sklearn.impute import SimpleImputer
from sklearn.preprocessing import OneHotEncoder

from .._core.arrays import Array, require_memory


def as_frame(X: Any) -> pd.DataFrame:
    """A pandas or polars table, or an array, with its numbers typed as numbers."""
    if not isinstance(X, pd.DataFrame):
        X = pd.DataFrame(X.to_dict(as_series=False) if hasattr(X, "to_dict") else X)
    X = X.infer_objects()
    for position in np.flatnonzero(X.dtypes == np.dtype(object)):
        column = X.iloc[:, position]
        if pd.api.types.infer_dtype(column) in (
            "floating",
            "integer",
            "mixed-integer-float",
            "decimal",
        ):
            X.isetitem(position, pd.to_numeric(column).astype(float))
    return X


def _is_text(X: pd.DataFrame) -> Array:
    return np.array([dtype.kind not in "iufb" for dtype in X.dtypes], dtype=bool)


def needs_preparing(X: Any) -> bool:
    """Whether a table has categories or missing cells."""
    if issparse(X) or len(X.shape) != 2:
        return False
    frame = as_frame(X)
    if any(dtype.kind in "mMc" for dtype in frame.dtypes):
        return False  # dates are not categories, and are for the estimator to take or refuse
    if isinstance(X, np.ndarray) and _is_text(frame).any():
        return False  # an array has one type, so its numbers may be text too
    return bool(_is_text(frame).any() or frame.isna().to_numpy().any())


class Encoder:
    """Encodes categories one-hot, with the mode for a missing one. A missing number stays NaN.

    A level that the training rows lack is coded as all zeros.
    """

    def __init__(self, training: pd.DataFrame) -> None:
        self._text = text = _is_text(training)
        self.names = [str(name) for name in training.columns[~text]]
        if text.any():
            levels = self._levels(training)
            self._imputer = SimpleImputer(strategy="most_frequent", keep_empty_features=True)
            self._encoder = OneHotEncoder(handle_unknown="ignore", sparse_output=False)
            for step in (self._imputer, self._encoder):
                step.set_output(transform="default")  # whatever scikit-learn is configured to give
            self._encoder.fit(self._imputer.fit_transform(levels).astype(str))
            for name, known in zip(training.columns[text], self._encoder.categories_, strict=True):
                self.names += [f"{name}={level}" for level in known]

    def _levels(self, X: pd.DataFrame) -> Array:
        cells = X.loc[:, self._text].to_numpy(dtype=object)
        return np.where(pd.isna(cells), np.nan, cells.astype(str).astype(object))

    def __call__(self, X: pd.DataFrame) -> Array:
        """The rows as floats, with the columns of ``names``."""
        require_memory(
            2.0 * len(X) * len(self.names),
            f"Coding {len(X):,} rows into {len(self.names):,} columns",
            "Leave out the text columns of many levels.",
        )
        numbers = X.loc[:, ~self._text].to_numpy(dtype=float, na_value=np.nan)
        if not self._text.any():
            return numbers
        coded = self._encoder.transform(self._imputer.transform(self._levels(X)).astype(str))
        return np.hstack([numbers, coded])
