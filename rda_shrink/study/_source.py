"""Where a study's samples came from, so that a message can point at them in the user's terms."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Array
from .._core.preprocessing.normalisation import SampleError
from .._files.cells import some


@dataclass(frozen=True)
class Source:
    """A file on the command line, or an X in Python."""

    name: str
    places: tuple[str, Array]  # what its rows are called, and their numbers
    identifiers: Sequence[tuple[str, Array]] = ()  # each such column's name and cells
    notes: Sequence[str] = ()  # on what was read
    warnings: Sequence[str] = ()
    n_measured: int | None = None  # the first numeric features; None is all
    is_subset: bool = False  # whether the samples of other classes were excluded
    is_file: bool = False
    model: str = "the model"  # what a report of new samples calls it

    @classmethod
    def of(cls, X: Any, n_samples: int) -> "Source":
        """Rows count from 0, and a DataFrame's own index names them."""
        index, identifiers = X.index if isinstance(X, pd.DataFrame) else None, []
        if index is not None and not isinstance(index, pd.RangeIndex):
            identifiers = [(str(index.name or ""), np.array(list(map(str, index)), dtype=object))]
        return cls("X", ("row", np.arange(n_samples)), identifiers)

    def option(self, name: str, value: str = "") -> str:
        """A flag, or the argument of the same name."""
        if self.is_file:
            return f"--{name} {value}".strip()
        return f"{name}={value!r}" if value else f"the argument {name}"

    def where(self, rows: Array | list[int]) -> str:
        unit, numbers = self.places
        return f"{unit}{'s' * (len(rows) > 1)} {some([str(n) for n in numbers[rows]])}"

    @contextmanager
    def placing(self) -> Iterator[None]:
        """Say where a sample is that cannot be normalised."""
        try:
            yield
        except SampleError as error:
            raise ValueError(
                f"The sample in {self.where([error.sample])} {error.fault}, so "
                f"{self.option('normalize')} cannot apply to it. Remove the sample, or choose "
                "another normalisation."
            ) from None
