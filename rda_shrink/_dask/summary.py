"""The summary of a collection, in one pass."""

from functools import partial, reduce
from typing import Any

import numpy as np

from .._core.arrays import Array
from .._core.samples.table import weigh
from .._core.scatter.summary import Summary, require_summary_fits, summarize
from .._validation.columns import check_weights, require_weight
from .._validation.labels import check_labels
from .pairing import reduce_blocks

Part = tuple[Array, Summary | None]  # some blocks' own labels, and their summary over those


def summarize_collection(X: Any, columns: dict[str, Any], pooled: bool) -> tuple[Array, Summary]:
    """The classes, and the merged summaries of the blocks."""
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
