"""Equal samples: duplicates of one draw, or separate draws that agree by chance."""

from dataclasses import replace

import numpy as np

from ...arrays import Array, blocks
from ...kernels import kernel
from ..keys import has_repeats, row_keys
from ..sparse import dense
from ..table import Rows
from ..values import ranges_of
from .survey import MAX_COLUMNS, sampled_positions, some_columns

_MIN_ROWS = 10  # fewer distinct samples cannot show how often values tie by chance
_UNLIKELY = np.log(0.01)  # of the number of equal pairs that chance would give
_POINT_MASS = 10  # a default value is this many times as frequent as its class's other samples


def merge_equal_rows(rows: Rows) -> tuple[Rows, Array, Array] | None:
    """The distinct rows, each row's slot among them, and which of them were copied.

    None if every row is a single draw that stands once.
    """
    slots = _equal_rows(rows)
    if slots is None and not (rows.whole and rows.weighted):
        return None
    slots = np.arange(len(rows)) if slots is None else slots
    merged = rows.gather(slots)
    draws = merged.weights if rows.whole else np.bincount(slots)
    copied = (draws > 1) & ~_is_default(merged, draws)
    copied[copied] = ~equal_by_chance(merged, np.flatnonzero(copied))
    if copied.any():
        squares = np.where(copied, merged.weights**2, merged.draw_squares)
        merged = replace(merged, squares=squares, whole=False)
    return merged, slots, copied


def _equal_rows(rows: Rows) -> Array | None:
    """Slots that join the equal rows of one class and group; None if there are none."""
    p = rows.X.shape[1]
    if p > MAX_COLUMNS and not has_repeats(row_keys(rows.X[:, some_columns(p)])):
        return None
    if not has_repeats(rows.keys):
        return None
    cells = rows.codes if rows.groups is None else rows.groups * rows.n_classes + rows.codes
    keys = rows.keys + cells.astype(np.uint64)
    return np.unique(keys, return_inverse=True)[1] if has_repeats(keys) else None


def _is_default(rows: Rows, draws: Array) -> Array:
    """Which of the distinct samples are a default value, such as all zeros, that many draws give.

    Frequency alone cannot show that, since a large weight makes any sample frequent. A default
    also turns up in another class, or has every feature at an end of its range.
    """
    other_draws = rows.by_class(draws)[rows.codes] - draws
    found = draws * (rows.lengths[rows.codes] - 1) > _POINT_MASS * other_draws
    if found.any():
        low, high = ranges_of(rows.X)
        for i in np.flatnonzero(found):
            values = dense(rows.X[i : i + 1])
            shared = (rows.codes[rows.keys == rows.keys[i]] != rows.codes[i]).any()
            found[i] = shared or ((values == low) | (values == high)).all()
    return found


def equal_by_chance(rows: Rows, positions: Array) -> Array:
    """Whether chance could have given each of some distinct rows a twin.

    With c_j the chance that two rows agree in feature j, the expected number of equal pairs is
    the number of pairs times the product of the c_j. A row of common values has a higher chance.
    """
    if len(rows) < _MIN_ROWS:
        return np.ones(len(positions), dtype=bool)
    sample = sampled_positions(rows)
    n, pairs = len(sample), np.log1p(rows.lengths @ (rows.lengths - 1.0))
    typical, own = pairs, np.full(len(positions), pairs)
    for part in blocks(rows.X.shape[1], n + len(positions)):
        if (np.maximum(own, typical) < _UNLIKELY).all():
            break  # more features can only lower the chance
        block = rows.X[:, part]
        of_any, of_each = tie_chances(dense(block[sample]), dense(block[positions]))
        typical, own = typical + of_any, own + of_each
    return np.maximum(own, typical) >= _UNLIKELY


@kernel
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
