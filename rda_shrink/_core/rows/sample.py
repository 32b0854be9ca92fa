"""A bounded sample of rows that depends on neither their order nor their chunking.

Each row gets a pseudo-random key from its own bits. The sample is the distinct rows with the
lowest keys, overall and within each class, with their summed weights. Such samples merge
exactly: a row among the lowest of the whole is among the lowest of every part that holds it.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..linalg import sort_by_class
from .keys import has_repeats
from .table import Rows, slots_of

SAMPLE_SIZE = 2000  # samples; they give a proportion to about one point
MANY_CLASSES = 300  # beyond this, most classes have one held-out sample or none


def are_many(shares: Array) -> bool:
    """Whether there are too many classes with rows for K x K arrays, or for rows of each."""
    return int(np.count_nonzero(shares)) > MANY_CLASSES


def thin(rows: Rows, size: int = SAMPLE_SIZE) -> Rows:
    """A float64 copy with all rows up to ``size``, and at most 1.5 ``size`` + K beyond."""
    sample = rows.gather(sample_slots(rows, size))
    return sample if sample.X.dtype == float else replace(sample, X=sample.X.astype(float))


def sample_slots(rows: Rows, size: int, strata: Array | None = None) -> Array:
    """Each row's slot in the sample. Every class, or else every stratum, has a share of it."""
    # Equal rows of unequal weights always merge, or it would matter whether a stream merged them.
    if len(rows) <= size and (rows.whole or not has_repeats(rows.keys)):
        return np.arange(len(rows))
    if strata is not None:
        return _draw(rows, size, strata, strata.max() + 1, each=True)
    if size not in rows.samples:
        rows.samples[size] = _draw(rows, size, rows.codes, rows.n_classes, each=True)
    return rows.samples[size]


def distinct_slots(rows: Rows, size: int) -> Array:
    """As `sample_slots`, but equal samples of a class always share a slot."""
    return _draw(rows, size, rows.codes, rows.n_classes, each=True)


def bounded_slots(rows: Rows, size: int, strata: Array) -> Array:
    """As `sample_slots`, but no larger for more strata, which may go without a row."""
    return _draw(rows, size, strata, strata.max() + 1, each=False)


def _draw(rows: Rows, size: int, codes: Array, n_strata: int, each: bool) -> Array:
    # The class goes in the lowest bits, so that renumbering the classes keeps the order.
    bits = np.uint64(int(n_strata).bit_length())
    keys = rows.keys >> bits << bits | codes.astype(np.uint64)
    if len(rows) <= size:
        return np.unique(keys, return_inverse=True)[1]
    quota = max(1, size // (2 * n_strata)) if each else 0
    # Keys are uniform, so only those under a cut need sorting, unless many rows are equal.
    overall = 2 * size / len(keys)
    lengths = np.maximum(np.bincount(codes, minlength=n_strata), 1)
    for cut in (np.maximum(overall, (2 * quota + 20) * each / lengths), np.full(n_strata, 2.0)):
        under = np.flatnonzero(keys <= (cut * 2.0**64)[codes])
        distinct, ranks = np.unique(keys[under], return_inverse=True)
        owners: Array = (distinct - (distinct >> bits << bits)).astype(np.intp)
        counts: Array = np.bincount(owners, minlength=n_strata)
        enough = overall >= 1 or (distinct <= overall * 2.0**64).sum() >= size
        if enough and ((counts >= quota) | (cut >= 1)).all():
            break
    within = np.arange(len(owners)) - np.repeat(np.cumsum(counts) - counts, counts)
    keep = np.arange(len(owners)) < size
    keep[sort_by_class(owners)[within < quota]] = True
    slots = np.full(len(rows), -1)
    slots[under] = slots_of(keep)[ranks]
    return slots
