"""Find the shuffles in a Dask graph. After one, the order within a partition is not promised."""

import re
from collections.abc import Iterable
from typing import Any

from dask.core import get_dependencies

# Dask has no public way to ask whether a graph shuffles, so the tests pin these names of tasks.
# A persisted shuffle keeps the name of its result, but has no work left.
_RESULT = re.compile(r"((disk|task|simple|p2p)shuffle|hashjoinp2p|broadcastjoin)-")
_WORK = re.compile(
    r"(shuffle-partition|shuffle-transfer|hash-join-transfer|inter-broadcastjoin|group-.*shuffle)-"
)


def shuffles_in(keys: Iterable[Any]) -> set[str]:
    """The shuffles that the tasks with these keys would run."""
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
