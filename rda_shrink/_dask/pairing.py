"""Bring each block of X together with its own labels, and reduce the blocks in a tree.

Collections are matched by position. Dask promises no order within a shuffled partition, so
positions mean something only if X and its labels come out of the same run of the same shuffle. The
optimiser would give each collection a narrower shuffle of its own. So the graphs are used as they
were written, and the tasks that they share run once.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from itertools import pairwise
from typing import Any

import dask
import dask.array as da
import numpy as np
import pandas as pd
from dask.core import get_dependencies

from .._core.arrays import Array
from .._validation.parameters import require_plain
from .._validation.samples import is_dask
from .blocks import (
    aligned,
    as_rows,
    blocks_of,
    column_names,
    is_array,
    known_lengths,
    may_follow,
    warn_of_position,
    was_reordered,
)

_FAN_IN = 4
_ADVICE = (
    "Pass columns of one Dask DataFrame, as in fit(table[features], table[label]), or call "
    "table = table.persist() before taking arrays or labels from it."
)

Pieces = list[list[Any]]  # for each block of X, the parts of a column that lie beside it
# Dask has no public way to ask whether a graph shuffles, so the tests pin these names of tasks.
# A persisted shuffle keeps the name of its result, but has no work left.
_RESULT = re.compile(r"((disk|task|simple|p2p)shuffle|hashjoinp2p|broadcastjoin)-")
_WORK = re.compile(
    r"(shuffle-partition|shuffle-transfer|hash-join-transfer|inter-broadcastjoin|group-.*shuffle)-"
)


class _MisalignedError(ValueError):
    """A block of X and the part of a column that was paired with it differ in length."""


def reduce_blocks(
    X: Any,
    columns: Mapping[str, Any],
    each: Callable[..., Any],
    merge: Callable[[list[Any]], Any],
    *more: Any,
) -> Any:
    """Merge ``each(*more, rows, **columns)`` over the blocks of X.

    A column has a value for each sample, in a Dask collection, a NumPy array or a Series.
    """
    x_blocks, x_lengths = blocks_of(X, optimize=False), None
    shuffles = shuffles_in(x_blocks[0].__dask_graph__())
    in_memory = {name: column for name, column in columns.items() if not is_dask(column)}
    for name, column in columns.items():
        if is_dask(column) and was_reordered(X) and not may_follow(column):
            warn_of_position(name)
    if in_memory and not shuffles and not is_array(X):
        indexes = dask.compute(*(block.index for block in x_blocks))
        index, x_lengths = indexes[0].append(list(indexes[1:])), list(map(len, indexes))
        ordered = {k: aligned(k, v, index, X) for k, v in in_memory.items()}
        columns = {**columns, **ordered}
    columns = {name: _as_collection(name, column) for name, column in columns.items()}
    beside = {name: blocks_of(column, optimize=False) for name, column in columns.items()}
    for name, blocks in beside.items():
        graph = blocks[0].__dask_graph__()
        if shuffles != shuffles_in(graph) and shuffles != shuffles_in(without_lookups(blocks)):
            raise ValueError(
                f"X and {name} do not come from one run of a shuffle (shuffle, merge, sort_values, "
                f"set_index or drop_duplicates), so their samples may differ in order. {_ADVICE}"
            )

    def run(pieces: dict[str, Pieces]) -> Any:
        names = column_names(X)
        parts = [
            dask.delayed(_on_block)(each, block, names, *more, **{k: pieces[k][i] for k in pieces})
            for i, block in enumerate(x_blocks)
        ]
        while len(parts) > 1:
            parts = [
                dask.delayed(_on_parts)(merge, *parts[start : start + _FAN_IN])
                for start in range(0, len(parts), _FAN_IN)
            ]
        if (total := parts[0].compute()) is None:
            raise ValueError("X has no samples.")
        return total

    known = set(map(known_lengths, (X, *columns.values()))) - {None}
    if all(len(blocks) == len(x_blocks) for blocks in beside.values()) and len(known) < 2:
        # Columns of one table pair up as they are, which saves a pass to count the samples.
        with suppress(_MisalignedError):
            return run({name: [[block] for block in blocks] for name, blocks in beside.items()})
    x_lengths, lengths = dask.compute(
        x_lengths or _lengths(X, x_blocks),
        {name: _lengths(columns[name], beside[name]) for name in columns},
    )
    return run({name: _cut(name, beside[name], lengths[name], x_lengths) for name in columns})


def _as_collection(name: str, column: Any) -> Any:
    if column.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, but has {column.ndim} dimensions.")
    return column if is_dask(column) else da.from_array(np.asarray(column), 2**18, name=False)


def _lengths(collection: Any, blocks: list[Any]) -> Any:
    return known_lengths(collection) or [dask.delayed(len)(block) for block in blocks]


def _cut(name: str, blocks: list[Any], lengths: list[int], x_lengths: list[int]) -> Pieces:
    if sum(x_lengths) != sum(lengths):
        raise ValueError(
            f"X and {name} have inconsistent numbers of samples: "
            f"{sum(x_lengths)} samples and {sum(lengths)} {'labels' if name == 'y' else 'values'}."
        )
    edges = np.cumsum([0, *lengths])
    return [
        [
            dask.delayed(_piece)(blocks[j], int(max(start - edges[j], 0)), int(stop - edges[j]))
            for j in range(edges.searchsorted(start, "right") - 1, edges.searchsorted(stop))
        ]
        for start, stop in pairwise(np.cumsum([0, *x_lengths]))
    ]


def _piece(block: Any, start: int, stop: int) -> Any:
    return getattr(block, "iloc", block)[start:stop]


def _on_block(
    each: Callable[..., Any], block: Any, names: pd.Index | None, *more: Any, **pieces: list[Any]
) -> Any:
    for name, parts in pieces.items():
        if len(block) != sum(map(len, parts)):
            raise _MisalignedError(
                f"A block of X or {name} does not have the samples that its chunks declare, or "
                "changes from one computation to the next. Persist the collection first."
            )
    if not len(block):
        return None
    columns = {name: _join(name, parts, block) for name, parts in pieces.items()}
    return each(*more, as_rows(block, names), **columns)


def _join(name: str, parts: list[Any], block: Any) -> Array:
    parts = [part for part in parts if len(part)]
    for part in parts:
        require_plain(name, part)
        if _is_reordered(block, part):
            raise ValueError(
                f"A partition of X and one of {name} have the same index in different orders, as "
                f"after two runs of one shuffle. Samples are matched by position. {_ADVICE}"
            )
    return np.concatenate([np.asarray(part) for part in parts])


def _is_reordered(block: Any, part: Any) -> bool:
    """Whether two partitions name the same samples in different orders. 0, 1, 2, ... names none."""
    if not isinstance(block, pd.DataFrame) or not isinstance(part, pd.Series):
        return False
    ours, theirs = block.index, part.index
    if ours.equals(theirs) or pd.RangeIndex in (type(ours), type(theirs)):
        return False
    return len(ours) == len(theirs) and ours.isin(theirs).all() and theirs.isin(ours).all()


def _on_parts(merge: Callable[[list[Any]], Any], *parts: Any) -> Any:
    filled = [part for part in parts if part is not None]
    return merge(filled) if filled else None


def shuffles_in(keys: Iterable[Any]) -> set[str]:
    names = set(map(_name, keys))
    return set(filter(_RESULT.match, names)) if any(map(_WORK.match, names)) else set()


def without_lookups(blocks: list[Any]) -> set[Any]:
    """The keys of the tasks behind some blocks, except those that make a table for ``map``.

    Such a table is read by its index, so a shuffle within it, as in ``value_counts``, moves no
    sample.
    """
    graph = dict(blocks[0].__dask_graph__())
    found, waiting = set(), [block.key for block in blocks]
    while waiting:
        if (key := waiting.pop()) not in found:
            found.add(key)
            inputs = get_dependencies(graph, key)
            if _name(key).startswith("map-") and len(inputs) == 2:
                inputs = _mapped_column(graph[key], inputs)
            waiting += inputs
    return found


def _mapped_column(task: Any, inputs: set[Any]) -> set[Any]:
    """The first argument of ``map(column, table)``, or both if the task does not show them."""
    first = {getattr(part, "key", None) for part in getattr(task, "args", ())[:1]}
    return (inputs & first) or inputs


def _name(key: Any) -> str:
    return str(key[0] if isinstance(key, tuple) else key)
