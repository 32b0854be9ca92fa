"""How estimators are pickled, and how earlier formats are read."""

from .layout import State
from .stored import Stored, publish

__all__ = ["State", "Stored", "publish"]
