"""Scores of Friedman's RDA over a grid of (alpha, beta), sharing the factorisations."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Array
from ..linalg import SingularCovarianceError
from ..products import product
from ..scatter.base import Scatter
from ..shrinkage.recipes import friedman
from .decompose import decompose, has_low_ranks, outside_terms
from .dense import spectra
from .woodbury import SharedBasis

GridScores = Iterator[tuple[Array, int, Array]]


def grid_scores(scatter: Scatter, X: Array, alphas: Array, betas: Array) -> GridScores:
    """Yield positions in ``alphas``, a position in ``betas``, and (R, K, n) log densities of X.

    Points at which a covariance is singular are left out.
    """
    samples, outside = scatter.locate(X)
    scan = _by_shared_basis if has_low_ranks(scatter) else _by_class_spectra
    for which, j, ridges, distances, log_det in scan(scatter, samples, alphas, betas):
        beyond, extra = outside_terms(scatter, outside, ridges)
        yield which, j, -0.5 * (distances + (beyond + (log_det + extra)[:, :, None]))


_Parts = Iterator[tuple[Array, int, Array, Array, Array]]


def _by_class_spectra(scatter: Scatter, points: Array, alphas: Array, betas: Array) -> _Parts:
    """One eigendecomposition for each beta and class serves every alpha."""
    for j, beta in enumerate(betas):
        each = spectra(scatter, friedman(scatter.counts, scatter.scale, 1.0, beta))
        shrink = 1 - alphas * scatter.scale.any()
        ridges = np.outer(shrink, friedman(scatter.counts, scatter.scale, 0.0, beta).ridge)
        variances = alphas[:, None, None] * each.values + ridges[:, :, None]
        sound = (variances[..., 0] > 1e-13 * variances[..., -1]).all(axis=1)
        is_full = scatter.n_coordinates == scatter.n_features
        which = np.flatnonzero(sound & ((shrink > 0) | (is_full)))
        variances = variances[which]
        distances = each.distances(points, variances.swapaxes(0, 1))
        yield which, j, ridges[which], distances, np.log(variances).sum(axis=2)


def _by_shared_basis(scatter: Scatter, points: Array, alphas: Array, betas: Array) -> _Parts:
    """The pooled covariance's eigenbasis serves the whole grid, except where alpha = 1."""
    pooled = friedman(scatter.counts, scatter.scale, 0.0, 0.0).shared[0]
    basis = SharedBasis(scatter, pooled)
    turned = product(points, basis.vectors)
    for j, beta in enumerate(betas):
        for i, alpha in enumerate(alphas):
            shrinkage = friedman(scatter.counts, scatter.scale, alpha, beta)
            least = shrinkage.multiple * basis.values[0]
            if (shrinkage.ridge > 0).all() or (least > 1e-10 * basis.values[-1]).all():
                shared = basis.factors(shrinkage)
                distances, log_det = shared.turned_distances(turned), shared.log_det
            elif beta == 1 and scatter.counts[scatter.scale > 0].min() <= len(basis.values):
                continue
            else:
                try:
                    dense = decompose(scatter, shrinkage, False).metric(shrinkage.ridge)
                except SingularCovarianceError:
                    continue
                distances, log_det = dense.distances(points), dense.log_det
            yield np.array([i]), j, shrinkage.ridge[None], distances[None], log_det[None]
