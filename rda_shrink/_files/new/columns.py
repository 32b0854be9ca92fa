"""What a model remembers of its training table's columns, and where a new table has them."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Annotated

from ..._core.stored import TRANSIENT
from ..dataset import Dataset
from ..encoder import Category
from ..table import Across, Table, name_key


@dataclass(frozen=True)
class Columns:
    """What is remembered of a training table's columns. Positions count all of them from 0."""

    header: list[str] | None  # the names of all the columns, if it had any
    width: int
    label: int
    identifiers: list[int]
    features: list[int]
    names: list[str]  # of the features
    # The levels of the categorical ones, by their position among the features.
    levels: Annotated[dict[int, list[str]], TRANSIENT] = field(default_factory=dict)
    across: Across | None = None

    @classmethod
    def of(cls, data: Dataset) -> "Columns":
        kinds = enumerate(data.X.dtypes)
        levels = {i: list(dtype.categories) for i, dtype in kinds if dtype == "category"}
        places = data.width, data.label, list(data.identifiers), data.features
        return cls(data.header, *places, list(data.X), levels, data.across)

    @classmethod
    def of_features(
        cls, p: int, names: list[str] | None, categories: Sequence[Category] = ()
    ) -> "Columns":
        """Those of a table of the p features of a fitted estimator, with the class last."""
        header = None if names is None else [*names, "label"]
        levels = {category.position: category.levels for category in categories}
        features = names or [f"x{j}" for j in range(p)]
        return cls(header, p + 1, p, [], list(range(p)), features, levels)

    @property
    def expected(self) -> list[str]:
        """The features as the header had them."""
        return [] if self.header is None else [self.header[j] for j in self.features]

    def find(self, table: Table) -> dict[int, int]:
        """The position in a new table of each training column that it has."""
        if self.header is None:
            return self._by_position(table)
        there, here = (sum(map(_is_generated, names)) for names in (self.header, table.names))
        if table.numbered and there and abs(here - there) > 1:  # one may be the class
            raise ValueError(
                f"The matrix has {here:,} columns without names, and in training {there:,}."
            )
        return by_name(table.names, self.header)

    def _by_position(self, table: Table) -> dict[int, int]:
        everything = range(self.width)
        unlabelled = [j for j in everything if j != self.label]
        for columns in (everything, unlabelled, range(max(self.features) + 1)):
            if len(columns) == len(table.names):
                return {j: position for position, j in enumerate(columns)}
        raise ValueError(
            f"The training file has no header, so columns are matched by position. It has "
            f"{self.width} with the class, and this file has {len(table.names)}."
        )


def _is_generated(name: str) -> bool:
    return bool(re.fullmatch(r"x\d+", name))


def by_name(here: list[str], there: list[str]) -> dict[int, int]:
    """The position here of each name from there. Those that recur pair up in order.

    A name that both have equally often is taken as it is. Only the others are matched without their
    letter case and spelling.
    """
    mine, theirs = Counter(here), Counter(there)
    unequal = {j for j, name in enumerate(there) if mine[name] != theirs[name]}
    places = {key: j for j, key in _numbered(here, set(), str)}
    found = {j: places[key] for j, key in _numbered(there, unequal, str)}
    places = {key: j for j, key in _numbered(here, {*found.values()}, name_key)}
    return found | {j: places[k] for j, k in _numbered(there, {*found}, name_key) if k in places}


def _numbered(
    names: list[str], taken: set[int], key_of: Callable[[str], str]
) -> Iterator[tuple[int, tuple[str, int]]]:
    seen: Counter[str] = Counter()
    for j, name in enumerate(names):
        if j not in taken:
            seen[key := key_of(name)] += 1
            yield j, (key, seen[key])
