"""A hash of each sample's bits, which finds equal samples and draws subsamples."""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy.sparse import issparse

from ..arrays import CACHE_BLOCK, Array, blocks
from ..kernels import kernel


def sample_keys(samples: Any) -> Array:
    """A 64-bit hash of each sample. Stored streams rely on it staying the same."""
    multipliers, start = _constants(samples.shape[1])
    if issparse(samples):  # a zero adds nothing
        terms = samples.data.astype(">f8").view("<u8") * multipliers[samples.indices]
        sums = np.append(np.uint64(0), np.cumsum(terms))
        return _mix(start + np.diff(sums[samples.indptr]))
    return hash_samples(samples, multipliers, start)


@kernel
def hash_samples(X: Array, multipliers: Array, start: np.uint64) -> Array:
    """Scramble the sum, modulo 2^64, of ``start`` and each sample's bits times the multipliers.

    Round numbers differ only in their high bits, which a product would push out, so the bytes of
    each value are reversed.
    """
    sums = np.empty(len(X), dtype=np.uint64)
    for part in blocks(len(X), X.shape[1], CACHE_BLOCK):
        sums[part] = np.einsum("ij,j->i", X[part].astype(">f8").view("<u8"), multipliers)
    return _mix(start + sums)


def has_repeats(keys: Array) -> bool:
    keys = np.sort(keys)
    return bool(np.count_nonzero(keys[1:] == keys[:-1]))


def uniforms(first: Array, second: Array) -> Array:
    """For each pair of whole numbers under 2^32, a value in [0, 1) that looks random."""
    pairs = (first.astype(np.uint64) + np.uint64(1)) << np.uint64(32) | second.astype(np.uint64)
    return (_mix(pairs) >> np.uint64(11)) / 2.0**53


@lru_cache(maxsize=4)
def _constants(n_features: int) -> tuple[Array, np.uint64]:
    """A multiplier for each feature, and a start without which all zeros would come first."""
    multipliers = _mix(np.arange(1, n_features + 1, dtype=np.uint64)) | np.uint64(1)
    return multipliers, _mix(multipliers[:1])[0]


def _mix(values: Array) -> Array:
    """Scramble 64-bit integers, with the constants of Steele and Vigna's SplitMix64."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        values = (values ^ (values >> np.uint64(shift))) * np.uint64(factor)
    return values
