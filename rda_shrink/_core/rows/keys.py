"""A hash of each row's bits, which finds equal rows and draws samples."""

import numpy as np

from ..arrays import CACHE_BLOCK, Array, blocks


def row_keys(rows: Array) -> Array:
    """A 64-bit hash of each row. Stored streams rely on it staying the same."""
    multipliers = _mix(np.arange(1, rows.shape[1] + 1, dtype=np.uint64)) | np.uint64(1)
    keys = np.full(len(rows), _mix(multipliers[:1])[0])  # or a row of zeros would come first
    parts = list(blocks(len(rows), rows.shape[1], CACHE_BLOCK))
    # Round numbers differ only in their high bits, which a product would push out, so the bytes
    # are reversed. One buffer serves all: Dask's workers pay page faults for every new array.
    buffer = np.empty((parts[0].stop, rows.shape[1]), dtype=">f8")
    for part in parts:
        swapped = buffer[: part.stop - part.start]
        swapped[...] = rows[part]
        keys[part] += np.einsum("ij,j->i", swapped.view("<u8"), multipliers)
    return _mix(keys)


def _mix(values: Array) -> Array:
    """Scramble 64-bit integers, with the constants of Steele and Vigna's SplitMix64."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        values = (values ^ (values >> np.uint64(shift))) * np.uint64(factor)
    return values
