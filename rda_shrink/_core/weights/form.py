"""The one form of every estimate: Sigma_k = W o (sum_j A_kj S_j) + r_k I."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array

MIN_RIDGE = 1e-6  # relative to the scale; keeps an estimated ridge from vanishing


@dataclass(frozen=True)
class Weights:
    """The weights A and ridges r.

    Where ``shared`` is given, row k of A is ``multiple[k] * shared`` plus a nonnegative
    weight on class k itself, so one eigendecomposition can serve every class. A ``template``
    gives W by the lag between used features; without one, W is all ones.
    """

    matrix: Array  # (K, K)
    ridge: Array  # (K,)
    shared: Array | None = None  # (K,)
    multiple: Array | None = None  # (K,)
    template: Array | None = None

    def lend(self, varies: Array, shares: Array) -> "Weights":
        """Extend the weights of the classes that vary to all classes.

        A class without spread (one row, or equal rows) takes the others' mean estimate.
        """
        if varies.all():
            return self
        row = shares @ self.matrix
        shared = multiple = None
        if self.shared is not None and self.multiple is not None:
            used = self.shared.any()
            base = self.shared if used else shares
            lent = row.sum() / base.sum()
            row = lent * base
            shared, multiple = fill(base, varies, 0.0), fill(self.multiple * used, varies, lent)
        matrix = np.tile(fill(row, varies, 0.0), (len(varies), 1))
        matrix[np.ix_(varies, varies)] = self.matrix
        return Weights(matrix, fill(self.ridge, varies, shares @ self.ridge), shared, multiple)


def fill(values: Array, known: Array, default: float | Array) -> Array:
    """Put ``values`` where ``known`` is true, and ``default`` elsewhere."""
    result = np.full(len(known), default, dtype=float)
    result[known] = values
    return result
