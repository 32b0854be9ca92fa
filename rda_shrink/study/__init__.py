"""A whole study: read a table, compare classifiers, fit one, save it, and validate it."""

from .._storage import publish
from ._classifier import StudyClassifier
from ._compare import compare, permutation_test
from ._methods import default_estimators
from ._model import SavedModel, load_model
from ._saving import save_model
from ._summary import summarize
from ._table import read_table
from ._validation import Validation, validate

__all__ = [
    "SavedModel",
    "StudyClassifier",
    "Validation",
    "compare",
    "default_estimators",
    "load_model",
    "permutation_test",
    "read_table",
    "save_model",
    "summarize",
    "validate",
]
publish(globals())
