"""Make the imputed values of training samples vary as measured values do.

A conditional mean varies less than a measurement. A class with many imputed values would look
narrow, which gives its label away to the held-out score, and a complete new sample would look
atypical. So each imputed value gets one of its feature's own leave-one-out errors, as in stochastic
regression imputation. The error is rescaled from the size of its own sample's errors to that of the
receiving sample's, so that a narrow class stays narrow.

No random number is drawn. A hash of two ranks picks the error: that of the sample's standardised
length, and that of the feature's mean squared error. Neither depends on any order or unit.
"""

import numpy as np

from ..arrays import Array, blocks
from ..samples.keys import uniforms
from .precision import Precision

_TIE = 1e-9  # values that differ by a smaller fraction share a rank, so rounding decides nothing
# Imagined errors of the usual size, which steady that of a sample with few values.
_PRIOR_VALUES = 2
_LEAST = 1e-20  # a standardised squared error below this is rounding


def pick_errors(precision: Precision, Z: Array, missing: Array, weights: Array) -> Array:
    """An error of mean 0 for each of ``Z[missing]``. Z is what ``precision`` was estimated from."""
    known, errors = ~missing & (weights > 0)[:, None], np.empty(Z.shape)
    for part in blocks(*Z.shape):
        errors[part] = precision.errors(Z[part], weights[part])
    errors *= ~missing
    n_known, sizes = known.sum(axis=0), _error_sizes(errors, missing, known)
    errors /= sizes[:, None]
    errors -= errors.sum(axis=0, where=known) / n_known
    errors *= known
    # Each feature is turned so that its errors skew to the right, whatever the sign of its unit.
    signs = np.where(np.einsum("ij,ij,ij->j", errors, errors, errors) < 0, -1.0, 1.0)
    sample_ranks = _ranks(np.einsum("ij,ij,ij->i", Z, Z, ~missing))
    feature_ranks = _ranks(np.einsum("ij,ij->j", errors, errors) / n_known)
    for part in blocks(Z.shape[1], len(Z)):
        ordered = np.sort(np.where(known[:, part], errors[:, part] * signs[part], np.inf), axis=0)
        i, j = missing[:, part].nonzero()
        places = uniforms(sample_ranks[i], feature_ranks[part][j]) * n_known[part][j]
        errors[:, part][i, j] = ordered[places.astype(np.intp), j] * signs[part][j]
    errors *= sizes[:, None]
    return errors[missing]


def _error_sizes(errors: Array, missing: Array, known: Array) -> Array:
    """The root mean square of each sample's errors, in units of their features' errors."""
    variances = np.einsum("ij,ij,ij->j", errors, errors, known) / known.sum(axis=0)
    squares = np.einsum("ij,ij,j->i", errors, errors, 1 / np.maximum(variances, _LEAST))
    return np.sqrt((squares + _PRIOR_VALUES) / ((~missing).sum(axis=1) + _PRIOR_VALUES))


def round_to_ties(X: Array, missing: Array, weights: Array) -> None:
    """Move each imputed value to the nearest measured one, in place, if that is a repeated value.

    Among counts or dummy variables, a fraction would show which values were imputed.
    """
    known = ~missing & (weights > 0)[:, None]
    for part in blocks(X.shape[1], len(X)):
        ordered = np.sort(np.where(known[:, part], X[:, part], np.nan), axis=0)
        tied = (ordered[1:] == ordered[:-1]).any(axis=0) & missing[:, part].any(axis=0)
        for j in part.start + np.flatnonzero(tied):
            values, counts = np.unique(X[known[:, j], j], return_counts=True)
            imputed = X[missing[:, j], j]
            nearest = np.searchsorted(values[:-1] / 2 + values[1:] / 2, imputed)
            X[missing[:, j], j] = np.where(counts[nearest] > 1, values[nearest], imputed)


def _ranks(values: Array) -> Array:
    """For each nonnegative value, how many are smaller."""
    return np.searchsorted(np.sort(values), values * (1 - _TIE))
