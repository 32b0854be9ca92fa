"""Checks on X."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, issparse
from sklearn.utils import get_tags
from sklearn.utils.validation import validate_data

from .parameters import require_plain


def is_dask(X: Any) -> bool:
    """Whether X is a Dask collection, found without importing Dask."""
    return hasattr(type(X), "__dask_graph__")


def require_measurements(X: Any) -> None:
    """Refuse what would turn into floats without being numbers: masked values and dates."""
    require_plain("X", X)
    is_table = hasattr(X, "columns") and hasattr(X, "dtypes")
    dtypes = X.dtypes if is_table else [getattr(X, "dtype", None)]
    if any(map(_is_date, set(dtypes))):
        raise ValueError("X holds dates or times. Drop them, or convert them to numbers.")


def _is_date(dtype: Any) -> bool:
    if hasattr(dtype, "is_temporal"):
        return dtype.is_temporal()
    return getattr(dtype, "kind", None) in ("m", "M")


def check_rows(estimator: Any, X: Any, reset: bool) -> Any:
    """X as a 2-D float array, uncopied if it is one. The core finds NaN as it reads X.

    If the estimator's tags allow it, a sparse X becomes a `plain_csr`.
    """
    if type(X) is np.ndarray and X.ndim == 2 and X.size and X.dtype in (np.float64, np.float32):
        # The common case skips the general check, which costs as much as a small prediction.
        if not hasattr(estimator, "feature_names_in_"):
            if reset:
                estimator.n_features_in_ = X.shape[1]
            if estimator.n_features_in_ == X.shape[1]:
                return X
    require_measurements(X)
    sparse = "csr" if get_tags(estimator).input_tags.sparse else False
    if isinstance(X, pd.DataFrame) and (kinds := _sparse_dtypes(X)):
        # scikit-learn takes the unstored values of sparse columns for zeros, whatever they are.
        zeros = hasattr(X, "sparse") and all(kind.fill_value == 0 for kind in kinds)
        dense = {name: t.subtype for name, t in X.dtypes.items() if t in kinds}
        X = X if sparse and zeros else X.astype(dense)
    X = validate_data(
        estimator, X, reset=reset, accept_sparse=sparse, dtype="numeric", ensure_all_finite=False
    )
    if issparse(X):
        return plain_csr(X)
    return X if X.dtype in (np.float64, np.float32) else X.astype(np.float64)


def plain_csr(X: Any) -> csr_array:
    """A float64 copy of a sparse X, with no zero or repeated entry."""
    X = csr_array(X, copy=True)
    X.sum_duplicates()
    X.eliminate_zeros()
    return X.astype(np.float64, copy=False)


def _sparse_dtypes(X: pd.DataFrame) -> set[pd.SparseDtype]:
    return {dtype for dtype in set(X.dtypes) if isinstance(dtype, pd.SparseDtype)}
