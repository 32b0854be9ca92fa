"""All-or-nothing updates of an estimator, and consistent reads beside them."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

Estimator = TypeVar("Estimator")


def view_of(estimator: Estimator, attributes: dict[str, Any]) -> Estimator:
    """An estimator of the same class that holds these attributes."""
    view = object.__new__(type(estimator))
    view.__dict__ = attributes
    return view


def snapshot(estimator: Estimator) -> Estimator:
    """The estimator as it is now, whatever another thread fits next."""
    return view_of(estimator, vars(estimator))


@contextmanager
def updating(estimator: Estimator) -> Iterator[Estimator]:
    """Yield a draft, whose attributes replace the estimator's in one step if the block succeeds.

    So a failed update changes nothing, and a reader never meets a half-made one.
    """
    draft = view_of(estimator, vars(estimator).copy())
    yield draft
    estimator.__dict__ = vars(draft)
