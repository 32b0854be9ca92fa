"""The core's values as plain data, and back, by one table of their fields.

The table is read from the annotations of the dataclasses, as `_core/stored.py` describes. A field
that the data lacks takes its default, so a new one needs no migration if its default keeps the old
results. A field that this release does not know is refused, since ignoring it could change them.
"""

import dataclasses
import math
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin, get_type_hints, is_typeddict

import numpy as np
from scipy.sparse import csr_array, issparse

from .._core.arrays import Array
from .._core.record import NO_RECORD, Record
from .._core.samples.table import Samples
from .._core.scatter.base import Scatter
from .._core.scatter.marginals import Marginals
from .._core.scatter.routes import from_residuals
from .._core.scatter.scaling import Scaling
from .._core.scatter.summary import Summary
from .._core.scatter.tall import TallScatter
from .._core.stored import TRANSIENT, Apart, Key
from .checks import Sizes, check_array, check_value, require, require_known

State = dict[str, Any]


@dataclasses.dataclass(frozen=True)
class _Field:
    name: str
    hint: Any
    shape: str | None = None
    apart: Apart | None = None


@dataclasses.dataclass(frozen=True)
class _Sums:
    """What `Scatter.held` gives on the tall route."""

    summary: Summary
    scaling: Scaling


@dataclasses.dataclass(frozen=True)
class _Residuals:
    """What it gives on the others."""

    marginals: Marginals
    residuals: Samples
    scaling: Scaling
    offsets: Annotated[Array | None, "f K p"] = None


@cache
def _table(kind: Any) -> dict[str, _Field]:
    """The stored fields of a dataclass or a TypedDict, by their keys. Other types have none."""
    if not (dataclasses.is_dataclass(kind) or is_typeddict(kind)):
        return {}
    table = {}
    for name, hint in get_type_hints(kind, include_extras=True).items():
        hint, *marks = get_args(hint) if get_origin(hint) is Annotated else (hint,)
        if TRANSIENT not in marks:
            found = {type(mark): mark for mark in marks}
            key = found.get(Key, Key(name)).name
            table[key] = _Field(name, hint, found.get(str), found.get(Apart))
    # Arrays come first, since they give the dimensions that the other parts are held to.
    return dict(sorted(table.items(), key=lambda item: item[1].shape is None))


def pack(value: Any) -> Any:
    """A value as dicts, lists, arrays, text and numbers."""
    if isinstance(value, Record):
        return _pack_record(value)
    if isinstance(value, Scatter):
        return {key: pack(part) for key, part in value.held().items()}
    if table := _table(value.__class__):
        return {key: pack(getattr(value, field.name)) for key, field in table.items()}
    if issparse(value):  # SciPy does not promise to read its own earlier pickles
        return {name: getattr(value, name) for name in ("data", "indices", "indptr", "shape")}
    if isinstance(value, list | tuple):
        return list(map(pack, value))
    return value.name if isinstance(value, Path) else value  # the folders could name the user


def unpack(hint: Any, data: Any, sizes: Sizes | None = None, key: str = "document") -> Any:
    """The value of some type from its packed form.

    Untrusted data comes with ``sizes``, which gathers its dimensions. It is then held to the table
    before any of it is used, since the compiled kernels check no index.
    """
    if get_origin(hint) in (Union, UnionType):
        hint = max(get_args(hint), key=lambda option: _likeness(option, data))
    if hint is Scatter:
        held = unpack(_Sums | _Residuals, data, sizes, key)
        require(isinstance(held, _Sums) or len(held.residuals), key)
        return (TallScatter if isinstance(held, _Sums) else from_residuals)(**vars(held))
    if hint is Record:
        require(sizes is None or data == {}, key)
        return _unpack_record(data)
    if _table(hint):
        require(isinstance(data, dict), key)
        return _unpack_fields(hint, data, sizes)
    if get_origin(hint) in (list, Sequence):
        require(isinstance(data, list), key)
        return [unpack(get_args(hint)[0], item, _copied(sizes), key) for item in data]
    if get_origin(hint) is dict:
        return {name: unpack(get_args(hint)[1], item, sizes, key) for name, item in data.items()}
    require(sizes is None or _likeness(hint, data), key)
    return Path(data) if hint is Path else data


def unpack_with(kind: Any, data: State, **parts: Any) -> Any:
    """A value from trusted data, with some ``parts`` that were stored elsewhere."""
    return _unpack_fields(kind, data, None, **parts)


def _unpack_fields(kind: Any, data: State, sizes: Sizes | None, **parts: Any) -> Any:
    table = _table(kind)
    require_known(data, table)
    for key in [key for key in table if key in data and table[key].name not in parts]:
        field, part, own = table[key], data[key], sizes
        if sizes is not None and field.apart:
            own = {letter: sizes[letter] for letter in field.apart.common.split()}
        if field.shape is None:
            part = unpack(field.hint, part, own, key)
        elif part is not None or NoneType not in get_args(field.hint):
            if field.hint is Any and isinstance(part, dict):
                part = csr_array((part["data"], part["indices"], part["indptr"]), (*part["shape"],))
            check_array(part, field.shape, sizes, key)
        parts[field.name] = part
    check_value(value := kind(**parts), sizes)
    return value


def _copied(sizes: Sizes | None) -> Sizes | None:
    return None if sizes is None else dict(sizes)


def _likeness(hint: Any, data: Any) -> int:
    """How well packed data suits a type: 0 if it does not."""
    if get_origin(hint) in (list, Sequence):
        return isinstance(data, list)
    if _table(hint) or hint is Scatter:
        return isinstance(data, dict) and 1 + len(data.keys() & _table(hint))
    if hint is float:
        return isinstance(data, int | float) and not math.isnan(data)
    return type(data) is (str if hint is Path else hint)


def _pack_record(record: Record) -> dict[str, Array]:
    """The fields of all its parts, as one dict of arrays. Those that are None are left out."""
    parts = [] if record is NO_RECORD else [pack(part) for part in vars(record).values()]
    return {key: np.asarray(v) for part in parts for key, v in part.items() if v is not None}


def _unpack_record(details: dict[str, Array]) -> Record:
    """No key of a record enters a prediction, so an unknown one is ignored."""
    values = {key: value if value.ndim else value.item() for key, value in details.items()}
    parts = {
        name: part.hint(**{f.name: values[k] for k, f in _table(part.hint).items() if k in values})
        for name, part in _table(Record).items()
    }
    return Record(**parts) if details else NO_RECORD
