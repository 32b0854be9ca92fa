"""Files of named arrays: NumPy's npz, MATLAB's mat, and R's rds and RData. None can run code."""

import io
import math
import re
import zipfile
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.io import loadmat, whosmat
from scipy.sparse import issparse

from ..cells import quoted, require_within_limits, some
from ..options import Options
from ..table import Table
from .frames import choose_table, damage_reported, feature_names, library, table_of

_CLASS = re.compile(r"(.*[\W_])?(y|gnd|(class|label|target)(e?s)?)([\W_].*)?", re.IGNORECASE)
_R_START = re.compile(rb"(RD[XAB][23]\n)?[XB]\n\x00\x00\x00[\x02\x03]")


def is_npz(data: bytes) -> bool:
    """Whether the first member of a zip archive is an array."""
    length = int.from_bytes(data[26:28], "little")
    return data.startswith(b"PK\x03\x04") and data[30 : 30 + length].endswith(b".npy")


def read_npz(data: bytes, options: Options) -> Table:
    """An array of Python objects is refused, since loading one can run code."""
    what = "an npz file of plain arrays"
    with damage_reported(what), zipfile.ZipFile(io.BytesIO(data)) as archive:
        shapes = [_npy_shape(archive, member) for member in archive.namelist()]
        size = sum(member.file_size for member in archive.infolist())
    require_within_limits(size, sum(map(math.prod, shapes)))
    with damage_reported(what), np.load(io.BytesIO(data), allow_pickle=False) as arrays:
        found = dict(arrays)
    return _table_in(found, options, "an npz file")


def _npy_shape(archive: zipfile.ZipFile, member: str) -> tuple[int, ...]:
    with archive.open(member) as file:
        if np.lib.format.read_magic(file) == (1, 0):
            return np.lib.format.read_array_header_1_0(file)[0]
        return np.lib.format.read_array_header_2_0(file)[0]


def is_mat(data: bytes) -> bool:
    """Whether a file has the header of MATLAB's formats since version 5."""
    return data.startswith(b"MATLAB ") and data[126:128] in (b"IM", b"MI")


def read_mat(data: bytes, options: Options) -> Table:
    """The matrices, text and cell arrays at the top level. Structs and objects are not loaded."""
    what = "a MATLAB file"
    if data.startswith(b"MATLAB 7.3"):
        raise ValueError("This MATLAB file has version 7.3, which is HDF5. Save it with -v7.")
    with damage_reported(what):
        listed = [
            v
            for v in whosmat(io.BytesIO(data))
            if v[2] not in ("struct", "object", "function", "opaque")
        ]
    require_within_limits(n_cells=sum(math.prod(shape) for _, shape, _ in listed))
    with damage_reported(what):
        names = [name for name, _, _ in listed]
        loaded = loadmat(io.BytesIO(data), variable_names=names) if names else {}
    return _table_in({name: _from_matlab(loaded[name]) for name in names}, options, what)


def _from_matlab(value: Any) -> Any:
    """A cell array of texts or numbers holds each of them as an array of its own."""
    if issparse(value):
        return value.toarray()
    if value.dtype == object and all(np.size(cell) <= 1 for cell in value.flat):
        cells = [np.ravel(cell)[0] if np.size(cell) else None for cell in value.flat]
        return np.array(cells, dtype=object).reshape(value.shape)
    return value


def is_r(data: bytes) -> bool:
    """Whether decompressed data starts as R's binary formats do."""
    return bool(_R_START.match(data))


