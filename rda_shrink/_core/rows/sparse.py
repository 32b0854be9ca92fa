"""Rows may be a SciPy CSR array. These few operations serve both kinds."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse

from ..arrays import Array


def dense(X: Any) -> Array:
    """A small part of X as an ordinary array."""
    return X.toarray() if issparse(X) else X


def repeat_row(values: Array, n_rows: int) -> csr_array:
    """A sparse array whose rows all hold ``values``."""
    return csr_array(np.ones((n_rows, 1))) @ csr_array(values[None])


def scale_columns(X: csr_array, factors: Array) -> csr_array:
    """A float64 copy of X times a factor for each column."""
    scaled = csr_array((X.data * factors[X.indices], X.indices, X.indptr), X.shape, copy=True)
    scaled.eliminate_zeros()
    return scaled
