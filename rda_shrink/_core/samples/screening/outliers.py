"""Values far beyond all others: outliers, and a code for missing values such as -999."""

import numpy as np

from ...arrays import Array, blocks, dense
from .survey import Survey

_FAR = 7.0  # times the median distance
_GAP = 3.0  # times the distance of the farthest sample that stays; heavy tails leave no such gap
_MAX_SHARE = 0.1  # of all samples, and of a class
_FEW = 3  # samples that any class may lose; being measured against its median, it keeps half
_CODE_FAR = 15.0  # typical deviations
_CODE_GAP = 3.0  # times as far as any other value of its column
_MIN_CELLS = 5  # fewer equal values may be chance


def find_outliers(survey: Survey) -> Array:
    """Which samples are outliers. What some columns suggest, all columns must confirm."""
    samples, found = survey.samples, _beyond_a_gap(survey, survey.remoteness())
    if not found.any() or survey.X.shape == samples.X.shape:
        return found
    squares = np.zeros(len(samples))
    for columns in blocks(samples.X.shape[1], len(survey.sample)):
        squares += Survey(samples, columns).remoteness() ** 2
    return _beyond_a_gap(survey, np.sqrt(squares))


def _beyond_a_gap(survey: Survey, distances: Array) -> Array:
    samples = survey.samples
    none = np.zeros(len(samples), dtype=bool)
    sampled, codes = distances[survey.sample], samples.codes[survey.sample]
    typical = np.sort(sampled)[len(sampled) - 1 - np.count_nonzero(sampled) // 2]
    if not distances.max() > _FAR * typical > 0:
        return none
    # A class that lies far away, or is widely spread, is judged by its own median.
    lengths = np.bincount(codes, minlength=samples.n_classes)
    middles = np.cumsum(lengths) - (lengths + 1) // 2
    medians = sampled[np.lexsort((sampled, codes))].take(middles, mode="clip")
    ratios = distances / np.maximum(medians, typical)[samples.codes]
    ranked = np.append(np.sort(ratios[ratios > _FAR / _GAP])[::-1], _FAR / _GAP)
    ranked = ranked[: int(_MAX_SHARE * len(samples)) + 2]
    gaps = np.flatnonzero(ranked[:-1] > _GAP * ranked[1:])
    if not len(gaps):
        return none
    found = ratios >= ranked[gaps[-1]]
    draws = samples.draws
    allowed = np.maximum(_MAX_SHARE * samples.by_class(draws), _FEW) + 1e-9
    return found & (samples.by_class(draws * found) <= allowed)[samples.codes]


def find_missing_code(survey: Survey) -> float | None:
    """One value that recurs far beyond the others of its columns, and is seldom found elsewhere."""
    suspect = np.flatnonzero(survey.reach > _CODE_FAR)
    if not len(suspect):
        return None
    sample = dense(survey.X[survey.sample])
    deviations = np.abs(sample[:, suspect] - survey.centre[suspect])
    farthest = deviations.max(axis=0)
    extreme = deviations == farthest
    apart = farthest > _CODE_GAP * np.where(extreme, 0.0, deviations).max(axis=0)
    values, counts = np.unique(sample[:, suspect][extreme & apart], return_counts=True)
    if not len(values):
        return None
    code = values[counts.argmax()]
    return float(code) if counts.max() >= max(_MIN_CELLS, np.sum(sample == code) / 4) else None
