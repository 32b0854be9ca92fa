"""What is computed on a collection: its summary, and a fitted classifier's results."""

from functools import partial, reduce
from typing import Any

import dask
import dask.array as da
import numpy as np
import pandas as pd
from sklearn.utils.validation import validate_data

from .._core.arrays import Array
from .._core.samples.table import weigh
from .._core.scatter.summary import Summary, require_summary_fits, summarize
from .._updates import view_of
from .._validation.columns import check_weights, require_weight
from .._validation.labels import check_labels
from .blocks import as_rows, blocks_of, by_rows, column_names, example, known_lengths
from .pairing import reduce_blocks

Part = tuple[Array, Summary | None]  # some blocks' own labels, and their summary over those


def summarize_collection(X: Any, columns: dict[str, Any], pooled: bool) -> tuple[Array, Summary]:
    classes, summary = reduce_blocks(X, columns, partial(_summarize_block, pooled), _merge)
    require_weight(summary is not None)
    return classes, summary


def _summarize_block(pooled: bool, X: Array, y: Array, sample_weight: Array | None = None) -> Part:
    classes, codes = check_labels(y)
    require_summary_fits(len(classes), X.shape[1], pooled)
    try:
        rows = weigh(X, codes, len(classes), check_weights(sample_weight))
        return classes, summarize(rows, pooled) if len(rows) else None
    except ValueError as error:
        raise ValueError(f"In a block of X: {error}") from None


def _merge(parts: list[Part]) -> Part:
    # As objects, numbers in one block and text in another are refused, and not all made text.
    check_labels(np.concatenate([labels.astype(object) for labels, _ in parts]))
    classes = np.unique(np.concatenate([labels for labels, _ in parts]))
    filled = [(labels, summary) for labels, summary in parts if summary]
    if not filled:
        return classes, None
    require_summary_fits(len(classes), filled[0][1].scatters.shape[1], filled[0][1].pooled)
    summaries = (each.widened(classes.searchsorted(own), len(classes)) for own, each in filled)
    return classes, reduce(Summary.merge, summaries)


def _for_blocks(estimator: Any, X: Any) -> Any:
    """A copy to use on the blocks of X. Without names, they need no second check."""
    validate_data(estimator, example(X), reset=False, skip_check_array=True)
    frozen = view_of(estimator, vars(estimator).copy())
    vars(frozen).pop("feature_names_in_", None)
    return frozen


def _as_task(estimator: Any) -> Any:
    return dask.delayed(estimator, pure=False, traverse=False)


def apply_lazily(estimator: Any, method: str, X: Any, sample: Array) -> Any:
    """A Dask array of ``method``'s results, with one block for each block of X.

    The result for one ``sample`` shows their type and shape.
    """
    X = by_rows(X)
    frozen = _for_blocks(estimator, X)
    empty = getattr(frozen, method)(sample)[:0]
    shipped, lengths = _as_task(frozen), known_lengths(X)
    pieces = [
        da.from_delayed(
            dask.delayed(_apply_to_block)(shipped, method, block, column_names(X), empty),
            shape=(lengths[i] if lengths else np.nan, *empty.shape[1:]),
            meta=empty,
        )
        for i, block in enumerate(blocks_of(X, optimize=True))
    ]
    return da.concatenate(pieces)


def _apply_to_block(
    estimator: Any, method: str, block: Any, names: pd.Index | None, empty: Array
) -> Array:
    return getattr(estimator, method)(as_rows(block, names)) if len(block) else empty


def accuracy(estimator: Any, X: Any, columns: dict[str, Any]) -> float:
    """The weighted share of right labels, counted block by block."""
    X = by_rows(X)
    shipped = _as_task(_for_blocks(estimator, X))
    right, total = reduce_blocks(X, columns, _count_right, sum, shipped)
    require_weight(total)
    return float(right / total)


def _count_right(estimator: Any, X: Array, y: Array, sample_weight: Array | None = None) -> Array:
    weights = check_weights(sample_weight)
    if weights is None:
        return np.array([round(estimator.score(X, y) * len(X)), len(X)])
    total = weights.sum()
    return np.array([estimator.score(X, y, weights) * total if total else 0.0, total])
