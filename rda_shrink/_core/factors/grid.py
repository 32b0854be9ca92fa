"""Scores of Friedman's RDA over a grid of (alpha, beta), sharing the factorisations."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Array
from ..linalg import SingularCovarianceError
from ..scatter.geometry import Geometry
from ..weights.recipes import friedman
from .decompose import Factorizer, outside_log_det
from .dense import spectra
from .woodbury import SharedBasis

GridScores = Iterator[tuple[Array, int, Array]]


def grid_scores(geometry: Geometry, X: Array, alphas: Array, betas: Array) -> GridScores:
    """Yield positions in ``alphas``, a position in ``betas``, and (R, K, n) log densities of X.

    Points at which a covariance is singular are left out.
    """
    rows, outside = geometry.locate(X)
    route = _by_shared_basis if geometry.small_classes else _by_class_spectra
    for which, j, ridges, distances, log_det in route(geometry, rows, alphas, betas):
        if outside is not None:
            distances = distances + outside / ridges[:, :, None]
        log_det = log_det + outside_log_det(geometry, ridges)
        yield which, j, -0.5 * (distances + log_det[:, :, None])


_Parts = Iterator[tuple[Array, int, Array, Array, Array]]


def _by_class_spectra(geometry: Geometry, rows: Array, alphas: Array, betas: Array) -> _Parts:
    """One eigendecomposition for each beta and class serves every alpha."""
    for j, beta in enumerate(betas):
        each = spectra(geometry.mix(friedman(geometry, 1.0, beta).matrix), geometry.means)
        shrink = 1 - alphas * geometry.scale.any()
        ridges = np.outer(shrink, friedman(geometry, 0.0, beta).ridge)
        variances = alphas[:, None, None] * each.values + ridges[:, :, None]
        sound = (variances[..., 0] > 1e-13 * variances[..., -1]).all(axis=1)
        which = np.flatnonzero(sound & (shrink > 0) if geometry.span else sound)
        variances = variances[which]
        distances = each.distances(rows, variances.swapaxes(0, 1))
        yield which, j, ridges[which], distances, np.log(variances).sum(axis=2)


def _by_shared_basis(geometry: Geometry, rows: Array, alphas: Array, betas: Array) -> _Parts:
    """The pooled covariance's eigenbasis serves the whole grid, except where alpha = 1."""
    pooled = friedman(geometry, 0.0, 0.0).shared
    assert pooled is not None
    basis = SharedBasis(geometry, pooled)
    turned = rows @ basis.vectors
    for j, beta in enumerate(betas):
        for i, alpha in enumerate(alphas):
            weights = friedman(geometry, alpha, beta)
            assert weights.multiple is not None
            least = weights.multiple * basis.values[0]
            if (weights.ridge > 0).all() or (least > 1e-10 * basis.values[-1]).all():
                shared = basis.factors(weights)
                distances, log_det = shared.turned_distances(turned), shared.log_det
            elif beta == 1 and geometry.counts[geometry.scale > 0].min() <= len(basis.values):
                continue
            else:
                try:
                    dense = Factorizer(geometry, weights).factors(weights.ridge).inside
                except SingularCovarianceError:
                    continue
                distances, log_det = dense.distances(rows), dense.log_det
            yield np.array([i]), j, weights.ridge[None], distances[None], log_det[None]
