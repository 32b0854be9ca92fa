"""Compare classifiers on the same repeated splits, read tables, and save and load model files."""

from .._storage import publish
from ._compare import compare
from ._methods import default_estimators
from ._model import SavedModel, load_model
from ._saving import save_model
from ._summary import summarize
from ._table import read_table

__all__ = [
    "SavedModel",
    "compare",
    "default_estimators",
    "load_model",
    "read_table",
    "save_model",
    "summarize",
]
publish(globals())
