"""Regularised discriminant analysis without tuning, for scikit-learn."""

# ruff: noqa: F405

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

__version__ = "0.5.0"

__all__ = [
    "BlendedDiscriminant",
    "CoupledRSCMDiscriminant",
    "LinPoolDiscriminant",
    "PanelDiscriminant",
    "RegularizedDiscriminant",
    "RegularizedDiscriminantCV",
    "ScreeningWarning",
    "compiled",
]

if TYPE_CHECKING:
    from ._public import *  # noqa: F403
else:
    # The names are imported on first use, so that the command can handle Ctrl-C from its start.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(_import_module("._public", __name__), name)

    def __dir__() -> list[str]:
        return sorted([*globals(), *__all__])
