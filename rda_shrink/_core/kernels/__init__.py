"""Choose, once and at import, between each kernel's NumPy definition and its compiled twin.

A kernel is a pure function of arrays and numbers. Its definition stands in its stage under
`@kernel`, and the Cython files of this folder hold a function of the same name and arguments.
"""

import os
from collections.abc import Callable
from importlib import import_module
from types import ModuleType
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

DEFINITIONS: dict[str, Callable[..., Any]] = {}  # by name, for the tests that compare the twins


def _load_extension() -> ModuleType | None:
    if os.environ.get("RDA_SHRINK_NO_KERNELS", "") not in ("", "0"):
        return None
    try:
        return import_module("._compiled", __name__)
    except (ImportError, TypeError):  # the latter if SciPy's BLAS signatures are not the build's
        return None


_EXTENSION = _load_extension()


def compiled() -> bool:
    """Whether the compiled kernels are in use.

    They are built when the package is installed on a machine with a C compiler. Without them, or
    with the environment variable ``RDA_SHRINK_NO_KERNELS=1``, the same fits run in NumPy, and
    small ones take two to three times as long.

    Returns
    -------
    in_use : bool
    """
    return _EXTENSION is not None


def kernel(definition: Function) -> Function:
    """Replace a function by its compiled twin, if the extension is in use."""
    DEFINITIONS[definition.__name__] = definition
    if _EXTENSION is None:
        return definition
    if not hasattr(_EXTENSION, definition.__name__):
        raise ImportError(
            "The compiled kernels are older than the source. Install rda-shrink anew."
        )
    return getattr(_EXTENSION, definition.__name__)
