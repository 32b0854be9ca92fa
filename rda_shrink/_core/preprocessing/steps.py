"""The steps between a table's encoded samples and the model."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ..arrays import Array, dense, require_memory
from ..impute.regression import Regression
from .logarithm import Logarithm
from .normalisation import Normalisation


@dataclass(frozen=True)
class PartNormalisation:
    """Normalises the first columns. The others, such as encoded categories, are no measurements."""

    normalisation: Normalisation
    n_columns: int

    def apply(self, X: Any) -> Array:
        """A dense copy."""
        result = np.array(dense(X), dtype=float)
        result[:, : self.n_columns] = self.normalisation.apply(result[:, : self.n_columns])
        return result


Step = Logarithm | Normalisation | PartNormalisation | Regression


def apply_steps(steps: Sequence[Step], X: Any) -> Any:
    """The samples after each step in turn."""
    for step in steps:
        X = step.apply(X)
    return X


def centred(X: Any, groups: Array) -> Array:
    """A dense copy of X less each group's mean of the values that are not NaN."""
    names, members = np.unique(groups, return_inverse=True)
    if len(lone := np.flatnonzero(np.bincount(members) == 1)):
        raise ValueError(
            f"The group {names.tolist()[lone[0]]!r} has only one sample, which centring would turn "
            f"into zeros. Remove the samples of such groups ({len(lone):,} in all)."
        )
    n, p = X.shape
    require_memory(3.0 * n * p, f"Centring {n:,} x {p:,} values", "Select fewer features.")
    values = dense(X).astype(float)
    summing = csr_array((np.ones(n), (members, np.arange(n))))
    means = summing @ np.nan_to_num(values) / np.maximum(summing @ ~np.isnan(values), 1)
    return values - means[members]
