"""The large products and eigendecompositions, which must all run in one BLAS library.

NumPy and SciPy each bring their own, with its own threads, which spin for a while after a task.
A fit that alternates between the two can take several times as long on all cores as on one. The
compiled kernels call SciPy's library, so the twins of these functions do too. The definitions
keep to NumPy's.
"""

import numpy as np

from .arrays import Array
from .kernels import kernel


@kernel
def product(A: Array, B: Array) -> Array:
    return A @ B


@kernel
def gram(A: Array) -> Array:
    """A @ A.T, which takes half the work of another product."""
    return A @ A.T


@kernel
def eigh(matrices: Array) -> tuple[Array, Array]:
    """The rising eigenvalues and the eigenvectors, as columns, of a stack of symmetric matrices."""
    values, vectors = np.linalg.eigh(matrices)
    return values, vectors


def row_products(A: Array, B: Array) -> Array:
    """The inner product of each row of A with that of B, with no BLAS."""
    return np.einsum("...j,...j->...", A, B)
