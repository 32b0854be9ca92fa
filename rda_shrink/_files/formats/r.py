"""R's rds and RData files. rdata parses them, and only the data in them is converted."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ..cells import require_within_limits, text_of
from ..options import Options
from ..table import Table
from .encodings import GUESS
from .frames import damage_reported, distinct_labels, library
from .objects import Frame, table_among

_WHAT = "an R file"
_START = re.compile(rb"(RD[XAB][23]\n)?[XB]\n\x00\x00\x00[\x02\x03]")
_ATOMIC = ("LGL", "INT", "REAL", "STR")
_TIME_UNITS = {"Date": "D", "POSIXct": "s"}  # R counts them from 1970
_MARKED = {4: "latin-1", 8: "UTF-8"}  # the flags with which a string gives its own encoding
Node = Any  # rdata's RObject


def is_r(data: bytes) -> bool:
    return bool(_START.match(data))


def read_r(data: bytes, options: Options) -> Table:
    parser = library("rdata", _WHAT).parser
    with damage_reported(_WHAT):
        extension = ".rda" if data.startswith(b"RD") else ".rds"
        expanders = _expanders(parser.DEFAULT_ALTREP_MAP)
        parsed = parser.parse_data(data, altrep_constructor_dict=expanders, extension=extension)
        encodings = [*filter(None, options.encodings(parsed.extra.encoding)), "UTF-8", GUESS]
        objects = dict(_Converter(encodings).objects("", parsed.object))
    return table_among(objects, options, _WHAT)


def _expanders(defaults: Any) -> dict[bytes, Any]:
    """R stores 1:n as three numbers, and as.character(x) as x."""

    def sequence(state: Node) -> tuple[Any, Any]:
        n, start, step = state.value
        require_within_limits(n_cells=int(n))
        return state.info, start + step * np.arange(int(n))

    def strings(state: Node) -> tuple[Any, Any]:
        source = state.value[0]
        source.value = np.ma.filled(source.value * 1.0, np.nan)
        info, cells = defaults[b"deferred_string"](state)
        for i in np.flatnonzero(np.isnan(source.value)):
            cells[i].value = None
        return info, cells

    own = {b"compact_intseq": sequence, b"compact_realseq": sequence, b"deferred_string": strings}
    return {**defaults, **own}


def _kind(node: Node) -> str:
    return "NILVALUE" if node is None else node.info.type.name


class _Converter:
    """Functions, environments and all else that is not data are passed over."""

    def __init__(self, encodings: list[str]) -> None:
        self.encodings = encodings

    def objects(self, name: str, node: Node) -> Iterator[tuple[str, Any]]:
        """Each table and vector under a name such as ``study$counts``."""
        attributes = self._pairs(node.attributes)
        if _kind(node) == "VEC" and "row.names" in attributes:
            yield name, self._frame(node)
        elif _kind(node) in _ATOMIC:
            is_matrix = len(self._attribute(node, "dim")) == 2
            yield name, self._matrix(node) if is_matrix else self._labelled(node)
        elif _kind(node) in ("LIST", "VEC"):
            for key, item in self._items(node):
                yield from self.objects(f"{name}${key}" if name else key, item)

    def _items(self, node: Node) -> list[tuple[str, Node]]:
        if _kind(node) == "LIST":
            return list(self._pairs(node).items())
        return list(zip(map(text_of, self._attribute(node, "names")), node.value, strict=False))

    def _pairs(self, node: Node) -> dict[str, Node]:
        pairs = {}
        while _kind(node) == "LIST":
            if node.tag is not None:
                name = self._text((node.tag.referenced_object or node.tag).value)
                pairs[name or ""] = node.value[0]
            node = node.value[1]
        return pairs

    def _attribute(self, node: Node, name: str) -> list[Any]:
        found = self._pairs(node.attributes).get(name)
        return self._plain(found).tolist() if _kind(found) in _ATOMIC else []

    def _text(self, node: Node) -> str | None:
        if node.value is None:
            return None
        marked = [name for flag, name in _MARKED.items() if node.info.gp & flag]
        for encoding in marked + self.encodings:
            with suppress(LookupError, UnicodeDecodeError):
                return node.value.decode(encoding)
        return text_of(node.value)

    def _plain(self, node: Node) -> np.ndarray:
        """A vector's values without its attributes, with None or NaN where they are missing."""
        if _kind(node) == "STR":
            return np.array(list(map(self._text, node.value)), dtype=object)
        if _kind(node) == "LGL" and np.ma.is_masked(node.value):
            return np.array(node.value.tolist(), dtype=object)
        is_masked = np.ma.is_masked(node.value)
        return np.ma.filled(node.value * 1.0, np.nan) if is_masked else np.asarray(node.value)

    def _vector(self, node: Node) -> pd.Series:
        values, classes = self._plain(node), self._attribute(node, "class")
        if "factor" in classes:  # NA can be a level, and is missing all the same
            levels = np.array([None, *self._attribute(node, "levels")], dtype=object)
            cells = levels[np.nan_to_num(values).astype(int)]
            return pd.Series(pd.Categorical(cells, pd.Series(levels).dropna().unique()))
        if "integer64" in classes:  # the bits of an integer, where the lowest one is missing
            whole = values.astype(float).view(np.int64)
            return pd.Series(whole, dtype="Int64").mask(whole == np.iinfo(np.int64).min)
        for unit in (_TIME_UNITS[name] for name in classes if name in _TIME_UNITS):
            return pd.Series(pd.to_datetime(values.astype(float), unit=unit, errors="coerce"))
        column = pd.Series(values)
        missing = column.isin(self._attribute(node, "na_values"))  # as haven declares them
        if limits := self._attribute(node, "na_range"):
            missing |= column.between(*limits)
        return column.mask(missing) if missing.any() else column

    def _labels(self, node: Node) -> dict[Any, str]:
        """haven's labels of values."""
        labels = self._pairs(node.attributes).get("labels")
        if _kind(labels) not in _ATOMIC:
            return {}
        pairs = zip(self._plain(labels).tolist(), self._attribute(labels, "names"), strict=False)
        return {code: label for code, label in pairs if not pd.isna(code)}

    def _labelled(self, node: Node) -> pd.Series:
        labels, vector = distinct_labels(self._labels(node)), self._vector(node)
        return vector.map(lambda code: labels.get(code, code)) if labels else vector

    def _matrix(self, node: Node) -> Any:
        """One of text is no table, and stays an array."""
        values = self._vector(node).to_numpy().reshape(self._attribute(node, "dim"), order="F")
        sides: Node = self._pairs(node.attributes).get("dimnames")
        rows, columns = (
            self._plain(side) if _kind(side) == "STR" else None
            for side in (sides.value if _kind(sides) == "VEC" else [None, None])
        )
        is_text = values.dtype == object
        return values if is_text else Frame(pd.DataFrame(values, rows, columns), True)

    def _frame(self, node: Node) -> Frame:
        names: list[str] = []
        labels: dict[int, dict[Any, str]] = {}
        columns = []
        for name, values, found in self._columns("", node):
            labels |= {len(names): found} if found else {}
            names.append(name)
            columns.append(values)
        frame = pd.DataFrame(dict(enumerate(columns))).set_axis(names, axis=1)
        rows = self._pairs(node.attributes)["row.names"]
        given = self._plain(rows)  # R writes 1, 2, ..., n as NA and n
        if _kind(rows) == "STR" or not np.isnan(given).any():
            frame = frame.set_axis(given)
        return Frame(frame, False, labels)

    def _columns(self, name: str, node: Node) -> Iterator[tuple[str, Any, dict[Any, str]]]:
        """Each column with its labels. A matrix or a frame within a frame is several columns."""
        shape = self._attribute(node, "dim")
        if "row.names" in self._pairs(node.attributes):
            for key, item in self._items(node):
                yield from self._columns(f"{name}.{key}" if name else key, item)
        elif _kind(node) not in _ATOMIC:
            return  # a list for each sample is no feature
        elif len(shape) == 2 and shape[1] > 1:
            inner = pd.DataFrame(getattr(matrix := self._matrix(node), "values", matrix))
            for key, values in inner.items():
                yield f"{name}.{key + 1 if isinstance(key, int) else key}", values.to_numpy(), {}
        else:
            yield name, self._vector(node), self._labels(node)
