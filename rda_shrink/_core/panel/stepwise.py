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
"""

from functools import partial

import numpy as np

from ..arrays import Array
from ..moments.formulas import Moments, ell2_sphericity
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


def standardised(samples: Samples) -> Scatter:
    """The scatter that `select_features` takes."""
    return scatter_of(samples, partial(fit_scaling, standardize=True))


def select_features(scatter: Scatter, size: int) -> Array:
    """The first ``size`` features in the order of their selection, or all that vary if fewer do."""
    marginals, usable = scatter.marginals, scatter.scaling.inverse > 0
    freedom = np.maximum(marginals.counts - 1, 0)
    mixture = freedom / (freedom.sum() or 1.0)
    a = _shrinkage(scatter, mixture, freedom.sum())
    variances = (mixture / marginals.freedom) @ scatter.sum2 * scatter.from_units**2
    shares, means = marginals.shares, scatter.full_means
    order, R = np.empty(min(size, int(usable.sum())), dtype=np.intp), scatter.root(mixture)
    d = np.where(usable, a * variances + (1 - a), np.inf)  # infinite too once a feature is chosen
    B_and_l = np.zeros((len(shares) + 1, len(d)))
    B_and_l[:-1] = np.sqrt(shares)[:, None] * (means - shares @ means)
    U = np.zeros((len(order), len(R.column(0))))
    for step in range(len(order)):
        B = B_and_l[:-1]
        gains = np.einsum("kj,kj->j", B, B) / d
        best = gains.max()
        order[step] = j = int(np.argmax(gains >= best * (1 - _TIE) if best else d < np.inf))
        root, column = np.sqrt(d[j]), R.column(j)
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
    pooled, p = scatter.mix(mixture), scatter.n_features
    n, zero = np.array([freedom]), np.zeros(1)
    norm = np.array([np.vdot(pooled, pooled) / pooled.trace() ** 2])
    sphericity = ell2_sphericity(norm, 1.0, n, zero, p, known_mean=True)
    moments = Moments(n, p, np.ones(1), zero, sphericity[:, None], known_mean=True)
    return min(float(moments.rscm_beta[0]) ** _POWER, _MOST)
