"""Fit and predict on Dask collections. The only module that imports Dask."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import reduce
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import dask
import dask.array as da
import numpy as np
import pandas as pd
from sklearn.utils import check_array
from sklearn.utils.validation import validate_data

from .._core.arrays import Array
from .._core.fitting import fit_summary
from .._core.model import Model
from .._core.summary import Summary, require_summary_fits, summarize
from .._validation import check_labels, require_two_classes
from .base import is_dask

if TYPE_CHECKING:
    from .base import BaseDiscriminant
    from .closed_form import ClosedFormDiscriminant

_FAN_IN = 4

Part = tuple[Array, Summary]  # some blocks' own labels, and their summary over those


def fit_collection(estimator: ClosedFormDiscriminant, X: Any, y: Any) -> Model:
    """Summarise the blocks, merge them in a tree, and fit the result, in one pass over X."""
    X = _by_rows(X)
    validate_data(estimator, _example(X), reset=True, skip_check_array=True)
    p = estimator.n_features_in_
    require_summary_fits(2, p)
    # Parameters that do not depend on the classes are checked before the long pass.
    unsized = type(estimator)(**estimator.get_params() | {"priors": None, "n_components": None})
    unsized._settings(2, p, streaming=True)

    estimator.classes_, summary = _reduce(X, y, _summarize_block, _merge)
    require_two_classes(estimator.classes_)
    return fit_summary(summary, estimator._settings(len(estimator.classes_), p, streaming=True))


def _is_array(collection: Any) -> bool:
    return isinstance(collection, da.Array)


def _by_rows(X: Any) -> Any:
    """X with whole rows in every block."""
    if getattr(X, "ndim", None) != 2:
        raise ValueError("X must be a two-dimensional Dask array or a Dask DataFrame.")
    if not _is_array(X):
        return X
    if np.isnan(X.shape[1]):
        X = X.copy().compute_chunk_sizes()
    return X if X.numblocks[1] == 1 else X.rechunk({1: -1})


def _example(X: Any) -> Any:
    """One row of zeros with the columns of X."""
    if _is_array(X):
        return np.zeros((1, X.shape[1]))
    return pd.DataFrame(np.zeros((1, len(X.columns))), columns=X.columns)


def _blocks(collection: Any, optimize: bool = True) -> list[Any]:
    return list(np.ravel(_objects(collection.to_delayed(optimize_graph=optimize))))


def _objects(blocks: Any) -> Array:
    """NumPy would try to iterate over Delayed objects in a list."""
    return blocks if isinstance(blocks, np.ndarray) else np.fromiter(blocks, dtype=object)


def _known_lengths(collection: Any) -> tuple[int, ...] | None:
    if _is_array(collection) and not np.isnan(collection.shape[0]):
        return collection.chunks[0]
    return None


class _MisalignedError(Exception):
    """Blocks of X and y that were paired without counting their rows differ in length."""


def _reduce(X: Any, y: Any, each: Callable[..., Any], merge: Callable[..., Any], *more: Any) -> Any:
    """Merge ``each(rows, labels, *more)`` in a tree. Rows and labels are matched by position."""
    if not is_dask(y):
        classes, codes = check_labels(y)
        y = da.from_array(classes[codes], chunks=2**18, name=False)
    if y.ndim != 1:
        raise ValueError(f"y must be one-dimensional, but has {y.ndim} dimensions.")
    # Unoptimised graphs keep the keys that X and y share, so a common source is read once.
    arrays = _is_array(X) and _is_array(y)
    x_blocks, y_blocks = _blocks(X, not arrays), _blocks(y, not arrays)

    def run(pieces: list[list[Any]]) -> Any:
        parts = [
            dask.delayed(_on_block)(each, block, labels, *more)
            for block, labels in zip(x_blocks, pieces, strict=True)
        ]
        while len(parts) > 1:
            parts = [
                dask.delayed(_on_parts)(merge, *parts[start : start + _FAN_IN])
                for start in range(0, len(parts), _FAN_IN)
            ]
        if (total := parts[0].compute()) is None:
            raise ValueError("X has no rows.")
        return total

    known = {_known_lengths(X), _known_lengths(y)} - {None}
    if len(x_blocks) == len(y_blocks) and len(known) < 2:
        # Columns of one table pair up as they are, which saves a pass to count the rows.
        with suppress(_MisalignedError):
            return run([[labels] for labels in y_blocks])
    return run(_label_pieces(X, x_blocks, y, y_blocks))


def _label_pieces(X: Any, x_blocks: list[Any], y: Any, y_blocks: list[Any]) -> list[list[Any]]:
    """For each block of X, the pieces of y that hold its labels."""
    x_lengths, y_lengths = dask.compute(
        *(
            _known_lengths(collection) or [dask.delayed(len)(block) for block in blocks]
            for collection, blocks in ((X, x_blocks), (y, y_blocks))
        )
    )
    if sum(x_lengths) != sum(y_lengths):
        raise ValueError(
            "X and y have inconsistent numbers of samples: "
            f"{sum(x_lengths)} rows and {sum(y_lengths)} labels."
        )
    x_edges, y_edges = np.cumsum([0, *x_lengths]), np.cumsum([0, *y_lengths])
    return [
        [
            dask.delayed(_piece)(
                y_blocks[j], int(max(start - y_edges[j], 0)), int(stop - y_edges[j])
            )
            for j in range(y_edges.searchsorted(start, "right") - 1, y_edges.searchsorted(stop))
        ]
        for start, stop in pairwise(x_edges)
    ]


def _on_block(each: Callable[..., Any], block: Any, pieces: list[Any], *more: Any) -> Any:
    if len(block) != sum(map(len, pieces)):
        raise _MisalignedError
    if not len(block):
        return None
    labels = np.concatenate([np.asarray(piece) for piece in pieces if len(piece)])
    return each(_as_rows(block), labels, *more)


def _on_parts(merge: Callable[[list[Any]], Any], *parts: Any) -> Any:
    filled = [part for part in parts if part is not None]
    return merge(filled) if filled else None


def _piece(labels: Any, start: int, stop: int) -> Array:
    return np.asarray(labels)[start:stop]


def _as_rows(block: Any) -> Array:
    return check_array(block, dtype=[np.float64, np.float32], ensure_all_finite=False)


def _summarize_block(rows: Array, labels: Array) -> Part:
    classes, codes = check_labels(labels)
    require_summary_fits(len(classes), rows.shape[1])
    try:
        return classes, summarize(rows, codes, len(classes))
    except ValueError as error:
        raise ValueError(f"In a block of X: {error}") from None


def _merge(parts: list[Part]) -> Part:
    classes = check_labels(np.concatenate([labels for labels, _ in parts]))[0]
    require_summary_fits(len(classes), parts[0][1].scatters.shape[1])
    summaries = (_widen(summary, labels, classes) for labels, summary in parts)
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

    by_class = {k: spread(v) for k, v in vars(summary.marginals).items() if k != "unit"}
    return Summary(
        replace(summary.marginals, **by_class),
        spread(summary.scatters),
        replace(summary.sample, codes=positions[summary.sample.codes]),
    )


def _shipped(estimator: BaseDiscriminant, X: Any) -> tuple[BaseDiscriminant, Any]:
    """A copy of the estimator to use on the blocks of X, and the same as one Dask task."""
    validate_data(estimator, _example(X), reset=False, skip_check_array=True)
    # Without names, blocks need no second check. A later refit cannot change the copy.
    frozen = object.__new__(type(estimator))
    frozen.__dict__ = {k: v for k, v in vars(estimator).items() if k != "feature_names_in_"}
    return frozen, dask.delayed(frozen, pure=False, traverse=False)


def apply_lazily(estimator: BaseDiscriminant, method: str, X: Any) -> Any:
    """A Dask array of ``method``'s results, with one block for each block of X."""
    X = _by_rows(X)
    frozen, shipped = _shipped(estimator, X)
    empty = getattr(frozen, method)(estimator.means_[:1])[:0]
    lengths = _known_lengths(X)
    pieces = [
        da.from_delayed(
            dask.delayed(_apply_to_block)(shipped, method, block, empty),
            shape=(lengths[i] if lengths else np.nan, *empty.shape[1:]),
            meta=empty,
        )
        for i, block in enumerate(_blocks(X))
    ]
    return da.concatenate(pieces)


def _apply_to_block(estimator: BaseDiscriminant, method: str, block: Any, empty: Array) -> Array:
    return getattr(estimator, method)(_as_rows(block)) if len(block) else empty


def accuracy(estimator: BaseDiscriminant, X: Any, y: Any) -> float:
    """The share of right labels, counted block by block."""
    X = _by_rows(X)
    right, total = _reduce(X, y, _count_right, sum, _shipped(estimator, X)[1])
    return float(right / total)


def _count_right(rows: Array, labels: Array, estimator: BaseDiscriminant) -> Array:
    return np.array([round(estimator.score(rows, labels) * len(rows)), len(rows)])
