"""The one form of every estimate: Sigma_k = W o (sum_j A_kj S_j) + r_k I."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from ..arrays import Array, require_memory
from ..cache import cached_property
from ..products import product

MIN_RIDGE = 1e-6  # relative to the scale; keeps an estimated ridge from vanishing
_FEW = 32  # classes, for which one product with A is the fastest


@dataclass(frozen=True)
class Shrinkage:
    """The weights A = diag(own) + multiple @ shared, and the ridges r.

    Each class takes its own S_k, and multiples of J mixtures that all classes share. With one
    mixture, nothing is K x K and one eigendecomposition can serve every class. A ``template``
    gives W by the lag between used features; without one, W is all ones.
    """

    own: Annotated[Array, "f K"]
    multiple: Annotated[Array, "f K J"]
    shared: Annotated[Array, "f J K"]
    ridge: Annotated[Array, "f K"]
    template: Annotated[Array | None, "f L"] = None

    @classmethod
    def of(cls, matrix: Array, ridge: Array) -> "Shrinkage":
        """Write any (K, K) matrix A in this form, with each S_k as a shared mixture."""
        return cls(np.zeros(len(ridge)), matrix, np.eye(len(ridge)), ridge)

    @property
    def matrix(self) -> Array:
        """A itself, as a new array."""
        n = len(self.own)
        require_memory(
            float(n) * n, f"The weights of {n:,} x {n:,} classes", "Predictions do not need them."
        )
        matrix = product(self.multiple, self.shared)
        matrix.reshape(-1)[:: n + 1] += self.own
        return matrix

    @cached_property
    def _few(self) -> Array | None:
        """A, if it is small enough to keep."""
        return self.matrix if len(self.own) <= _FEW else None

    @property
    def diagonal(self) -> Array:
        """The weight A_kk that each class gives its own sample covariance."""
        return self.own + np.vecdot(self.multiple, self.shared.T)

    def columns(self, classes: Array) -> Array:
        """The weights A[:, classes] that every class gives to some sample covariances."""
        if self._few is not None:
            return self._few.take(classes, axis=1)
        columns = self.multiple @ self.shared[:, classes]
        columns[classes, np.arange(len(classes))] += self.own[classes]
        return columns

    def times(self, values: Array) -> Array:
        """A @ values, for a number or a row of numbers for each class."""
        if self._few is not None:
            return product(self._few, values)
        result = product(self.multiple, product(self.shared, values))
        result += (values.T * self.own).T
        return result

    def mean(self, shares: Array) -> Array:
        """shares @ A: the mixture in the classes' mean estimate."""
        return shares * self.own + shares @ self.multiple @ self.shared

    def are_alike(self, classes: Array | slice = slice(None), rounding: float = 0.0) -> bool:
        """Whether some classes all have the same estimate."""
        if self.own[classes].max() > rounding:
            return False
        form = np.concatenate([self.multiple[classes], self.ridge[classes, None]], axis=1)
        return bool((np.abs(form - form[0]) <= rounding * form[0]).all())

    def lend(self, varies: Array, shares: Array) -> "Shrinkage":
        """Extend the weights of the classes that vary to all classes.

        A class without spread (one sample, or equal samples) takes the others' mean estimate.
        """
        if len(self.own) == len(varies):
            return self
        multiple, shared = self.multiple, self.shared
        if not shared.any():
            multiple, shared = 0 * multiple, shares[None]
        # With one mixture it keeps the mean's total weight, in that mixture's proportions.
        mean = self.mean(shares)
        lent = mean.sum() / shared.sum() if len(shared) == 1 else mean
        return Shrinkage(
            spread_over(self.own, varies, 0.0),
            spread_over(multiple, varies, lent),
            spread_over(shared.T, varies, 0.0).T,
            spread_over(self.ridge, varies, shares @ self.ridge),
        )


def spread_over(values: Array, known: Array, default: float | Array) -> Array:
    """Put the rows of ``values`` where ``known`` is true, and ``default`` elsewhere."""
    if len(values) == len(known):
        return values
    result = np.full((len(known), *values.shape[1:]), default, dtype=float)
    result[known] = values
    return result
