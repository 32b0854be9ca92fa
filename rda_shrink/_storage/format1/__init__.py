"""Reading format 1.

Its unsolved streams are solved here by that format's decision rule, over the live stages of the
core. The fixtures fail if a change to those moves a result.
"""

from .layout import migrate
from .solver import solve_stream

__all__ = ["migrate", "solve_stream"]
