"""Imputation by regression, of training samples and of new ones. It never sees a label.

A conditional mean varies less than a measurement. A class with many imputed values would look
narrow, which gives its label away to the held-out score, and a complete new sample would look
atypical. So each imputed value gets one of its feature's own leave-one-out errors, as in stochastic
regression imputation. The error is rescaled from the size of its own sample's errors to that of the
receiving sample's, so that a narrow class stays narrow.

No random number is drawn. A hash of two ranks picks the error: that of the sample's standardised
length, and that of the feature's mean squared error. Neither depends on any order or unit.
"""

from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

import numpy as np

from ..arrays import Array, blocks, dense
from ..samples.keys import has_repeats, sample_keys, uniforms
from ..samples.table import densified
from ..scatter.base import Scatter
from .precision import Precision, Spectrum, require_affordable

_ROUNDS = 2  # the first regresses on means in the missing cells; a third changes little
_JUDGES = 1000  # samples, which are enough to choose the ridge
_CONSTANT = 1e-14  # of a feature's size: a smaller spread is rounding
_TIE = 1e-9  # values that differ by a smaller fraction share a rank, so rounding decides nothing
# Imagined errors of the usual size, which steady that of a sample with few values.
_PRIOR_VALUES = 2
_LEAST = 1e-20  # a standardised squared error below this is rounding


@dataclass(frozen=True)
class Regression:
    """Imputes new samples. It works on (x - centre) / deviation, in the features that vary."""

    centre: Annotated[Array, "f p"]
    deviation: Annotated[Array, "f p"]  # 0 for a constant feature
    precision: Precision | None  # None if no feature varies

    def apply(self, X: Any) -> Array:
        """A dense copy of X, of its own type, without missing values."""
        result = np.array(dense(X))
        missing = np.isnan(result)
        if (holed := missing.any(axis=1)).any():
            some = result[holed].astype(float, copy=False)
            self.impute(some, missing[holed])
            result[holed] = some
        return result

    def impute(self, X: Array, missing: Array) -> None:
        """Write the ``missing`` cells of a float64 X, in place."""
        np.copyto(X, self.centre, where=missing)
        if self.precision is None:
            return
        used = self.deviation > 0
        holes = missing.compress(used, axis=1)
        require_affordable(holes, self.precision.factor.shape[1])
        with np.errstate(over="ignore", invalid="ignore"):
            Z = (X.compress(used, axis=1) - self.centre[used]) / self.deviation[used]
            self.precision.impute(Z, holes)
            _write(X, missing, Z, self.centre, self.deviation)
        if not np.isfinite(X).all():
            raise ValueError(
                "X has a sample so far from the training data that imputing it overflows. "
                "Check that X is in the units of the training data."
            )


class Imputed(NamedTuple):
    """Training samples without missing values."""

    X: Array
    ratio: float | None  # of the ridge; None if no feature varies
    # (N,): the sum of each sample's conditional means, in standard deviations from the features'.
    deviations: Array


def impute_training(X: Array, weights: Array, with_errors: bool = False) -> Imputed:
    """A float64 copy of X, with each sample imputed from the others.

    A sample of weight 0 is imputed, but informs no other. A feature without a value becomes 0.
    The values are conditional means, or else come ``with_errors``, as a classifier needs them.
    """
    imputed = np.array(X, dtype=float, order="C")
    missing = np.isnan(imputed)
    np.copyto(imputed, np.nan, where=missing)  # NaN has many bit patterns
    keys = sample_keys(imputed)
    if has_repeats(keys):
        # Duplicates are held out together, and get the very same values.
        _, first, slots = np.unique(keys, return_index=True, return_inverse=True)
        if np.array_equal(imputed[first][slots], imputed, equal_nan=True):
            distinct = impute_training(imputed[first], np.bincount(slots, weights), with_errors)
            return Imputed(distinct.X[slots], distinct.ratio, distinct.deviations[slots])
    Z, centre, deviation = _standardise(imputed, missing, weights)
    np.copyto(imputed, centre, where=missing)
    if not deviation.any():
        return Imputed(imputed, None, np.zeros(len(X)))
    holes, judges = missing.compress(deviation > 0, axis=1), _judges(keys, weights)
    require_affordable(holes, min(Z.shape))
    for rounds_left in reversed(range(_ROUNDS)):
        shift = weights @ Z / weights.sum()
        Z -= shift
        centre[deviation > 0] += shift * deviation[deviation > 0]
        spectrum = Spectrum.of_samples(Z, weights)
        ratio = spectrum.best_ratio(Z[judges], weights[judges], ~holes[judges])
        precision = spectrum.precision(ratio)
        errors = pick_errors(precision, Z, holes, weights) if with_errors and not rounds_left else 0
        precision.impute(Z, holes, weights)
    deviations = Z.sum(axis=1, where=holes)
    Z[holes] += errors
    _write(imputed, missing, Z, centre, deviation)
    if with_errors:
        round_to_ties(imputed, missing, weights)
    return Imputed(imputed, ratio, deviations)


