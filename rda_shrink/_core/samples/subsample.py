"""A bounded subsample that depends on neither the samples' order nor their chunking.

Each sample gets a pseudo-random key from its own bits. The subsample is the distinct samples with
the lowest keys, overall and within each class, with their summed weights. Such subsamples merge
exactly: a sample among the lowest of the whole is among the lowest of every part that holds it.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..linalg import sort_by_class
from .table import Samples, slots_of

SAMPLE_SIZE = 2000  # samples; they give a proportion to about one point
MANY_CLASSES = 300  # beyond this, most classes have one held-out sample or none


def are_many(shares: Array) -> bool:
    """Whether there are too many classes with samples for K x K arrays, or for samples of each."""
    return int(np.count_nonzero(shares)) > MANY_CLASSES


def thin(samples: Samples, size: int = SAMPLE_SIZE) -> Samples:
    """A float64 copy with all samples up to ``size``, and at most 1.5 ``size`` + K beyond."""
    if _are_all_kept(samples, size):
        sample = samples.take(slice(None), samples.X.copy())
    else:
        sample = samples.gather(sample_slots(samples, size))
    return sample if sample.X.dtype == float else replace(sample, X=sample.X.astype(float))


def _are_all_kept(samples: Samples, size: int) -> bool:
    """Equal samples of unequal weights always merge, since a stream may have merged them."""
    return len(samples) <= size and (samples.whole or samples.are_distinct)


def sample_slots(samples: Samples, size: int, strata: Array | None = None) -> Array:
    """Each sample's slot in the subsample. Every class, or else every stratum, has a share."""
    if _are_all_kept(samples, size):
        return np.arange(len(samples))
    if strata is not None:
        return _draw(samples, size, strata, strata.max() + 1, each=True)
    if size not in samples.subsamples:
        samples.subsamples[size] = _draw(samples, size, samples.codes, samples.n_classes, each=True)
    return samples.subsamples[size]


def distinct_slots(samples: Samples, size: int) -> Array:
    """As `sample_slots`, but equal samples of a class always share a slot."""
    return _draw(samples, size, samples.codes, samples.n_classes, each=True)


def bounded_slots(samples: Samples, size: int, strata: Array) -> Array:
    """As `sample_slots`, but no larger for more strata, which may go without a sample."""
    return _draw(samples, size, strata, strata.max() + 1, each=False)


def _draw(samples: Samples, size: int, codes: Array, n_strata: int, each: bool) -> Array:
    # The class goes in the lowest bits, so that renumbering the classes keeps the order.
    bits = np.uint64(int(n_strata).bit_length())
    keys = samples.keys >> bits << bits | codes.astype(np.uint64)
    if len(samples) <= size:
        return np.unique(keys, return_inverse=True)[1]
    quota = max(1, size // (2 * n_strata)) if each else 0
    # Keys are uniform, so only those under a cut need sorting, unless many samples are equal.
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
    slots = np.full(len(samples), -1)
    slots[under] = slots_of(keep)[ranks]
    return slots
