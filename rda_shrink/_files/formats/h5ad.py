"""AnnData's h5ad files, through anndata. Only one matrix and its annotations are loaded."""

import io
import math
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import issparse

from ..cells import quoted, require_within_limits
from ..options import Options
from ..table import Table
from .frames import choose_table, damage_reported, library, table_of

_WHAT = "an h5ad file"


def is_hdf5(data: bytes) -> bool:
    return data.startswith(b"\x89HDF\r\n\x1a\n")


def read_h5ad(data: bytes, options: Options) -> Table:
    """X, or the layer that ``--sheet`` names, with ``obs`` as its sample sheet."""
    read, h5py = library("anndata.io", "an HDF5 file").read_elem, library("h5py", "an HDF5 file")
    with damage_reported("an HDF5 file"):
        file = h5py.File(io.BytesIO(data))
        is_anndata = "obs" in file and "var" in file
        matrices = {"X": file["X"]} if "X" in file else {}
        matrices |= dict(file.get("layers", {}))
    if not is_anndata:
        raise ValueError(
            "This is an HDF5 file, such as BIOM, loom or 10x's, but not AnnData's. Save it as h5ad "
            "with scanpy, or if it is BIOM as text with: biom convert --to-tsv"
        )
    name = "X" if options.sheet is None and "X" in matrices else None
    name = name or choose_table(list(matrices), options, _WHAT)
    with damage_reported(_WHAT):
        parts = matrices[name], file["obs"], file["var"]
        _require_small(*parts)
        X, obs, var = map(read, parts)
        if not isinstance(obs, pd.DataFrame):  # before anndata 0.7, their levels were kept apart
            _require_small(matrices[name], file)
            whole = library("anndata", _WHAT).read_h5ad(io.BytesIO(data))
            X, obs, var = whole.X if name == "X" else whole.layers[name], whole.obs, whole.var
        frame = pd.DataFrame(X.toarray() if issparse(X) else X, columns=var.index)
        frame.insert(0, "sample", obs.index, allow_duplicates=True)
    roles = {0: "identifier"} | dict.fromkeys(range(1, frame.shape[1]), "number")
    table = table_of(frame, f"h5ad, {quoted(name)}", roles)
    return table.beside(table_of(obs, ""), list(range(obs.shape[1])), np.arange(len(obs)))


def _require_small(matrix: Any, *annotations: Any) -> None:
    """Judge by the declared shapes, since compression can hide any size."""
    require_within_limits(n_cells=math.prod(map(int, matrix.attrs.get("shape", ()))))
    for parts in ([matrix], annotations):
        arrays: list[Any] = []
        for part in parts:
            if hasattr(part, "visititems"):
                part.visititems(lambda _, item, found=arrays: found.append(item))
            arrays.append(part)
        arrays = [array for array in arrays if hasattr(array, "nbytes")]
        if any(array.external or array.is_virtual for array in arrays):
            raise ValueError("it refers to other files")
        largest = max((array.size or 0 for array in arrays), default=0)
        require_within_limits(sum(array.nbytes for array in arrays), largest)
