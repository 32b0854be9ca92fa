"""Write a file whole, or not at all."""

import os
import shutil
from pathlib import Path
from uuid import uuid4


def is_stream(path: Path) -> bool:
    """Whether a path is a pipe, a device or an open descriptor, which must not be replaced."""
    is_descriptor = str(path.absolute().parent) in ("/dev", "/dev/fd", "/proc/self/fd")
    return path.exists() and not path.is_dir() and (is_descriptor or not path.is_file())


def replace_file(path: Path, content: bytes) -> None:
    """A write that fails leaves an earlier file whole, and one that succeeds keeps its mode."""
    try:
        if is_stream(path):
            with path.open("ab") as stream:
                stream.write(content)
        else:
            _replace(path.resolve(), content)
    except OSError as error:
        error.filename, error.filename2 = str(path), None  # and not the draft
        raise


def _replace(path: Path, content: bytes) -> None:
    draft = path.with_name(f".{path.name[:50]}.{uuid4().hex}")  # a name's length has a limit
    try:
        draft.touch(0o600 if path.exists() else 0o666)  # never more open than what it replaces
        draft.write_bytes(content)
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def check_output(
    option: str, path: Path | None, suffixes: tuple[str, ...] | None, *inputs: Path | None
) -> None:
    """Refuse, before the long run, a path that could not or should not be written.

    A pipe needs none of the ``suffixes``, and then gets the format of the first.
    """
    if path is None:
        return
    for source in filter(None, inputs):
        if path.exists() and path.samefile(source):
            raise ValueError(f"{option} would overwrite the data, {source}. Choose another name.")
    if is_stream(path):
        return
    if suffixes and path.suffix.lower() not in suffixes:
        raise ValueError(f"{option} must end in {' or '.join(suffixes)}, not {path.name!r}.")
    if path.is_dir() or not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
        raise ValueError(f"{option} {path} is not a file in a folder that can be written.")
