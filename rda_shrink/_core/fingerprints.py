"""Hashes of the training samples and of their names, by which a cohort is found not to be new."""

from collections.abc import Iterable
from dataclasses import dataclass
from hashlib import blake2b
from typing import Annotated, Any

import numpy as np
from scipy.sparse import issparse
from scipy.special import bdtrc

from .arrays import Array, blocks, dense
from .samples.keys import sample_keys
from .samples.screening.duplicates import tie_chances

MOST = 100_000  # hashes of each kind, of 8 bytes each. Of more, the lowest are a fair sample.
_JUDGES = 300  # samples, which show how often values tie
_IMPOSSIBLE = -60.0  # a log chance that no correlation between the features could make up for
_DISCRETE = 0.05  # how often two values of a feature are equal, as with 20 levels
_ACCIDENT = 1e-3  # how often chance alone may give so many equal samples


@dataclass(frozen=True)
class Fingerprints:
    """Whoever holds a sample or guesses a name can confirm it. Nothing else can be read back."""

    values: Annotated[Array, "i V"]  # sorted, with repeats
    names: Annotated[Array, "i W"]
    chance: float  # that a new sample equals a training sample by accident, at most

    @classmethod
    def of(cls, X: Any, names: Iterable[str] = ()) -> "Fingerprints":
        """Discrete samples tie by accident, about as often as the training samples tie.

        That is Good and Turing's estimate, with three more ties for caution. Unless discrete
        samples have shown ties, those of the features bound it. They count half, as they correlate.
        """
        keys, n = _value_keys(X), X.shape[0]
        _, first, counts = np.unique(keys, return_index=True, return_counts=True)
        judges, n_tied = X[first[:_JUDGES]], counts[counts > 1].sum()
        typical, own, p = np.zeros(1), np.zeros(judges.shape[0]), 0
        for part in blocks(X.shape[1], len(own), 2**16):
            if (np.maximum(typical, own) > _IMPOSSIBLE).any():
                block = np.nan_to_num(dense(judges[:, part])).astype(float)
                of_any, of_each = tie_chances(block, block)
                typical, own, p = typical + of_any, own + of_each, p + block.shape[1]
        chance = (n_tied + 3) / (n + 3)
        if not (n_tied and typical > p * np.log(_DISCRETE)):
            chance = min(chance, np.minimum(n * np.exp(np.maximum(typical, own) / 2), 1).mean())
        return cls(np.sort(keys)[:MOST], np.unique(_name_keys(names))[:MOST], float(chance))

    def has_samples(self, X: Any) -> Array:
        """Which samples were in training. None is, unless more are equal than chance explains."""
        found = np.isin(keys := _value_keys(X), self.values)
        is_training_set = np.array_equal(np.sort(keys), self.values)
        is_accident = bdtrc(found.sum() - 1, len(keys), self.chance) > _ACCIDENT
        return found & (is_training_set or not is_accident)

    def has_names(self, names: Iterable[str]) -> Array:
        return np.isin(_name_keys(names), self.names)


def _value_keys(X: Any) -> Array:
    """Single precision hides how a program rounded the last digits of a text file."""
    with np.errstate(over="ignore"):
        X = X.astype(np.float32)
    values = X.data if issparse(X) else X
    np.nan_to_num(values, copy=False, nan=-1e38)  # NaN has many bit patterns
    values += 0.0  # and zero has two
    return sample_keys(X).view(np.int64)


def _name_keys(names: Iterable[str]) -> Array:
    digests = (blake2b(name.encode(errors="replace"), digest_size=8).digest() for name in names)
    return np.frombuffer(b"".join(digests), "<i8").astype(np.int64)