def read_r(data: bytes, options: Options) -> Table:
    """The data frames and matrices, also within lists. Factors keep their levels."""
    what = "an R file"
    rdata = library("rdata", what)

    def bounded(expand: Any) -> Any:
        def checked(state: Any) -> Any:  # R stores a sequence such as 1:n as three numbers
            require_within_limits(n_cells=int(state.value[0]))
            return expand(state)

        return checked

    compact = dict(rdata.parser.DEFAULT_ALTREP_MAP)
    compact |= {name: bounded(f) for name, f in compact.items() if name.startswith(b"compact_")}
    with damage_reported(what):
        extension = ".rda" if data.startswith(b"RD") else ".rds"
        parsed = rdata.parser.parse_data(data, altrep_constructor_dict=compact, extension=extension)
        classes = {
            **rdata.conversion.DEFAULT_CLASS_MAP,
            "Date": _dates("D"),
            "POSIXct": _dates("s"),
        }
        value = rdata.conversion.convert(parsed, constructor_dict=classes, default_encoding="utf-8")
    return _table_in(dict(_named_in_r("", value)), options, what)


def _dates(unit: Any) -> Any:
    """R counts days or seconds from 1970. As plain numbers they would become features."""
    return lambda values, _: pd.to_datetime(np.ma.filled(values * 1.0, np.nan), unit=unit).array


def _named_in_r(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _named_in_r(f"{name}${key}" if name else str(key), item)
    else:
        yield name, value


def _table_in(objects: Mapping[str, Any], options: Options, what: str) -> Table:
    """One of the tables or matrices, and beside it every vector that has a value for each row."""
    tables = [name for name, value in objects.items() if _is_table(value)]
    name = choose_table(tables, options, what)
    chosen = objects[name]
    vectors = {n: _as_vector(v) for n, v in objects.items() if n not in tables and _is_vector(v)}
    lengths = set(map(len, vectors.values()))
    note = what.split(" ", 1)[1] + f", {quoted(name)}" * bool(name)
    is_matrix, frame = not isinstance(chosen, pd.DataFrame), _as_frame(chosen)
    # The vectors show which side of a matrix has the samples.
    across = is_matrix and len(frame) not in lengths and frame.shape[1] in lengths
    if options.transpose or across:
        frame, note = frame.T, f"{note}, transposed"
    if pd.api.types.is_numeric_dtype(frame.columns):
        frame = frame.set_axis(feature_names(1, frame.shape[1] + 1), axis=1)
    parts, roles = [frame.reset_index(drop=True)], {}
    if not pd.api.types.is_numeric_dtype(frame.index):  # R's row names
        parts, roles = [pd.DataFrame({"": frame.index.astype(str)}), *parts], {0: "index"}
    width = sum(part.shape[1] for part in parts)
    beside = {n: v for n, v in vectors.items() if len(v) == len(frame)}
    roles |= dict.fromkeys(range(width, width + len(beside)), "meta")
    if beside and options.label is None and not options.lenient:
        likely = [n for n in beside if _CLASS.fullmatch(n)] or list(beside) * is_matrix
        if len(likely) > 1:
            choices = some(list(map(quoted, likely)))
            raise ValueError(
                f"Several vectors could hold the classes. Choose with --label from {choices}."
            )
        roles |= {width + list(beside).index(n): "class" for n in likely}
    return table_of(pd.concat([*parts, pd.DataFrame(beside)], axis=1), note, roles)


def _is_table(value: Any) -> bool:
    if isinstance(value, pd.DataFrame):
        return True
    shape, kind = getattr(value, "shape", ()), getattr(getattr(value, "dtype", None), "kind", "O")
    return len(shape) == 2 and min(shape) > 1 and kind in "iufb"


def _as_frame(table: Any) -> pd.DataFrame:
    """A matrix of R that has names for its rows or columns comes as an array of xarray."""
    return table.to_pandas() if hasattr(table, "to_pandas") else pd.DataFrame(table)


def _is_vector(value: Any) -> bool:
    shape = getattr(value, "shape", ())
    return len(shape) in (1, 2) and max(shape) == math.prod(shape) > 1


def _as_vector(value: Any) -> pd.Series:
    if isinstance(value, pd.api.extensions.ExtensionArray | np.ma.MaskedArray):
        return pd.Series(value)
    return pd.Series(np.asarray(value).ravel())
