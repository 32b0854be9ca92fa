"""Wide samples in N + K coordinates that keep their distances, under the scale of each fold.

In working units a sample is z_i = s_i + a_c, with s_i its part about its class c and a_c that
class's position. If L L' is the Gram matrix of the N vectors s and the K vectors a, the rows of L
have the same inner products, so L_i + L_(N + c) can stand for z_i. Keeping s and a apart keeps
the digits of the spread when the classes lie far from each other.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import issparse

from ..arrays import Array, blocks
from ..products import gram
from ..samples.sparse import scale_columns
from ..samples.table import Samples
from .many import ManyScatter
from .scaling import refitted_inverse, refitted_inverses
from .sparse import centre_sparse
from .wide import factor_gram

# From so many multiplications for each fold, its Gram matrix is most of a fit, and single precision
# halves that time.
_LARGE = 2e8
# That needs a least eigenvalue of this proportion of the mean, and class positions within its
# inverse. Distances then keep about five digits.
_CONDITION = 0.01
_COLUMNS = 2048  # at a time, so that their copies stay in cache and their memory is reused
_SINGLE_JITTER = 1e-6  # above the rounding error of a sum in single precision


class Embedding(NamedTuple):
    """All N samples under one fold's scale. Its n training samples vary in n coordinates."""

    X: Array  # (N, n)
    beyond: Array  # the other coordinates of the samples
    means_beyond: Array  # and those of the K class means
    n_features: int  # that are in use


def embed_folds(
    scatter: ManyScatter, samples: Samples, trainings: Array, rescale: bool
) -> Iterator[Embedding]:
    """One embedding for each of the (F, N) masks of training samples.

    The scatter's residuals are the parts s. A fold's scale only multiplies their columns.
    """
    n, dtype = len(samples), _precision(scatter)
    parts, whole = scatter.residuals.X, scatter.scaling.inverse
    positions = scatter.full_means - scatter.offsets
    grams = np.zeros((len(trainings), n + len(positions), n + len(positions)))
    n_used = np.zeros(len(trainings), dtype=int)
    for columns in [slice(None)] if issparse(parts) else blocks(len(whole), 1, _COLUMNS):
        inverses = np.broadcast_to(whole[columns], (len(trainings), len(whole[columns])))
        if rescale:
            block = samples.take(slice(None), samples.X[:, columns])
            inverses = _refitted(whole[columns], block, trainings)
        n_used += np.count_nonzero(inverses, axis=1)
        factors = inverses / np.where(whole[columns] > 0, whole[columns], 1.0)
        add = _add_sparse if issparse(parts) else _add_dense
        add(grams, parts[:, columns], positions[:, columns], factors.astype(dtype, copy=False))
    jitter = _SINGLE_JITTER if dtype is np.float32 else 0.0
    places = np.argsort(samples.order)  # the parts are sorted by class
    for matrix, training, n_features in zip(grams, trainings, n_used, strict=True):
        # With the training samples' parts first, L has only zeros beyond their number.
        order = np.append(
            np.argsort(~training[samples.order], kind="stable"), range(n, len(matrix))
        )
        lower = np.empty_like(matrix)
        lower[order] = factor_gram(matrix[order][:, order], jitter)
        X, q = lower[places] + lower[n + samples.codes], np.count_nonzero(training)
        yield Embedding(X[:, :q], X[:, q:], lower[n:, q:], int(n_features))


def _precision(scatter: ManyScatter) -> type[np.floating]:
    """Single precision, where it saves much and the data is far from singular."""
    (n, p), n_seen = scatter.residuals.X.shape, np.count_nonzero(scatter.counts)
    if issparse(scatter.residuals.X) or n * n * p < _LARGE or n <= n_seen:
        return np.float64
    values = np.linalg.eigvalsh(gram(scatter.inside.X))  # centring makes one of each class 0
    farthest = np.vecdot(scatter.full_means, scatter.full_means).max()
    is_safe = values[n_seen] > _CONDITION * values.mean() > _CONDITION**2 * farthest
    return np.float32 if is_safe else np.float64


def _refitted(whole: Array, samples: Samples, trainings: Array) -> Array:
    if not issparse(samples.X):
        return refitted_inverses(whole, samples, trainings)
    return np.array([refitted_inverse(whole, centre_sparse(samples.take(t))[2]) for t in trainings])


def _add_dense(grams: Array, parts: Array, positions: Array, factors: Array) -> None:
    """Add each fold's inner products, with each column times its factor, in the factors' type."""
    block = np.concatenate([parts, positions], dtype=factors.dtype)
    scaled = np.empty_like(block)
    for total, each in zip(grams, factors, strict=True):
        total += gram(np.multiply(block, each, out=scaled))


def _add_sparse(grams: Array, parts: Array, positions: Array, factors: Array) -> None:
    for total, each in zip(grams, factors, strict=True):
        s, a = scale_columns(parts, each), positions * each
        mixed = s @ a.T
        total += np.block([[(s @ s.T).toarray(), mixed], [mixed.T, gram(a)]])
