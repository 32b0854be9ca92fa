"""How the user asked for a file to be read, and errors that advise only the flags that can help."""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from .._core.stored import TRANSIENT


@dataclass(frozen=True)
class Options:
    """The command line's reading flags. A ``header`` of 0 means that there is none."""

    label: str | None = None
    classes: Sequence[str] = ()
    drop: Sequence[str] = ()
    keep: Sequence[str] = ()
    categories: Sequence[str] = ()
    groups: str | None = None
    group_prefix: int | None = None
    na_values: Sequence[str] = ()
    header: int | None = None
    transpose: bool = False
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    delimiter: str | None = None
    metadata: Path | None = None
    expected: Annotated[Sequence[str], TRANSIENT] = ()  # names that mark the header
    # Whether ``encoding`` and ``sheet`` were given for another file.
    lenient: Annotated[bool, TRANSIENT] = False
    as_sheet: Annotated[bool, TRANSIENT] = False  # whether only the samples' annotations are wanted

    def encodings(self, declared: str | None) -> list[str | None]:
        """Those to try in turn. One that was given for another file comes after UTF-8."""
        if self.encoding is None:
            return [declared]
        return ["UTF-8", self.encoding] if self.lenient else [self.encoding]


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