def regression_of_samples(X: Array, weights: Array, ratio: float | None) -> Regression:
    """The regression on complete samples. Without a ``ratio``, they choose the ridge."""
    Z, centre, deviation = _standardise(X, np.zeros(X.shape, dtype=bool), weights)
    if not deviation.any():
        return Regression(centre, deviation, None)
    spectrum = Spectrum.of_samples(Z, weights)
    return Regression(centre, deviation, _precision(spectrum, Z, weights, ratio))


def regression_of_scatter(scatter: Scatter, ratio: float | None) -> Regression:
    """The regression on a model's training samples, from what the model holds of them anyway."""
    samples, totals, scaling = scatter.samples(), scatter.marginals.totals, scatter.scaling
    if scatter.holds_all:
        return regression_of_samples(densified(samples).X, samples.weights, ratio)
    # The model holds some of the samples, and the sums of products of all, in its working units.
    gaps = scatter.full_means * np.sqrt(totals)[:, None]
    matrix = scatter.lift(scatter.lift(scatter.mix(scatter.marginals.divisors)).T) + gaps.T @ gaps
    spread = np.sqrt(matrix.diagonal() / totals.sum())
    varies, precision = spread > 0, None
    if varies.any():
        matrix = matrix[varies][:, varies] / np.outer(spread[varies], spread[varies])
        Z = scaling.apply(samples.X)[:, varies] / spread[varies]
        precision = _precision(Spectrum.of_matrix(matrix, totals.sum()), Z, samples.weights, ratio)
    return Regression(scaling.centre, spread * scaling.deviation, precision)


def _precision(spectrum: Spectrum, Z: Array, weights: Array, ratio: float | None) -> Precision:
    if ratio is None:
        judges = _judges(sample_keys(Z), weights)
        Z = Z[judges]
        ratio = spectrum.best_ratio(Z, weights[judges], np.ones(Z.shape, dtype=bool))
    return spectrum.precision(ratio)


def _judges(keys: Array, weights: Array) -> Array | slice:
    """The samples that choose the ridge. Their hashes draw them, so their order plays no part."""
    if len(keys) <= _JUDGES:
        return slice(None)
    counted = np.flatnonzero(weights)
    return counted[np.argsort(keys[counted])[:_JUDGES]]


def _standardise(X: Array, missing: Array, weights: Array) -> tuple[Array, Array, Array]:
    """Z for the features that vary, with 0 where it is missing, and all means and deviations."""
    Z, observed = np.where(missing, 0.0, X), ~missing
    # In units of a power of two near a feature's size, no square overflows.
    unit = np.ldexp(1.0, np.frexp(np.maximum(Z.max(axis=0), -Z.min(axis=0)))[1] - 1)
    totals = np.einsum("i,ij->j", weights, observed)
    totals[totals == 0] = 1.0
    Z /= unit
    # Subtracting an observed value first makes a constant feature exactly 0.
    mean = Z[(observed & (weights > 0)[:, None]).argmax(axis=0), np.arange(Z.shape[1])]
    Z -= mean
    Z *= observed
    shift = weights @ Z / totals
    Z -= shift
    Z *= observed
    mean += shift
    spread = np.sqrt(np.einsum("i,ij,ij->j", weights, Z, Z) / totals)
    spread *= spread > _CONSTANT * np.abs(mean)
    if not spread.all():
        Z = Z.compress(spread > 0, axis=1)
    Z /= spread[spread > 0]
    return Z, mean * unit, spread * unit


def _write(X: Array, missing: Array, Z: Array, centre: Array, deviation: Array) -> None:
    """Copy Z, in the user's units, to the missing cells of the features that vary."""
    used = deviation > 0
    samples, features = (missing & used).nonzero()
    values = Z[samples, (used.cumsum() - 1)[features]]
    X[samples, features] = centre[features] + deviation[features] * values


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
