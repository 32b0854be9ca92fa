"""Wide samples in N + K coordinates that keep their distances, under the scale of each fold.

In working units a sample is z_i = s_i + a_c, with s_i its part about its class c and a_c that
class's position. If L L' is the Gram matrix of the N vectors s and the K vectors a, the rows of L
have the same inner products, so L_i + L_(N + c) can stand for z_i. Keeping s and a apart keeps
the digits of the spread when the classes lie far from each other.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.sparse import issparse

from ..arrays import PRODUCT_BLOCK, Array, blocks
from ..products import gram, product
from ..samples.sparse import scale_columns
from ..samples.table import Samples
from .marginals import Marginals
from .scaling import Scaling, refitted_inverse
from .sparse import centre_sparse
from .sums import centre_classes
from .wide import factor_gram


def embed_folds(
    samples: Samples,
    scaling: Scaling,
    trainings: list[Array],
    rescale: Callable[[Marginals], Scaling] | None,
) -> Iterator[tuple[Array, int]]:
    """For each mask of training samples, all samples' coordinates and the features in use.

    X is read a block of columns at a time.
    """
    n, p = samples.X.shape
    grams = np.zeros((len(trainings), n + samples.n_classes, n + samples.n_classes))
    n_used = np.zeros(len(trainings), dtype=int)
    for columns in [slice(None)] if issparse(samples.X) else blocks(p, n, _block_size(n)):
        block = samples.take(slice(None), samples.X[:, columns])
        parts, offsets, marginals = _centre(block)
        positions = (marginals.means - scaling.centre[columns]) / marginals.unit - offsets
        positions[marginals.totals == 0] = 0.0
        for fold, training in enumerate(trainings):
            inverse = scaling.inverse[columns]
            if rescale is not None:
                inverse = refitted_inverse(inverse, _centre(block.take(training))[2], rescale)
            n_used[fold] += np.count_nonzero(inverse)
            _add_gram(grams[fold], parts.X, positions, inverse * marginals.unit)
    places = np.argsort(samples.order)  # the parts are sorted by class
    for matrix, n_features in zip(grams, n_used, strict=True):
        lower = factor_gram(matrix)
        yield lower[places] + lower[n + samples.codes], int(n_features)


def _block_size(n: int) -> int:
    """A few copies of this many values fit the cache, and 256 columns keep a product fast."""
    return max(PRODUCT_BLOCK // 8, 256 * n)


def _centre(samples: Samples) -> tuple[Samples, Array | float, Marginals]:
    """The parts s, sorted by class, with the class means that sparse ones still contain."""
    if issparse(samples.X):
        return centre_sparse(samples)
    centred, marginals = centre_classes(samples)
    return centred, 0.0, marginals


def _add_gram(total: Array, parts: Array, positions: Array, factors: Array) -> None:
    """Add the inner products of the parts and the positions, with each column times its factor."""
    n = parts.shape[0]
    s = scale_columns(parts, factors) if issparse(parts) else parts * factors
    a = positions * factors
    mixed = s @ a.T if issparse(s) else product(s, a.T)
    total[:n, :n] += (s @ s.T).toarray() if issparse(s) else gram(s)
    total[:n, n:] += mixed
    total[n:, :n] += mixed.T
    total[n:, n:] += gram(a)
