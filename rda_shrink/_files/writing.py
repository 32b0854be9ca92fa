"""Write a file whole, or not at all."""

import os
import shutil
from pathlib import Path


def replace_file(path: Path, content: bytes) -> None:
    """A write that fails leaves an earlier file whole, and one that succeeds keeps its mode."""
    path = path.resolve()
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        draft.touch(0o600 if path.exists() else 0o666)  # never more open than what it replaces
        draft.write_bytes(content)
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
