"""A hash of each row's bits, which finds equal rows and draws samples."""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy.sparse import issparse

from ..arrays import CACHE_BLOCK, Array, blocks


def row_keys(rows: Any) -> Array:
    """A 64-bit hash of each row. Stored streams rely on it staying the same."""
    multipliers, start = _constants(rows.shape[1])
    keys = np.full(rows.shape[0], start)
    if issparse(rows):  # a zero adds nothing
        terms = rows.data.astype(">f8").view("<u8") * multipliers[rows.indices]
        sums = np.append(np.uint64(0), np.cumsum(terms))
        return _mix(keys + np.diff(sums[rows.indptr]))
    parts = list(blocks(len(rows), rows.shape[1], CACHE_BLOCK))
    # Round numbers differ only in their high bits, which a product would push out, so the bytes
    # are reversed. One buffer serves all: Dask's workers pay page faults for every new array.
    buffer = np.empty((parts[0].stop, rows.shape[1]), dtype=">f8")
    for part in parts:
        swapped = buffer[: part.stop - part.start]
        swapped[...] = rows[part]
        keys[part] += np.einsum("ij,j->i", swapped.view("<u8"), multipliers)
    return _mix(keys)


@lru_cache(maxsize=4)
def _constants(n_features: int) -> tuple[Array, np.uint64]:
    """A multiplier for each feature, and a start without which a row of zeros would come first."""
    multipliers = _mix(np.arange(1, n_features + 1, dtype=np.uint64)) | np.uint64(1)
    return multipliers, _mix(multipliers[:1])[0]


def _mix(values: Array) -> Array:
    """Scramble 64-bit integers, with the constants of Steele and Vigna's SplitMix64."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        values = (values ^ (values >> np.uint64(shift))) * np.uint64(factor)
    return values
