"""Stepwise discriminant analysis on shrunken correlations.

Each step adds the feature that most lowers Wilks' lambda (Rao, 1948). With more features than
samples that would chase the noise in the pooled correlation matrix R'R, so it works under
C = a R'R + (1 - a) I. Let the rows of B be sqrt(pi_k) (m_k - m), and let d be the diagonal of C. A
step takes the j of the largest |B_j|^2 / d_j, and then takes out what feature j explains, by one
row l of a pivoted Cholesky factor L:

    l = (C_j - L_j' L) / sqrt(d_j),   b = B_j / sqrt(d_j),   d <- d - l o l,
    B <- (I + b b')^-1/2 (B - b l').

The last factor discounts the classes that are already apart. In the features that are not yet
chosen, L = U R, where U gains the row u = (a R_j - U'U R_j) / sqrt(d_j) in each step. So a step is
one pass over R, and neither L nor a p x p matrix is formed.

The k features that must come first were not selected, so they are taken out almost in full, with
a = n / (n + k). The partial correlations that they leave are then shrunk as usual.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ..arrays import Array
from ..moments.estimate import pooled_moments
from ..products import product
from ..samples.table import Samples
from ..scatter.base import Scatter
from ..scatter.routes import scatter_of
from ..scatter.scaling import fit_scaling

# a is this power of RSCM's weight, since selection magnifies noise and so wants more shrinkage than
# the mean squared error does. On real data the powers 2 to 4 are alike, and 1 loses a point.
_POWER = 3
_MOST = 1 - 1e-6  # of a; the rest keeps d positive where features are collinear
_TIE = 1e-9  # of the best gain; the first of such equals is taken, whatever the rounding
_MOST_TIED = 20  # features that are checked for repeating a chosen one; sparse counts tie often


def standardised(samples: Samples) -> Scatter:
    return scatter_of(samples, partial(fit_scaling, standardize=True))


def select_features(scatter: Scatter, size: int, first: Sequence[int] = ()) -> Array:
    """Up to ``size`` features in the order of their selection, which starts with the ``first``."""
    marginals, usable = scatter.marginals, scatter.scaling.inverse > 0
    freedom = np.maximum(marginals.counts - 1, 0)
    mixture = freedom / (freedom.sum() or 1.0)
    a = later = _shrinkage(scatter, mixture, freedom.sum())
    if len(first):
        a = min(max(later, freedom.sum() / (freedom.sum() + len(first))), _MOST)
    variances = (mixture / marginals.freedom) @ scatter.sum2 * scatter.from_units**2
    shares, means = marginals.shares, scatter.full_means
    order, R = np.empty(min(size, int(usable.sum())), dtype=np.intp), scatter.root(mixture)
    d = np.where(usable, a * variances + (1 - a), np.inf)  # infinite too once a feature is chosen
    B_and_l = np.zeros((len(shares) + 1, len(d)))
    B_and_l[:-1] = np.sqrt(shares)[:, None] * (means - shares @ means)
    U = np.zeros((len(order), len(R.column(0))))
    for step in range(len(order)):
        if not (free := d < np.inf).any():
            return order[:step]
        B = B_and_l[:-1]
        gains = np.einsum("kj,kj->j", B, B) / d
        best = int(np.argmax(free & (gains >= gains.max() * (1 - _TIE))))
        order[step] = j = next((j for j in first if free[j]), best)
        if j not in first and a != later:
            U *= np.sqrt(later / a)
            a = later
        root, column = np.sqrt(d[j]), R.column(j)
        # A feature that repeats j, up to its sign, has the same gain, and would add nothing.
        for i in np.flatnonzero(free & (abs(gains - gains[j]) <= _TIE * gains[j]))[:_MOST_TIED]:
            other = R.column(i)
            if (other @ column) ** 2 > (1 - _TIE) * (other @ other) * (column @ column):
                d[i] = np.inf
        U[step] = (a * column - (U @ column) @ U) / root
        B_and_l[-1] = row = R.combine(U[step])
        d -= row * row
        d[j] = np.inf
        # With s = sqrt(1 + b'b), (I + b b')^-1/2 is I - b b' / (s (s + 1)), and takes b to b / s.
        b = B[:, j] / root
        s = np.sqrt(1 + b @ b)
        pull = product(np.append(b / (s * (s + 1)), 1 / s), B_and_l)
        B -= b[:, None] * pull
    return order


def _shrinkage(scatter: Scatter, mixture: Array, freedom: float) -> float:
    """a, from RSCM's weight for the pooled matrix, by Ell2 and with Gaussian tails."""
    if freedom < 2 or not mixture @ scatter.scale > 0:
        return 0.0
    return min(float(pooled_moments(scatter, mixture).rscm_beta[0]) ** _POWER, _MOST)
