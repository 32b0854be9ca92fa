"""Files of named arrays: NumPy's npz and MATLAB's mat. Neither can run code."""

import io
import math
import zipfile
from typing import Any

import numpy as np
from scipy.io import loadmat, whosmat
from scipy.sparse import issparse

from ..cells import require_within_limits
from ..options import Options
from ..table import Table
from .frames import damage_reported
from .objects import table_among


def is_npz(data: bytes) -> bool:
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
    return table_among(found, options, "an npz file")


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
    with damage_reported(what):
        unread = ("struct", "object", "function", "opaque")
        listed = [v for v in whosmat(io.BytesIO(data)) if v[2] not in unread]
    require_within_limits(n_cells=sum(math.prod(shape) for _, shape, _ in listed))
    with damage_reported(what):
        names = [name for name, _, _ in listed]
        loaded = loadmat(io.BytesIO(data), variable_names=names) if names else {}
    return table_among({name: _from_matlab(loaded[name]) for name in names}, options, what)


def _from_matlab(value: Any) -> Any:
    """A cell array of texts or numbers holds each of them as an array of its own."""
    if issparse(value):
        return value.toarray()
    if value.dtype == object and all(np.size(cell) <= 1 for cell in value.flat):
        cells = [np.ravel(cell)[0] if np.size(cell) else None for cell in value.flat]
        return np.array(cells, dtype=object).reshape(value.shape)
    return value
