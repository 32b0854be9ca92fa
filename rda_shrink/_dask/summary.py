"""The summary of a collection, in one pass."""

from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from .._core.arrays import Array
from .._core.samples.table import weigh
from .._core.scatter.summary import Summary, require_summary_fits, summarize
from .._validation.columns import check_weights, require_weight
from .._validation.labels import check_labels
from .pairing import reduce_blocks

Part = tuple[Array, Summary | None]  # some blocks' own labels, and their summary over those


def summarize_collection(X: Any, columns: dict[str, Any]) -> tuple[Array, Summary]:
    """The classes, and the merged summaries of the blocks."""
    classes, summary = reduce_blocks(X, columns, _summarize_block, _merge)
    require_weight(summary is not None)
    return classes, summary


def _summarize_block(X: Array, y: Array, sample_weight: Array | None = None) -> Part:
    classes, codes = check_labels(y)
    require_summary_fits(len(classes), X.shape[1])
    try:
        rows = weigh(X, codes, len(classes), check_weights(sample_weight))
        return classes, summarize(rows) if len(rows) else None
    except ValueError as error:
        raise ValueError(f"In a block of X: {error}") from None


def _merge(parts: list[Part]) -> Part:
    # As objects, numbers in one block and text in another are refused, and not all made text.
    check_labels(np.concatenate([labels.astype(object) for labels, _ in parts]))
    classes = np.unique(np.concatenate([labels for labels, _ in parts]))
    filled = [(labels, summary) for labels, summary in parts if summary]
    if not filled:
        return classes, None
    require_summary_fits(len(classes), filled[0][1].scatters.shape[1])
    summaries = (_widen(summary, labels, classes) for labels, summary in filled)
    return classes, reduce(Summary.merge, summaries)


def _widen(summary: Summary, labels: Array, classes: Array) -> Summary:
    """A summary over ``labels`` as one over all ``classes``."""
    if len(labels) == len(classes):
        return summary
    positions = np.searchsorted(classes, labels)

    def spread(values: Array) -> Array:
        result = np.zeros((len(classes), *values.shape[1:]), dtype=values.dtype)
        result[positions] = values
        return result

    names = ("totals", "squares", "means", "sum2", "sum3", "sum4")
    by_class: dict[str, Any] = {name: spread(getattr(summary.marginals, name)) for name in names}
    return Summary(
        replace(summary.marginals, **by_class),
        spread(summary.scatters),
        replace(summary.sample, codes=positions[summary.sample.codes], n_classes=len(classes)),
    )
