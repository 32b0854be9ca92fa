"""Known covariances, checked and turned into moments."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core.arrays import Array
from .._core.moments.formulas import Moments
from .._validation.matrices import check_covariances, check_numbers
from .._validation.parameters import check_count


@dataclass(frozen=True)
class Truth:
    """Covariances over their largest entry, ``unit``, and their moments."""

    covariances: Array  # (K, p, p)
    unit: float
    moments: Moments


def check_sizes(sizes: Any, n_classes: int, least: int) -> Array:
    """A number of samples for each class, from one number or a list."""
    values = [sizes] * n_classes if np.ndim(sizes) == 0 else list(sizes)
    if len(values) != n_classes:
        raise ValueError(
            f"n_samples must hold {n_classes} sizes, one for each class, not {len(values)}."
        )
    return np.array([check_count("n_samples", value, least) for value in values])


def check_kurtosis(kurtosis: Any, n_classes: int, p: int) -> Array:
    """A possible kappa for each class, from one number or a list."""
    values = check_numbers("kurtosis", kurtosis)
    if values.shape not in ((), (n_classes,)):
        raise ValueError(f"kurtosis must be one number, or one for each of {n_classes} classes.")
    if values.min() < -2 / (p + 2) - 1e-12:
        raise ValueError(f"kurtosis must be at least -2 / (p + 2) = {-2 / (p + 2):.4g}.")
    return values * np.ones(n_classes)


def truth(covariances: Any, n_samples: Any, kurtosis: Any) -> Truth:
    """Validate the description of K classes."""
    stack = check_covariances("covariances", covariances)
    n_classes, p, _ = stack.shape
    unit = float(stack.max())
    stack /= unit
    flat = stack.reshape(n_classes, -1)
    scale, inner = stack.trace(axis1=1, axis2=2) / p, flat @ flat.T / p
    counts, kurtosis = check_sizes(n_samples, n_classes, 2), check_kurtosis(kurtosis, n_classes, p)
    return Truth(stack, unit, Moments(counts, p, scale, kurtosis, inner))
