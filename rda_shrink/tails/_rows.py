"""The checks that the diagnostics share."""

from typing import Any

import numpy as np
from sklearn.utils import check_array

from .._core.arrays import Array
from .._core.linalg import SingularCovarianceError, whitener
from .._core.moments.formulas import MIN_SAMPLES
from .._core.samples.values import require_finite
from .._core.scatter.one_class import Centred
from .._validation.samples import require_measurements


def check_sample(X: Any) -> Array:
    """Enough finite samples, as floats."""
    require_measurements(X)
    rows = check_array(X, dtype=np.float64, ensure_all_finite=False, ensure_min_samples=MIN_SAMPLES)
    require_finite(rows)
    return rows


def whitened(data: Centred, alternative: str) -> Array:
    """The centred samples in coordinates where their sample covariance is the identity."""
    n, p = data.samples.shape
    if n <= p:
        raise ValueError(f"X needs more samples than features, but n={n} and p={p}. {alternative}")
    try:
        return data.samples @ whitener(data.scm).T
    except SingularCovarianceError:
        raise ValueError(
            "The covariance of X is singular: a feature is constant, or depends on the others. "
            f"Remove it. {alternative}"
        ) from None
