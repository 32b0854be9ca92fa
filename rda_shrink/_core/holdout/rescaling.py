"""Held-out distances of wide samples under a scale that was fitted without them, with no refit.

In working units, let R be the other samples' weighted residuals, and y a held-out sample's gap
from the mean of a class. Under a ridge r, its squared distance is

    d = min over a of |y - R'a|^2 / r + |a|^2.

A scale that is fitted without the sample multiplies the weight of feature j by some rho_j, which
enters only the first term. Keeping the same a is right to second order. Its residual y - R'a is
near u, the part of y outside the span of the other samples, whatever the ridge and the weights A.
So for sample i and class k, one

    delta_ik = sum_j (rho_ij - 1) u_ikj^2

serves every candidate, and the distance becomes d + delta_ik / r_k. Each u is a combination of
the N residuals E and the class means M, so delta costs one product with E, a block at a time.

A large rho makes delta large for all classes alike, and any other difference that holding out makes
between the classes would then decide. So the log-determinants are those of the whole fit, and the
`Measured.excess` is corrected for class size as if no sample were held out.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array

from ..arrays import TINY, Array
from ..factors.decompose import Family
from ..kernels import kernel
from ..linalg import precision
from ..products import gram, product
from ..samples.screening.constant import flattened_without
from ..samples.table import Samples
from ..scatter.base import Scatter
from ..scatter.many import ManyScatter
from ..scatter.refitted import Rests, draw_factors, fold_factors, sums_of
from ..scatter.routes import with_residuals
from .base import Measured, sources_of

# Of the mean eigenvalue. The part outside a span is the residual of a ridge regression as its ridge
# tends to 0. This one is far below the grid's, and yet allows for samples that are dependent.
_LEAST_RIDGE = 1e-8
_MOST_RIDGE = 10.0  # the grid's largest
_MOST_GAIN = 2.0  # what is left of half the variance cannot stand for more
_STEADIED = 7.0  # degrees of freedom; a steadied variance with fewer is no more unsure


class Correction(NamedTuple):
    """What refitting the scale adds to the distances of m held-out samples."""

    deltas: Array  # (K, m)
    gains: Array | float  # (m,): as `gains_of` gives them
    rises: Array | None = None  # (K, m): those of the deltas, up to the largest ridge

    def applied(
        self, kept: Array, log_det: Array, family: Family, ridges: Array, classes: Array | slice
    ) -> Measured:
        """From (R, K, m) distances under the ``kept`` scale, and (R, K) log-determinants."""
        scatter, deltas = family.scatter, self.deltas[classes]
        if self.rises is not None:  # a ridge r leaves r / (r + eigenvalue) of y's part in the span
            values = family.shrinkage.times(scatter.scale)[classes] * scatter.n_features
            left = ridges / (ridges + values / scatter.size) * (1 + 1 / _MOST_RIDGE)
            deltas = deltas + np.minimum(left, 1.0)[:, :, None] * self.rises[classes]
        distances = self.gains * np.maximum(kept + deltas / ridges[:, :, None], 0.0)
        log_det = np.broadcast_to(log_det[:, :, None], kept.shape)
        return Measured(distances, log_det, excess_of(distances, kept, scatter))


def for_every_ridge(correction_at: Callable[[float], Correction], samples: Samples) -> Correction:
    """The correction for all candidates, from that for a ridge over the mean eigenvalue.

    Under unequal weights, the error of a class's mean lies partly within the span of its samples.
    A large ridge leaves that part in the residual, which is then not u. So delta is found twice.
    """
    least = correction_at(0.0)
    usual = samples.by_class(samples.weights) / np.maximum(samples.lengths, 1)
    if samples.whole or np.allclose(samples.weights, usual[samples.codes], atol=0.0):
        return least
    return least._replace(rises=correction_at(_MOST_RIDGE).deltas - least.deltas)


def gains_of(flat: csc_array, scatter: Scatter) -> Array:
    """What makes up for the variance of the features that are ``flat`` without each unit.

    Fewer samples have fewer features to measure in, so the held-out ones would seem too typical.
    """
    variances = scatter.sum2.sum(axis=0) * scatter.from_units**2
    return 1 / np.maximum(1 - flat @ variances / (variances.sum() + TINY), 1 / _MOST_GAIN)


def excess_of(distances: Array, kept: Array, scatter: Scatter) -> Array:
    """The part of some distances that the error of a class's mean does not share.

    That is what refitting added to those under the ``kept`` scale. But a variance with f degrees of
    freedom lengthens Gaussian gaps by f / (f - 2), be they a sample's or a mean's. So that much
    is no excess, in the proportion to which it explains a distance.
    """
    freedom = max(np.maximum(scatter.counts - 1, 0).sum() - 1, _STEADIED)
    rise = freedom / (freedom - 2)
    explained = np.minimum(rise * kept, distances) / (distances + TINY)
    return distances - kept * (1 + (rise - 1) * explained)


def correction_of_draws(
    scatter: Scatter,
    samples: Samples,
    slots: Array,
    rests: Rests,
    screened: bool,
    reach: float,
    ridge: float,
) -> Correction:
    """Leave out the samples of each slot in turn, which are equal and count as one draw.

    With W the samples' weights and r the ``ridge``, let H be W^.5 inverse(W^.5 EE' W^.5 + rI) W^.5
    among the vectors that centring leaves. Then row i of U = HE is the direction that only sample i
    spans, and V = M - ME'HE is the part of the means that none does. By Sherman and Morrison's
    formula, for a sample of weight w in a class c of summed weight T,

        u_ik = V_c - V_k + t_ik U_i,      t_ic = 1 / H_ii,
        t_ik = (1 - w / T + U_i'(M_c - M_k)) / H_ii.
    """
    many, places = with_residuals(scatter, samples), slots[samples.order]
    rows, codes, each = sources_of(places), rests.codes, np.arange(len(rests.codes))
    H, members = _inverse_gram(many, gram(many.inside.X), ridge), 1.0 * (places == each[:, None])
    towards = product(many.means, many.inside.X.T)  # ME'
    to_U, to_V = product(members, H), -product(towards, H)
    along, own = product(towards, to_U.T), 1 / np.vecdot(to_U, members)
    t = own * (1 - rests.weights / many.marginals.totals[codes] + along[codes, each] - along)
    t[codes, each] = own

    flat, deltas = flattened_without(samples, slots) if screened else None, np.zeros(t.shape)
    for columns, E, both in many.combined(np.vstack([to_U, to_V]), rows):
        sums = sums_of(many, columns, reach)
        factors = draw_factors(E, sums, rests)
        if flat is not None:
            factors[flat[:, columns].nonzero()] = 0.0
        V = both[len(rows) :] + sums.means
        deltas += changed_squares(factors, both[: len(rows)], V, t, codes)
    return Correction(deltas, 1.0 if flat is None else gains_of(flat, scatter))


def correction_of_folds(
    many: ManyScatter, samples: Samples, numbers: Array, held: Array, screened: bool, ridge: float
) -> Correction:
    """Leave out the fold of each ``held`` sample, where ``numbers`` gives every sample's fold.

    The formula for u is that above with t = 1. Here U_i is the part of the sample's gap from its
    class outside the span of the fold's training samples, and V that of their means. Without the
    samples F, H becomes H - H_.F inverse(H_FF) H_F. , so no fold needs a Gram matrix of its own.
    """
    inside, rows = many.inside, np.argsort(samples.order)[held]
    H = _inverse_gram(many, G := gram(inside.X), ridge)
    members = (inside.codes == np.arange(inside.n_classes)[:, None]) * inside.weights
    folds, towards, parts = np.unique(numbers[held]), product(many.means, inside.X.T), []
    tested = [np.flatnonzero(numbers[held] == number) for number in folds]
    for number, some in zip(folds, tested, strict=True):
        F = numbers[samples.order] == number
        shifts = members * ~F / (members @ ~F + TINY)[:, None]  # of the means, as sums of E
        gaps = -shifts[inside.codes[rows[some]]]
        gaps[np.arange(len(some)), rows[some]] += 1
        along = product(both := np.vstack([gaps, shifts]), G)
        along[len(some) :] += towards
        spanned = product(along, H)
        spanned -= product(product(spanned[:, F], precision(H[F][:, F])), H[F])
        parts.append(both - spanned)

    factors = fold_factors(many.scaling, samples, numbers != folds[:, None])
    gains: Array | float = 1.0
    if screened and (flat := flattened_without(samples, numbers)) is not None:
        factors[flat[folds].nonzero()], gains = 0.0, gains_of(flat, many)[numbers[held]]
    deltas, ends = np.zeros((inside.n_classes, len(held))), np.cumsum(list(map(len, parts)))
    for columns, _, all_parts in many.combined(np.vstack(parts), rows[:0]):
        for some, rho, both in zip(tested, factors, np.split(all_parts, ends[:-1]), strict=True):
            U, V = both[: len(some)], both[len(some) :] + many.full_means[:, columns]
            t, codes = np.ones((len(V), len(U))), inside.codes[rows[some]]
            deltas[:, some] += changed_squares(rho[None, columns], U, V, t, codes)
    return Correction(deltas, gains)


def _inverse_gram(many: ManyScatter, G: Array, ridge: float) -> Array:
    """H from G = EE'. Its r is the ``ridge`` times the mean eigenvalue, or the least allowed."""
    codes, weights = many.inside.codes, many.inside.weights
    roots = np.sqrt(np.outer(weights, weights))
    unit = weights @ G.diagonal() / many.size or 1.0
    ridge = max(ridge, _LEAST_RIDGE) * unit
    # Centring takes one direction from each class. It gets an eigenvalue for the inversion alone.
    centring = roots * (codes == codes[:, None]) / many.marginals.totals[codes]
    matrix = G * roots + unit * centring
    matrix[np.diag_indices(len(G))] += ridge
    return (precision(matrix) - centring / (unit + ridge)) * roots


@kernel
def changed_squares(factors: Array, U: Array, V: Array, t: Array, codes: Array) -> Array:
    """A block of features' part of the (K, m) deltas. One row of ``factors`` may serve all m."""
    changes, own = factors - 1, V[codes]
    gaps = (own - mean + along[:, None] * U for mean, along in zip(V, t, strict=True))
    return np.array([np.einsum("ij,ij->i", changes * u, u) for u in gaps])
