"""Plain data as a ZIP file: one JSON document, and a .npy member for each array.

Nothing in it is pickled, so reading it runs no code. The ZIP checksums reveal damage.
"""

import io
import json
import math
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np

from .._core.arrays import Array
from .._files.formats.source import MODEL_DOCUMENT, is_model
from .checks import LaterReleaseError

# Format 2 added the blend's kernel view, 3 clipping, 4 `save_model`, 5 panels and pipelines,
# 6 the command line's analysis with its threshold, 7 the layout of samples in columns, 8
# clipping that depends on a sample's distances, 9 the findings as data, 10 fingerprints, centring
# and the profile of a normalisation, and 11 one matrix for pooled classes.
MODEL_FORMAT = 11
MAX_BYTES = 2_000_000_000  # uncompressed; twice what a blend of the largest readable table takes
_MAX_DOCUMENT = 100_000_000  # bytes of JSON, which takes several times as much once it is parsed
_FOREIGN = (
    "This is not a model file of rda-shrink. Write one with: rda-shrink fit TRAIN --output MODEL"
)


def is_model_file(path: Path) -> bool:
    """Whether a file starts as a model file does. A pipe is never one: it cannot be read twice."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return is_model(file.read(100))


def write_archive(contents: dict[str, Any]) -> bytes:
    """The file for a tree of dicts, lists, arrays, text and numbers. It holds no date."""
    arrays: dict[str, Array] = {}
    tree = _without_arrays({"format": MODEL_FORMAT} | contents, "", arrays)
    document = json.dumps(tree, indent=1, allow_nan=False).encode()
    _require_within_limits(len(document), len(document) + sum(a.nbytes for a in arrays.values()))
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:

        def add(name: str, content: bytes) -> None:
            # Measurements hardly compress, so the fastest level is as good as any.
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, compresslevel=1)

        add(MODEL_DOCUMENT, document)
        for name, array in arrays.items():
            np.save(member := io.BytesIO(), array, allow_pickle=False)
            add(name, member.getvalue())
    return buffer.getvalue()


def _without_arrays(value: Any, place: str, arrays: dict[str, Array]) -> Any:
    """JSON's part of a tree. Each array goes to ``arrays``, under the name of its ``place``."""
    if isinstance(value, dict):
        return {key: _without_arrays(v, f"{place}{key}/", arrays) for key, v in value.items()}
    if isinstance(value, list):
        return [_without_arrays(v, f"{place}{i}/", arrays) for i, v in enumerate(value)]
    if isinstance(value, np.ndarray):
        arrays[name := f"{place[:-1]}.npy"] = value
        return {"array": name}
    value = value.item() if isinstance(value, np.generic) else value
    return {"number": "infinity"} if value == math.inf else value


def read_archive(source: Path | bytes) -> dict[str, Any]:
    with source.open("rb") if isinstance(source, Path) else io.BytesIO(source) as file:
        if not is_model(file.read(100)):
            raise ValueError(_FOREIGN)
        _require_within_limits(0, file.seek(0, io.SEEK_END))
        with damage_reported():
            archive = zipfile.ZipFile(file)
            n_document = archive.getinfo(MODEL_DOCUMENT).file_size
        _require_within_limits(n_document, sum(item.file_size for item in archive.infolist()))
        with damage_reported():
            tree = json.loads(archive.open(MODEL_DOCUMENT).read(n_document))
            if type(version := tree.pop("format")) is not int or version < 1:
                raise ValueError("it has no format number")
        if version > MODEL_FORMAT:
            raise ValueError(
                f"This model file has format {version}, and this release of rda-shrink reads "
                f"formats up to {MODEL_FORMAT}. Upgrade rda-shrink."
            )
        with damage_reported():
            return dict(_with_arrays(tree, archive, set(archive.namelist())))


def _with_arrays(value: Any, archive: zipfile.ZipFile, unread: set[str]) -> Any:
    """Each member may be read once, so the size of the archive bounds that of the tree."""
    if isinstance(value, list):
        return [_with_arrays(item, archive, unread) for item in value]
    if not isinstance(value, dict):
        return value
    if value == {"number": "infinity"}:
        return math.inf
    if list(value) == ["array"]:
        unread.remove(value["array"])
        with archive.open(value["array"]) as member:
            array = np.lib.format.read_array(member, allow_pickle=False)
            if member.read(1):  # reaching the end also verifies the checksum
                raise ValueError(f"{value['array']} is longer than its array")
        return array.astype(array.dtype.newbyteorder("="), copy=False)
    return {key: _with_arrays(item, archive, unread) for key, item in value.items()}


def _require_within_limits(n_document: int, n_bytes: int) -> None:
    if n_document > _MAX_DOCUMENT or n_bytes > MAX_BYTES:
        raise ValueError(
            f"The model is past the size limit of a model file: {MAX_BYTES // 10**9} GB "
            f"uncompressed, with at most {_MAX_DOCUMENT // 10**6} MB of names and other text."
        )


@contextmanager
def damage_reported() -> Iterator[None]:
    """Turn whatever a broken file raises, in zipfile, json or NumPy, into one clear error."""
    try:
        yield
    except LaterReleaseError:
        raise
    except (
        *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, SyntaxError, TokenError),
        *(ArithmeticError, AttributeError, LookupError, MemoryError, TypeError, ValueError),
    ) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise ValueError(
            f"The model file is damaged or cut short ({cause[:200]}). Get a new copy, or fit the "
            "model again."
        ) from None
