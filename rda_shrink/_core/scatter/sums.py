"""The passes over the samples, which give each class's mean and its sums of centred powers.

Each pass first subtracts the class's heaviest sample. That removes any offset before digits can
be lost to it, and makes a constant feature exactly 0.
"""

from collections.abc import Callable

import numpy as np

from ..arrays import CACHE_BLOCK, Array, blocks
from ..kernels import kernel
from ..linalg import class_slices
from ..products import gram
from ..samples.table import Samples
from ..samples.values import feature_units
from .marginals import Marginals

Pass = Callable[[Array, Array, Array, Array], tuple[Array, Array]]


def centre_classes(samples: Samples) -> tuple[Samples, Marginals]:
    """One float64 copy of the samples, sorted and centred by class, and divided by ``unit``."""
    centred, marginals = _in_units(samples, class_residuals)
    return samples.take(samples.order, centred), marginals


def scatter_classes(samples: Samples) -> tuple[Array, Marginals]:
    """Each class's weighted sum of centred outer products, in one pass and with no copy."""
    return _in_units(samples, class_scatters)


def _in_units(samples: Samples, run: Pass) -> tuple[Array, Marginals]:
    """The sums show whether any value is extreme or not finite. Only then is X read again."""
    totals = samples.by_class(samples.weights)
    with np.errstate(all="ignore"):
        result, sums = run(samples.X, samples.order, samples.lengths, samples.weights)
        sizes = (sums[1].sum(axis=0) + totals @ sums[0] ** 2) / totals.sum()
    unit = feature_units(samples.X, sizes)
    if (unit != 1).any():
        del result
        result, sums = run(samples.X / unit, samples.order, samples.lengths, samples.weights)
        sums[0] *= unit
    return result, Marginals(totals, samples.by_class(samples.squares), samples.whole, unit, *sums)


@kernel
def class_residuals(X: Array, order: Array, lengths: Array, weights: Array) -> tuple[Array, Array]:
    """The samples in class ``order``, less their class means, and (4, K, p) sums.

    Those are the means, and the weighted sums of the residuals' second to fourth powers.
    """
    centred, sums = np.empty(X.shape), np.zeros((4, len(lengths), X.shape[1]))
    for k, where in enumerate(class_slices(lengths)):
        members = order[where]
        if not len(members):
            continue
        w = weights[members]
        for part in blocks(X.shape[1], len(members), max(CACHE_BLOCK, 32 * len(members))):
            origin = X[members[w.argmax()], part].astype(float)
            gaps = X[members, part] - origin
            shift = w / w.sum() @ gaps
            centred[where, part] = gaps = gaps - shift
            squares = gaps * gaps
            sums[:, k, part] = origin + shift, w @ squares, w @ (squares * gaps), w @ squares**2
    return centred, sums


@kernel
def class_scatters(X: Array, order: Array, lengths: Array, weights: Array) -> tuple[Array, Array]:
    """Each class's (p, p) weighted sum of centred outer products, and the sums as above.

    One pass gives the sums M_j of j-th powers about the heaviest sample. With d = M_1 / M_0, the
    sums about the mean are M_2 - d M_1, M_3 - 3 d M_2 + 2 d^2 M_1, and
    M_4 - 4 d M_3 + 6 d^2 M_2 - 3 d^3 M_1.
    """
    p = X.shape[1]
    scatters, sums = np.zeros((len(lengths), p, p)), np.zeros((4, len(lengths), p))
    for k, where in enumerate(class_slices(lengths)):
        members = order[where]
        if not len(members):
            continue
        origin = X[members[weights[members].argmax()]].astype(float)
        m0, (m1, m3, m4) = weights[members].sum(), np.zeros((3, p))
        for part in blocks(len(members), p, max(CACHE_BLOCK // 2, 2 * p * p)):
            gaps, w = X[members[part]] - origin, weights[members[part]]
            cubes = gaps * gaps * gaps
            m1, m3, m4 = m1 + w @ gaps, m3 + w @ cubes, m4 + w @ (cubes * gaps)
            scatters[k] += outer_products(gaps, None if (w == 1).all() else w)
        m2, d = scatters[k].diagonal().copy(), m1 / m0
        scatters[k] -= np.outer(d * np.sqrt(m0), d * np.sqrt(m0))
        sums[0, k], sums[1, k] = origin + d, scatters[k].diagonal().clip(0)
        sums[2, k] = m3 - d * (3 * m2 - 2 * d * m1)
        sums[3, k] = (m4 - d * (4 * m3 - d * (6 * m2 - 3 * d * m1))).clip(0)
    return scatters, sums


@kernel
def scaled_residuals(
    X: Array, positions: Array, codes: Array, means: Array, inverse: Array
) -> Array:
    """Some samples, whose classes are ``codes``, less their class means and in working units."""
    residuals = np.empty((len(positions), X.shape[1]))
    for part in blocks(*residuals.shape, CACHE_BLOCK):
        residuals[part] = (X[positions[part]] - means[codes[part]]) * inverse
    return residuals


def outer_products(X: Array, weights: Array | None) -> Array:
    return gram((X if weights is None else X * np.sqrt(weights)[:, None]).T)
