"""The inner products C of the covariances of the classes that vary."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array
from ..scatter.overlaps import Overlaps


@dataclass(frozen=True)
class Inner:
    """A matrix with ``own`` on its diagonal, and f_i f_j times the overlaps off it.

    It stands in for an array, and is formed only if NumPy asks for one.
    """

    overlaps: Overlaps  # of all classes
    norms: Array  # their diagonal
    classes: Array
    factors: Array
    own: Array

    def diagonal(self) -> Array:
        """Each class's inner product with itself, C_kk."""
        return self.own

    def __matmul__(self, values: Array) -> Array:
        spread = np.zeros(len(self.norms))
        spread[self.classes] = self.factors * values
        others = self.overlaps.times(spread) - self.norms * spread
        return self.factors * others[self.classes] + self.own * values

    def __array__(self, dtype: Any = None, copy: Any = None) -> Array:
        matrix = self.overlaps.whole()[self.classes[:, None], self.classes]
        matrix *= self.factors * self.factors[:, None]
        np.fill_diagonal(matrix, self.own)
        return matrix
