"""Compare classifiers on the same repeated splits of one data set."""

from ._compare import compare
from ._methods import default_estimators
from ._summary import summarize
from ._table import read_table

__all__ = ["compare", "default_estimators", "read_table", "summarize"]
