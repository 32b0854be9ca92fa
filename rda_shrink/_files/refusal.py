"""Errors whose advice holds only the flags that can help."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager


class Refusal(ValueError):
    """A problem, and then its remedies, each a sentence that can be left out."""

    def __str__(self) -> str:
        return " ".join(filter(None, self.args))


@contextmanager
def advising_none_of(flags: Collection[str]) -> Iterator[None]:
    """Leave out the remedies that name a flag that was given, or that cannot reach this file."""
    try:
        yield
    except Refusal as error:
        problem, *remedies = error.args
        useful = (r for r in remedies if not set(re.findall(r"--[a-z-]+", r)) & set(flags))
        raise Refusal(problem, *useful) from None
