"""Subtract each group's own mean. It reads no label, and learns nothing."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ..arrays import Array, require_memory
from ..samples.sparse import dense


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
