"""A bounded sample of rows that depends on neither their order nor their chunking.

Each row gets a pseudo-random key from its own bits. The sample is the distinct rows with the
lowest keys, overall and within each class, and how often each was seen. Such samples merge
exactly: a row among the lowest of the whole is among the lowest of every part that holds it.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import CACHE_BLOCK, Array, blocks
from ..linalg import sort_by_class

SAMPLE_SIZE = 2000


@dataclass(frozen=True)
class Sample:
    """Rows, their class codes, and how many equal rows each stands for."""

    rows: Array
    codes: Array
    repeats: Array

    def thin(self, n_classes: int, size: int = SAMPLE_SIZE) -> "Sample":
        """A float64 copy with all rows up to ``size``, and at most 1.5 ``size`` + K beyond."""
        chosen, repeats = choose(self, n_classes, size)
        return Sample(self.rows[chosen].astype(float, copy=False), self.codes[chosen], repeats)

    def join(self, other: "Sample") -> "Sample":
        """The rows of both."""
        return Sample(
            np.concatenate([self.rows, other.rows]),
            np.concatenate([self.codes, other.codes]),
            np.concatenate([self.repeats, other.repeats]),
        )


def whole(X: Array, codes: Array) -> Sample:
    """All rows, uncopied."""
    return Sample(X, codes, np.ones(len(codes), dtype=np.int64))


def choose(sample: Sample, n_classes: int, size: int) -> tuple[Array, Array]:
    """The positions of the rows to keep, and their repeats."""
    if len(sample.codes) <= size:
        return np.arange(len(sample.codes)), sample.repeats
    # The class goes in the lowest bits, so that renumbering the classes keeps the order.
    bits = np.uint64(int(n_classes).bit_length())
    keys = _keys(sample.rows) >> bits << bits | sample.codes.astype(np.uint64)
    quota = max(1, size // (2 * n_classes))
    # Keys are uniform, so only those under a cut need sorting, unless many rows are equal.
    rows = np.maximum(np.bincount(sample.codes, minlength=n_classes), 1)
    overall = 2 * size / len(keys)
    cuts = np.maximum(overall, (2 * quota + 20) / rows)
    for cut in (cuts, np.full(n_classes, 2.0)):
        distinct, repeats = _distinct(sample, keys, keys <= (cut * 2.0**64)[sample.codes])
        codes = sample.codes[distinct]
        counts = np.bincount(codes, minlength=n_classes)
        enough = overall >= 1 or (keys[distinct] <= overall * 2.0**64).sum() >= size
        if enough and ((counts >= quota) | (cut >= 1)).all():
            break
    rank = np.arange(len(codes)) - np.repeat(np.cumsum(counts) - counts, counts)
    keep = np.arange(len(codes)) < size
    keep[sort_by_class(codes)[rank < quota]] = True
    return distinct[keep], repeats[keep]


def _distinct(sample: Sample, keys: Array, among: Array) -> tuple[Array, Array]:
    """One position for each key, by rising key, and the rows that it stands for."""
    order = np.flatnonzero(among)
    order = order[np.argsort(keys[order])]
    first = np.ones(len(order), dtype=bool)
    first[1:] = keys[order[1:]] != keys[order[:-1]]
    starts = np.flatnonzero(first)
    return order[starts], np.add.reduceat(sample.repeats[order], starts)


def _keys(rows: Array) -> Array:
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
