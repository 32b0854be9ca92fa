"""Compare classifiers on the same repeated splits of one data set."""

from ._compare import compare, default_estimators
from ._summary import summarize

__all__ = ["compare", "default_estimators", "summarize"]
