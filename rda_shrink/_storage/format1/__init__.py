"""Reading format 1. Its results must stay as they are, so nothing here follows the core."""

from .layout import migrate
from .solver import solve_stream

__all__ = ["migrate", "solve_stream"]
