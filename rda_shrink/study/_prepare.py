"""Any table as a DataFrame, and whether it needs encoding or imputation."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import issparse

from .._files.encoder import is_text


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


def needs_preparing(X: Any) -> bool:
    """Whether a table has categories or missing cells."""
    if issparse(X) or len(X.shape) != 2:
        return False
    frame = as_frame(X)
    if any(dtype.kind in "mMc" for dtype in frame.dtypes):
        return False  # dates are not categories, and are for the estimator to take or refuse
    if isinstance(X, np.ndarray) and is_text(frame).any():
        return False  # an array has one type, so its numbers may be text too
    return bool(is_text(frame).any() or frame.isna().to_numpy().any())
