"""The scale of the features as it would be fitted without one draw, or without a fold.

Both give rho, the factor on each feature's weight 1 / scale^2. It is 0 where nothing else varies.

Take a draw of weight w with the residual e, from a class of summed weight T. With k = w / (T - w),
the class's weighted sums of powers become

    s2 - w (1 + k) e^2,      s4 + 4 k s3 e + 6 k^2 s2 e^2 - w (1 + 4 k + 6 k^2 + 3 k^3) e^4,

and the sum of squares between the classes follows from the same rule for all samples as one class.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import issparse

from ..arrays import ALL, CACHE_BLOCK, TINY, Array, blocks
from ..kernels import kernel
from ..products import product
from ..samples.table import Samples
from .base import Scatter
from .marginals import Marginals
from .scaling import SEPARATOR, Scaling, damping, working_units
from .sparse import centre_sparse
from .sums import centre_classes

_MOST = 1e4  # of rho; a feature of more weight would no longer leave the others' fit as it is
_GONE = 1e-9  # of a sum of squares; a smaller remainder is rounding


class Sums(NamedTuple):
    """B features' means and sums of powers, in working units."""

    means: Array  # (K, B)
    second: Array  # (K, B), as are the next two
    third: Array
    fourth: Array
    squares: Array  # (B,): the second powers of all classes, as sums over their n samples
    fourths: Array  # (B,): and the fourth
    between: Array  # (B,): the weighted squares of the means
    flat_shares: Array  # (B,): the least of `Rests.shares`, once no class varies
    ceilings: Array  # (B,): the most that a held-out value's square may weigh


class Rests(NamedTuple):
    """What is left without each of m draws. Each field has an entry for each draw."""

    codes: Array
    weights: Array  # w
    shifts: Array  # k
    overall: Array  # k for all samples as one class
    before: Array  # what turns the class's weighted sums into sums over its samples
    after: Array  # and that factor without the draw; 0 if a single sample is left
    sizes: Array  # N
    per_weight: Array  # N over the summed weight
    freedoms: Array  # N - K
    shares: Array  # of the total variance in the steadied one


def sums_of(scatter: Scatter, columns: Array | slice, reach: float = np.inf) -> Sums:
    """Those of some features. No value is to count as beyond this ``reach`` of all the means."""
    marginals, unit = scatter.marginals, scatter.from_units[columns]
    means, square = scatter.full_means[:, columns], unit * unit
    second, third = marginals.sum2[:, columns] * square, marginals.sum3[:, columns] * square * unit
    fourth = marginals.sum4[:, columns] * (square * square)
    squares = marginals.real_sum2[:, columns].sum(axis=0) * square
    fourths = product(1 / marginals.draw_weights, fourth)
    between, n = product(marginals.totals, means * means), marginals.counts.sum()
    # A feature that varies in no class keeps the share that made its steadied variance 1. Another
    # takes the whole if a class of one sample may be all that it parts from the rest.
    total = between * n / marginals.totals.sum() / max(n - 1, 1)
    lone = ((marginals.counts > 0) & (marginals.counts <= 2)).any()
    shares = np.where(squares > 0, 1.0 if lone else SEPARATOR, 1 / np.maximum(total, 1.0))
    ceilings = (reach + np.abs(means).max(axis=0)) ** 2
    return Sums(means, second, third, fourth, squares, fourths, between, shares, ceilings)


def rests_of(marginals: Marginals, codes: Array, weights: Array, left: Array) -> Rests:
    """For draws that leave their classes ``left`` samples. It follows `pooled_variances`."""
    counts = marginals.counts
    totals, total = marginals.totals[codes] - weights, marginals.totals.sum() - weights
    lost, alone = counts[codes] - left, left < 1 + 1e-9
    sizes, freedoms = counts.sum() - lost, np.maximum(counts - 1, 0).sum() - lost
    before, after = 1 / marginals.draw_weights[codes], left / totals * ~alone
    shifts, shares = (weights / totals, weights / total), 0.5 ** (freedoms / 2)
    freedoms = np.where(freedoms > 1e-9, freedoms, 1.0)
    return Rests(codes, weights, *shifts, before, after, sizes, sizes / total, freedoms, shares)


def draw_factors(residuals: Array, sums: Sums, rests: Rests) -> Array:
    """The (m, B) rho of m draws, from their ``residuals`` in B features."""
    return refitted_weights(residuals, sums, rests, _GONE, _MOST)


@kernel
def refitted_weights(e: Array, sums: Sums, rests: Rests, gone: float, most: float) -> Array:
    """One over each steadied and damped variance, by the formulas above. It was 1 before."""
    w, k, overall, before, after, n, per_weight, f, share = (each[:, None] for each in rests[1:])
    mean, s2, s3, s4 = (each[rests.codes] for each in sums[:4])
    lost, spike = w * (1 + k) * e**2, w * (1 + k * (4 + k * (6 + 3 * k))) * e**4
    squares = sums.squares - before * s2 + after * (s2 - lost)
    fourths = sums.fourths - before * s4 + after * (s4 + k * e * (4 * s3 + 6 * k * s2 * e) - spike)
    between = per_weight * (sums.between + lost - w * (1 + overall) * (mean + e) ** 2)
    varies = squares > gone * sums.squares
    squares = np.where(varies, squares, 0.0)
    within, total = squares / f, (squares + np.maximum(between, 0.0)) / np.maximum(n - 1, 1)
    variance = within + np.maximum(share, ~varies * sums.flat_shares) * (total - within)
    kurtosis = n * np.where(varies, fourths, 0.0) / (squares**2 + TINY)
    variance = np.maximum(variance / damping(kurtosis) ** 2, (mean + e) ** 2 / sums.ceilings)
    used = varies | (between > gone * (sums.squares + per_weight * sums.between))
    return np.where(used, 1 / np.maximum(variance, 1 / most), 0.0)


def fold_factors(whole: Scaling, samples: Samples, trainings: Array) -> Array:
    """The (F, p) rho of each of the (F, N) masks of training samples."""
    factors = np.empty((len(trainings), samples.X.shape[1]))
    is_sparse = issparse(samples.X)
    for part in [ALL] if is_sparse else blocks(samples.X.shape[1], len(samples), 4 * CACHE_BLOCK):
        block = samples.take(ALL, samples.X[:, part])
        for inverse, training in zip(factors, trainings, strict=True):
            marginals = (centre_sparse if is_sparse else centre_classes)(block.take(training))[-1]
            inverse[part] = working_units(marginals, True).inverse
    with np.errstate(over="ignore"):
        factors *= whole.deviation
        factors *= factors
    return np.minimum(factors, _MOST, out=factors)
