"""Triangular factors, inverses, distances and sums by class.

Large products go through NumPy. SciPy sees only blocks too small to wake its own threads.
"""

import numpy as np
from scipy.linalg import cholesky_banded
from scipy.linalg.lapack import dtrtri

from .arrays import Array, blocks

_SMALL = 64
_PIVOT = 1e-12  # a smaller share of a variance is rounding


class SingularCovarianceError(ValueError):
    """A covariance cannot be inverted. The estimator adds which parameter to change."""


def invert_lower(lower: Array) -> Array:
    """Invert a stack of lower-triangular matrices, in place."""
    n = lower.shape[-1]
    if n <= _SMALL:
        for matrix in lower:
            matrix[...] = dtrtri(matrix.T, lower=0)[0].T
        return lower
    half = n // 2
    top, bottom = invert_lower(lower[:, :half, :half]), invert_lower(lower[:, half:, half:])
    np.negative(bottom @ (lower[:, half:, :half] @ top), out=lower[:, half:, :half])
    return lower


def cholesky(matrices: Array) -> tuple[Array, Array]:
    """For a stack of covariances, the Cholesky factors and the log-determinants."""
    try:
        lower = np.linalg.cholesky(matrices.mT)  # by columns, which NumPy copies faster
    except np.linalg.LinAlgError:
        raise SingularCovarianceError from None
    pivots = lower.diagonal(axis1=1, axis2=2) ** 2
    if not (pivots > _PIVOT * matrices.diagonal(axis1=1, axis2=2)).all():
        raise SingularCovarianceError
    return lower, np.log(pivots).sum(axis=1)


def whiteners(matrices: Array) -> tuple[Array, Array]:
    """As `cholesky`, with the factors made ready for `whiten`.

    A small one is inverted. A large one has only its diagonal blocks inverted, and each strip of
    its rows then gives one block of a solution from the blocks before it.
    """
    lower, log_det = cholesky(matrices)
    for block in _diagonal_blocks(lower):
        inverse = invert_lower(lower[:, block, block])
        if block.start:
            lower[:, block, : block.start] = -inverse @ lower[:, block, : block.start]
    return lower, log_det


def whiten(rows: Array, factors: Array, overwrite: bool = False) -> Array:
    """Forward substitution for each row, with a factor from `whiteners` or a stack of them."""
    if len(parts := _diagonal_blocks(factors)) == 1:
        return rows @ factors.mT
    if not overwrite:
        rows = np.tile(rows, (*factors.shape[:-2], 1, 1))
    for block in parts:
        rows[..., block] = rows[..., : block.stop] @ factors[..., block, : block.stop].mT
    return rows


def _diagonal_blocks(factors: Array) -> list[slice]:
    n = factors.shape[-1]
    return list(blocks(n, 1, n if n <= 256 else 128))


def whitener(matrix: Array) -> Array:
    """The inverse Cholesky factor of one covariance."""
    return invert_lower(cholesky(matrix[None])[0])[0]


def squared_distances(rows: Array, means: Array, metrics: Array | None = None) -> Array:
    """(K, n) squared distances, under a diagonal metric for each class if given."""
    pulls = means if metrics is None else means * metrics
    norms = np.vecdot(pulls, means)
    if norms.max() > 1e6 + 1e3 * rows.shape[1]:
        # Far from the origin the expanded square would lose the digits that tell classes apart.
        metrics = np.broadcast_to(1.0 if metrics is None else metrics, means.shape)
        return np.stack([(rows - m) ** 2 @ w for m, w in zip(means, metrics, strict=True)])
    distances = -2 * (pulls @ rows.T)
    distances += np.vecdot(rows, rows) if metrics is None else metrics @ (rows * rows).T
    distances += norms[:, None]
    return distances


def sort_by_class(codes: Array) -> Array:
    """The stable order of the rows by class."""
    return np.argsort(codes.astype(np.min_scalar_type(codes.max())), kind="stable")


def class_slices(counts: Array) -> list[slice]:
    """Where each class lies among rows that are sorted by class."""
    stops = np.cumsum(counts).tolist()
    return [slice(stop - n, stop) for stop, n in zip(stops, counts.tolist(), strict=True)]


def precision(matrix: Array) -> Array:
    """The inverse of a covariance, or its pseudo-inverse if it is singular."""
    try:
        factor = whitener(matrix)
    except SingularCovarianceError:
        return np.linalg.pinv(matrix, rtol=1e-12, hermitian=True)
    return factor.T @ factor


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
