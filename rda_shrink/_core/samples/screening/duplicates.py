"""Equal samples: duplicates of one draw, or separate draws that agree by chance."""

from dataclasses import replace

import numpy as np

from ...arrays import Array, blocks, dense
from ..keys import has_repeats, sample_keys
from ..table import Samples
from ..values import ranges_of
from .survey import MAX_COLUMNS, sampled_positions, some_columns

_FEWEST = 10  # fewer distinct samples cannot show how often values tie by chance
_UNLIKELY = np.log(0.01)  # of the number of equal pairs that chance would give
_POINT_MASS = 10  # a default value is this many times as frequent as its class's other samples


def merge_equal_samples(samples: Samples) -> tuple[Samples, Array, Array] | None:
    """The distinct samples, each sample's slot among them, and which of them were copied.

    None if every sample is a single draw that stands once.
    """
    slots = _equal_samples(samples)
    if slots is None and not (samples.whole and samples.weighted):
        return None
    slots = np.arange(len(samples)) if slots is None else slots
    merged = samples.gather(slots)
    draws = merged.weights if samples.whole else np.bincount(slots)
    copied = (draws > 1) & ~_is_default(merged, draws)
    copied[copied] = ~equal_by_chance(merged, np.flatnonzero(copied))
    if copied.any():
        squares = np.where(copied, merged.weights**2, merged.draw_squares)
        merged = replace(merged, squares=squares, whole=False)
    return merged, slots, copied


def _equal_samples(samples: Samples) -> Array | None:
    """Slots that join the equal samples of one class and group; None if there are none."""
    p = samples.X.shape[1]
    if p > MAX_COLUMNS and not has_repeats(sample_keys(samples.X[:, some_columns(p)])):
        return None
    if samples.are_distinct:
        return None
    cells = samples.codes + (0 if samples.groups is None else samples.groups * samples.n_classes)
    keys = samples.keys + cells.astype(np.uint64)
    return np.unique(keys, return_inverse=True)[1] if has_repeats(keys) else None


def _is_default(samples: Samples, draws: Array) -> Array:
    """Which of the distinct samples are a default value, such as all zeros, that many draws give.

    Frequency alone cannot show that, since a large weight makes any sample frequent. A default
    also turns up in another class, or has every feature at an end of its range.
    """
    other_draws = samples.by_class(draws)[samples.codes] - draws
    found = draws * (samples.lengths[samples.codes] - 1) > _POINT_MASS * other_draws
    if found.any():
        low, high = ranges_of(samples.X)
        for i in np.flatnonzero(found):
            values = dense(samples.X[i : i + 1])
            shared = (samples.codes[samples.keys == samples.keys[i]] != samples.codes[i]).any()
            found[i] = shared or ((values == low) | (values == high)).all()
    return found


def equal_by_chance(samples: Samples, positions: Array) -> Array:
    """Whether chance could have given each of some distinct samples a twin.

    With c_j the chance that two samples agree in feature j, the expected number of equal pairs is
    the number of pairs times the product of the c_j. A sample of common values has a higher chance.
    """
    if len(samples) < _FEWEST:
        return np.ones(len(positions), dtype=bool)
    sample = sampled_positions(samples)
    n, pairs = len(sample), np.log1p(samples.lengths @ (samples.lengths - 1.0))
    typical, own = pairs, np.full(len(positions), pairs)
    for part in blocks(samples.X.shape[1], n + len(positions)):
        if (np.maximum(own, typical) < _UNLIKELY).all():
            break  # more features can only lower the chance
        block = samples.X[:, part]
        of_any, of_each = tie_chances(dense(block[sample]), dense(block[positions]))
        typical, own = typical + of_any, own + of_each
    return np.maximum(own, typical) >= _UNLIKELY


def tie_chances(sample: Array, queries: Array) -> tuple[Array, Array]:
    """The log chance that two samples agree in every feature, and that one agrees with each query.

    The features count as independent. A query's chance depends on where it has a feature's most
    frequent value. One imagined equal pair keeps every chance above 0.
    """
    values, n = np.sort(sample.T), len(sample)
    # How many equal values come before each one: these sum to the equal pairs.
    starts = np.where(np.diff(values, prepend=np.nan) != 0, np.arange(n), 0)
    earlier = np.arange(n) - np.maximum.accumulate(starts, axis=1)
    agree, longest = 2.0 * earlier.sum(axis=1), earlier.max(axis=1)
    modes = values[np.arange(len(values)), earlier.argmax(axis=1)]
    common = np.log((longest + 1 / n) / (n - 1 + 1 / n))
    other = np.log((agree - longest * (longest + 1) + 1) / ((n - longest - 1) * (n - 1) + 1))
    typical = np.log((agree + 1) / (n * (n - 1) + 1)).sum()
    return typical, np.where(queries == modes, common, other).sum(axis=1)
