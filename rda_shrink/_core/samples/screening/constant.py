"""Features that hold one value in all samples but a few.

Those few would set the feature's scale, and any other value would then look infinitely far.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csc_array, csr_array, issparse

from ...arrays import CACHE_BLOCK, Array, blocks, dense, repeat_sample, scale_columns
from ...kernels import kernel
from ..table import Samples
from ..values import require_finite

_SAMPLES_EACH = 20  # one odd sample is allowed for this many
_MAX_ODD = 3  # samples; with more, the feature has a variance that can be estimated
_MAX_REACH = 10  # odd samples; a fold seldom holds nearly all of more, and the search has a cost
_UNLIKELY = 0.01  # the chance below which odd samples of one class mark that class


def flatten_nearly_constant(samples: Samples) -> tuple[Samples, Array]:
    """The samples with the odd values replaced in a copy of X, and the numbers of the features."""
    unchanged = samples, np.empty(0, dtype=np.intp)
    draws, most = samples.draws, _most_odd(samples)
    usual, positions, columns = _odd_cells(samples, most)
    if not len(columns):
        return unchanged
    odd = np.bincount(columns, draws[positions], len(usual))
    flat = (odd > 0) & (odd < _limit(odd, most))
    flat[_markers(samples, draws, positions, columns, odd)] = False
    if not flat.any():
        return unchanged
    require_finite(samples.X)
    if issparse(samples.X):
        X = scale_columns(samples.X, 1.0 * ~flat) + repeat_sample(usual * flat, len(samples))
    else:
        X = np.where(flat, usual.astype(samples.X.dtype), samples.X)
    return replace(samples, X=X), np.flatnonzero(flat)


def flattened_without(samples: Samples, units: Array) -> csc_array | None:
    """The (U, p) mask of the features that would be flattened without each unit of samples.

    ``units`` gives each sample's unit, or -1. The result is None if there are no such features.
    """
    draws, most = samples.draws, _most_odd(samples)
    largest = round(np.bincount(units + 1, draws)[1:].max())
    reach = min(most + largest, _MAX_REACH, len(samples) // 2 - 1) if most else 0
    usual, positions, columns = _odd_cells(samples, reach)
    if not len(columns):
        return None
    odd = np.bincount(columns, draws[positions], len(usual))
    # A pair is a unit and a feature in which it has odd values. Each is judged as a feature is.
    held = units[positions] >= 0
    pairs, pair = np.unique((units[positions] * len(odd) + columns)[held], return_inverse=True)
    owners, features = np.divmod(pairs, len(odd))
    left = odd[features] - np.bincount(pair, draws[positions[held]], len(pairs))
    few = np.flatnonzero(left < _limit(odd, most))
    cells = csc_array((np.ones(len(columns)), (positions, columns)), samples.X.shape)
    positions, which = cells[:, features[few]].nonzero()
    stay = units[positions] != owners[few][which]
    flat = np.delete(few, _markers(samples, draws, positions[stay], which[stay], left[few]))
    marks = np.ones(len(flat), dtype=bool), (owners[flat], features[flat])
    return csc_array(marks, (units.max() + 1, len(odd)))


def _most_odd(samples: Samples) -> int:
    most = min(_MAX_ODD, int(samples.draws.sum() / _SAMPLES_EACH + 1e-9))
    return most if len(samples) >= 2 * most + 2 else 0


def _limit(odd: Array, most: int) -> float:
    """Where many features have two or three odd samples, as with rare words, those are the data."""
    n_several = np.count_nonzero((odd > 1 + 1e-9) & (odd < most + 1e-9))
    return (1 if n_several > max(3, len(odd) / 20) else most) + 1e-9


def _odd_cells(samples: Samples, most: int) -> tuple[Array, Array, Array]:
    if not most:
        return np.empty(0), np.empty(0, dtype=np.intp), np.empty(0, dtype=np.intp)
    return (_sparse_odd_cells if issparse(samples.X) else odd_cells)(samples.X, samples.draws, most)


def _markers(samples: Samples, draws: Array, positions: Array, columns: Array, odd: Array) -> Array:
    """The features whose odd values tell a class apart.

    Either they are in most of a class, or all m of them are in one class of so small a
    proportion s that the chance of this, s^(m - 1), is slight.
    """
    keys = columns * samples.n_classes + samples.codes[positions]
    cells, cell = np.unique(keys, return_inverse=True)
    features, classes = np.divmod(cells, samples.n_classes)
    m, sizes = np.bincount(cell, draws[positions]), samples.by_class(draws)[classes]
    exclusive = (m > odd[features] - 1e-9) & ((sizes / draws.sum()) ** (m - 1) < _UNLIKELY)
    return features[(2 * m > sizes) | exclusive]


@kernel
def odd_cells(X: Array, draws: Array, most: int) -> tuple[Array, Array, Array]:
    """Each feature's usual value, and the samples and columns of the others where they are few.

    A feature has few if their ``draws`` sum to ``most`` or less. Its usual value is 0 if it has
    none, or many.
    """
    usual, columns = _usual_values(X[: 2 * most + 2], most)
    odd = np.zeros(len(columns))
    for part in blocks(len(X), len(columns), 4 * CACHE_BLOCK):
        if not len(columns):
            break
        odd += draws[part] @ (X[part, columns] != usual[columns])
        columns, odd = columns[odd < most + 1e-9], odd[odd < most + 1e-9]
    which, positions = np.nonzero(X[:, columns].T != usual[columns, None])
    usual[np.bincount(columns[which], minlength=len(usual)) == 0] = 0.0
    return usual, positions, columns[which]


def _sparse_odd_cells(X: csr_array, draws: Array, most: int) -> tuple[Array, Array, Array]:
    """What `odd_cells` returns, for a sparse X."""
    usual, columns = _usual_values(dense(X[: 2 * most + 2]), most)
    unusual = csc_array(X != repeat_sample(usual, X.shape[0]))
    columns = columns[(draws @ unusual)[columns] < most + 1e-9]
    positions, which = unusual[:, columns].nonzero()
    return usual, positions, columns[which]


def _usual_values(head: Array, most: int) -> tuple[Array, Array]:
    """The medians of the first 2 ``most`` + 2 samples, and the features that may have few others.

    So few odd values cannot be the median, nor part all the usual ones from each other.
    """
    columns = np.flatnonzero((head[1:] == head[:-1]).any(axis=0))
    return np.sort(head, axis=0)[most].astype(float), columns
