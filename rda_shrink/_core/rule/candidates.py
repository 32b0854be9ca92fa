"""The covariance estimates among which the left-out rows choose."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..factors.decompose import Family

RIDGE_FACTORS = (10.0, 0.1, 0.01)


@dataclass(frozen=True, eq=False)
class Estimate:
    """K covariances: a family's weights, and one ridge for each class."""

    name: str
    family: Family
    ridge: Array


def ridge_ladder(family: Family, shares: Array, floor: float) -> list[Estimate]:
    """The mean of the optimal ridges for every class, then multiples of it.

    Small differences between ridges are multiplied by p in the log-determinant, so the classes
    are usually better off with one ridge.
    """
    ridge = family.weights.ridge
    mean = np.full(len(ridge), shares @ ridge) if np.ptp(ridge) > 0 else ridge
    least = np.minimum(floor, mean)
    return [Estimate("common ridge", family, mean)] + [
        Estimate(f"ridge x {factor:g}", family, np.maximum(factor * mean, least))
        for factor in RIDGE_FACTORS
    ]
