"""Triangular factors, inverses, distances and sums by class."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import cholesky_banded
from scipy.linalg.lapack import dtrtri

from .arrays import CACHE_BLOCK, Array, blocks
from .kernels import kernel
from .products import gram, product, row_products

_SMALL = 64  # rows of a block that SciPy handles without waking its threads beside NumPy's
_PIVOT = 1e-12  # a smaller proportion of a variance is rounding


class SingularCovarianceError(ValueError):
    """A covariance cannot be inverted. The estimator adds which parameter to change."""


@kernel
def invert_lower(lower: Array) -> Array:
    """The inverses of a stack of lower-triangular matrices.

    They may be nearly singular, as the factor of dependent samples' Gram matrix is. So they are
    found by solving: a product of two inverted blocks would lose twice the digits.
    """
    if lower.shape[-1] > _SMALL:
        return np.tril(np.linalg.inv(lower))
    inverse = np.zeros(lower.shape)
    for k, matrix in enumerate(lower):
        inverse[k] = dtrtri(matrix.T, lower=0)[0].T
    return inverse


@kernel
def try_cholesky(matrices: Array, least: float) -> tuple[Array, Array]:
    """The lower factors and the log-determinants of a stack of symmetric matrices.

    Both are empty unless every pivot is over ``least`` times its entry of the diagonal.
    """
    try:
        lower = np.linalg.cholesky(matrices.mT)  # by columns, which NumPy copies faster
    except np.linalg.LinAlgError:
        return np.empty(0), np.empty(0)
    pivots = lower.diagonal(axis1=1, axis2=2) ** 2
    if not (pivots > least * matrices.diagonal(axis1=1, axis2=2)).all():
        return np.empty(0), np.empty(0)
    return lower, np.log(pivots).sum(axis=1)


def cholesky(matrices: Array, least: float = _PIVOT) -> tuple[Array, Array]:
    """For a stack of covariances, the Cholesky factors and the log-determinants."""
    lower, log_det = try_cholesky(matrices, least)
    if len(lower) < len(matrices):
        raise SingularCovarianceError
    return lower, log_det


@kernel
def whiten(rows: Array, lower: Array) -> Array:
    """L^-1 x for (K, n, q) rows x and (K, q, q) lower factors L, by forward substitution."""
    white = np.empty(rows.shape)
    for block in blocks(lower.shape[1], 1, _SMALL):
        known = white[:, :, : block.start] @ lower[:, block, : block.start].mT
        white[:, :, block] = (rows[:, :, block] - known) @ invert_lower(lower[:, block, block]).mT
    return white


def whitener(matrix: Array) -> Array:
    """The inverse Cholesky factor of one covariance."""
    return invert_lower(cholesky(matrix[None])[0])[0]


def squared_distances(rows: Array, means: Array, metrics: Array | None = None) -> Array:
    """(K, n) squared distances, under a diagonal metric for each class if given."""
    pulls = means if metrics is None else means * metrics
    norms = row_products(pulls, means)
    if norms.max() > 1e6 + 1e3 * rows.shape[1]:
        # Far from the origin the expanded square would lose the digits that tell classes apart.
        metrics = np.broadcast_to(1.0 if metrics is None else metrics, means.shape)
        return np.stack([(rows - m) ** 2 @ w for m, w in zip(means, metrics, strict=True)])
    distances = -2 * product(pulls, rows.T)
    distances += row_products(rows, rows) if metrics is None else product(metrics, (rows * rows).T)
    distances += norms[:, None]
    return distances


def sort_by_class(codes: Array) -> Array:
    return codes.astype(np.min_scalar_type(codes.max())).argsort(kind="stable")


def equal_classes(
    lengths: Array, width: int, wanted: Array | bool = True
) -> Iterator[tuple[Array, Array]]:
    """Batches of B classes with n > 0 samples each, and their samples' (B, n) positions.

    NumPy can work on such a batch in one step. It stays in cache for samples of this ``width``.
    """
    starts, lengths = np.cumsum(lengths) - lengths, lengths * wanted
    for n in np.unique(lengths[lengths > 0]):
        alike = np.flatnonzero(lengths == n)
        for part in blocks(len(alike), n * width, CACHE_BLOCK):
            yield alike[part], starts[alike[part], None] + np.arange(n)


def class_slices(counts: Array) -> list[slice]:
    """Where each class lies among rows that are sorted by class."""
    stops = counts.cumsum().tolist()
    return [slice(stop - n, stop) for stop, n in zip(stops, counts.tolist(), strict=True)]


def precision(matrix: Array) -> Array:
    """The inverse of a covariance, or its pseudo-inverse if it is singular."""
    try:
        factor = whitener(matrix)
    except SingularCovarianceError:
        return np.linalg.pinv(matrix, rtol=1e-12, hermitian=True)
    return gram(factor.T)


def is_definite(matrix: Array, bandwidth: int | None = None) -> bool:
    """Whether a symmetric matrix is positive definite by more than rounding.

    Given the lag from which its entries are zero, a narrow band is factored alone.
    """
    try:
        if bandwidth is not None and bandwidth <= min(_SMALL, len(matrix)):
            band = np.array([np.pad(matrix.diagonal(lag), (0, lag)) for lag in range(bandwidth)])
            return bool((cholesky_banded(band, lower=True)[0] ** 2 > _PIVOT * band[0]).all())
        cholesky(matrix[None])
    except (SingularCovarianceError, np.linalg.LinAlgError):
        return False
    return True
