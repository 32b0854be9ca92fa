"""Arrays, dense or sparse: their types, a few operations on both, and the guards on their size."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, issparse

Array: TypeAlias = NDArray[Any]

ALL = slice(None)
TINY = sys.float_info.min  # stands in for a divisor of 0, where the dividend is 0 too
CACHE_BLOCK = 2**16  # elements that stay in a core's cache between passes
PRODUCT_BLOCK = 2**20  # elements that keep a matrix product at full speed


class TooLargeError(MemoryError, ValueError):
    """A request was refused, before allocating, because it cannot fit in memory."""


def blocks(length: int, width: int, size: int = PRODUCT_BLOCK) -> Iterator[slice]:
    """Cut ``length`` items of ``width`` elements into slices of about ``size`` elements."""
    step = max(1, size // max(width, 1))
    return (slice(start, min(start + step, length)) for start in range(0, length, step))


def memory_limit() -> int:
    """Bytes of physical memory, or a container's limit; 16 GiB if the system will not say."""
    try:
        limit = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError, OSError):
        return 2**34
    try:
        return min(limit, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    except (OSError, ValueError):
        return limit


def require_memory(elements: float, what: str, alternative: str) -> None:
    """Refuse float64 arrays that would take more than half of the memory."""
    size = 8.0 * elements
    if size > 2**27 and size > memory_limit() / 2:
        raise TooLargeError(
            f"{what} would take {size / 1e9:,.1f} GB, more than half of this machine's "
            f"{memory_limit() / 1e9:,.1f} GB of memory. {alternative}"
        )


def dense(X: Any) -> Array:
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
