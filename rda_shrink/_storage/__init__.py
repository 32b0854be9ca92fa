"""How fitted estimators are stored: as pickles, and as model files.

Both hold the plain data of `fields`. A pickle is trusted, and a model file is checked.
"""

from .fields import State
from .pickles import Stored, publish

__all__ = ["State", "Stored", "publish"]
