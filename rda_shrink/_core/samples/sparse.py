"""Samples may be a SciPy CSR array. These few operations serve both kinds."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse

from ..arrays import Array, require_memory


def dense(X: Any) -> Array:
    """A small part of X as an ordinary array."""
    return X.toarray() if issparse(X) else X


def dense_copy(X: Any) -> Array:
    """A float64 array of X that may be written to, or a refusal if that cannot fit in memory."""
    n, p = X.shape
    what = f"A dense copy of the {n:,} samples with missing or wild values"
    require_memory(3.0 * n * p, what, "Pass fewer samples at a time.")
    return np.array(dense(X), dtype=float, order="C")


def repeat_sample(values: Array, n_samples: int) -> csr_array:
    """A sparse array whose samples all hold ``values``."""
    return csr_array(np.ones((n_samples, 1))) @ csr_array(values[None])


def scale_columns(X: csr_array, factors: Array) -> csr_array:
    """A float64 copy of X times a factor for each column."""
    scaled = csr_array((X.data * factors[X.indices], X.indices, X.indptr), X.shape, copy=True)
    scaled.eliminate_zeros()
    return scaled
