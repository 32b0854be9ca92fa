"""The grid of ridge values, and where it ends.

The ridges are multiples of the mean nonzero eigenvalue of a mixture of the S_k. They are not
relative to the optimal ridge, which can be orders of magnitude too large for classification.

A leave-one-out error is a row of (G + rI)^-1 times the labels, where G is the Gram matrix of the
residuals. It has f = N - K eigenvalues l_i, of which f - p are 0 if p < f. With p near f, the least
is often far below the others. Under a tiny ridge r it then rules the inverse, so that all N errors
are large or small together, and a lucky draw would be selected. With u_i = 1 / (l_i + r),

    (sum_i u_i)^2 / (f sum_i u_i^2)

is the proportion of the errors that are independent, as in Kish's effective sample size. It falls
with r, and the grid ends before it is too small.
"""

import numpy as np

from ..arrays import TINY, Array
from ..factors.decompose import decompose_one
from ..samples.subsample import are_many
from ..samples.table import Samples
from ..scatter.base import Scatter
from ..shrinkage.form import Shrinkage

# Ridges over the mean nonzero eigenvalue. The loss changes little within a factor of ten.
RIDGE_GRID = (10.0, 1.0, 0.1, 0.01, 1e-3, 1e-4, 1e-6)
_NEGLIGIBLE = 0.2  # a ridge below this proportion of the least eigenvalue changes nothing more
# Of the errors. On real studies with p near f, a bound of 0.2 leaves a third more of the estimates
# far too high, and this one costs other studies under 0.1 points of accuracy.
_INDEPENDENT = 0.5
_SLIGHT = 0.1  # of a class's weight under full pooling; less cannot stand in for a sound ridge


class RidgeGrid:
    """The (R, K) ridges, down to a ``floor``, that the held-out samples of a fit can judge."""

    def __init__(self, scatter: Scatter, samples: Samples, floor: float) -> None:
        self._scatter, self._floor, self._shares = scatter, floor, scatter.marginals.shares
        # Unequal weights lower a class's count but not its rank, and a stream keeps few samples.
        sizes = np.maximum(scatter.counts, samples.by_class(samples.draws))
        self._freedoms = np.maximum(sizes - 1, 0)
        self._length, self._least = self._judge(self._shares, self._freedoms.sum())

    def pooled(self) -> Array:
        return self._ridges(self._shares, self._length, self._least)

    def under(self, shrinkage: Shrinkage) -> Array:
        """The ridges for other shrinkage weights.

        A class may take its covariance from only some classes, and f then counts their samples.
        So the class whose f is nearest to p is judged too, if that is within a factor of two.
        """
        shares, length = self._shares, self._length
        mixture, seen = shrinkage.mean(shares), shares > 0
        # Every class has at least this proportion of the pooled covariance.
        pooled = ((shrinkage.multiple.min(axis=0) @ shrinkage.shared)[seen] / shares[seen]).min()
        if pooled < _SLIGHT * mixture.sum() and not are_many(shares):
            A = shrinkage.matrix[seen]
            freedoms = (A > _SLIGHT * A.sum(axis=1, keepdims=True) * shares) @ self._freedoms
            offs = np.abs(np.log2(np.maximum(freedoms, TINY) / self._scatter.n_features))
            if offs[k := offs.argmin()] <= 1:
                length = min(length, self._judge(A[k], freedoms[k])[0])
        return self._ridges(mixture, length, pooled * self._least)

    def _judge(self, mixture: Array, freedom: float) -> tuple[int, float]:
        """How many ridges of the grid are sound, and the least eigenvalue that need not be 0."""
        f = max(round(freedom), 1)
        values = np.zeros(min(f, self._scatter.n_features))
        found = decompose_one(self._scatter, mixture).values[::-1][: len(values)]
        values[: len(found)] = found
        if len(values) < (1 - _INDEPENDENT) * f:  # the zeros alone keep the proportion up
            return len(RIDGE_GRID), float(values[-1])
        ridges = mean_eigenvalue(self._scatter, mixture) * np.array(RIDGE_GRID)
        n_sound = np.count_nonzero(independence(values, f, ridges) >= _INDEPENDENT)
        return max(int(n_sound), 1), float(values[-1])

    def _ridges(self, mixture: Array, length: int, least: float) -> Array:
        """They also end once they are too far below the ``least`` eigenvalue to matter."""
        unit, ridges = mean_eigenvalue(self._scatter, mixture), []
        for ratio in RIDGE_GRID[:length] if unit else ():
            ridges.append(max(ratio * unit, self._floor))
            if ratio * unit <= max(self._floor, _NEGLIGIBLE * least):
                break
        return np.array(ridges)[:, None].repeat(len(mixture), axis=1)


def independence(values: Array, freedom: int, ridges: Array) -> Array:
    """The proportion above for each ridge, with zeros for the eigenvalues that are not given."""
    u, n_zeros = ridges[:, None] / (values + ridges[:, None]), freedom - len(values)  # times r
    return (u.sum(axis=1) + n_zeros) ** 2 / (freedom * (np.vecdot(u, u) + n_zeros))


def mean_eigenvalue(scatter: Scatter, mixture: Array) -> float:
    """The mean nonzero eigenvalue of a mixture of the S_k."""
    return float(mixture @ scatter.scale * scatter.n_features / scatter.size)
