"""Categories as numbers, by what the training samples alone show."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._core.arrays import Array, require_memory
from .._core.cache import cached_property
from .cells import text_of


def is_text(X: pd.DataFrame) -> Array:
    return np.array([dtype.kind not in "iufb" for dtype in X.dtypes], dtype=bool)


def levels_in(column: pd.Series) -> Array:
    """The cells as a file would spell them, with None where one is missing."""
    codes, values = pd.factorize(column)
    return np.array([*(v if isinstance(v, str) else text_of(v) for v in values), None])[codes]


@dataclass(frozen=True)
class Category:
    """A categorical feature, as the training samples have it."""

    position: int  # among the features
    levels: list[str]  # sorted
    mode: str  # the most frequent level, which stands in for a missing one


@dataclass(frozen=True)
class Encoder:
    """Encodes categories one-hot, after the numeric features. A missing number stays NaN.

    A level that the training samples lack is encoded as all zeros. Unlike scikit-learn's encoder,
    this one is plain data, which a model file can hold.
    """

    features: list[str]
    categories: list[Category]

    @classmethod
    def of(cls, training: pd.DataFrame) -> "Encoder":
        """Learn the levels of each feature that does not hold numbers. Booleans do not."""
        categories = []
        for position in [j for j, kind in enumerate(training.dtypes) if kind.kind not in "iuf"]:
            cells = levels_in(training.iloc[:, position].dropna()).astype(str)
            levels, counts = np.unique(cells if len(cells) else [""], return_counts=True)
            categories.append(Category(position, levels.tolist(), str(levels[counts.argmax()])))
        return cls(list(map(str, training.columns)), categories)

    @cached_property
    def _numeric(self) -> Array:
        return np.delete(np.arange(len(self.features)), [c.position for c in self.categories])

    @cached_property
    def sources(self) -> Array:
        """For each encoded column, the position of its feature."""
        levels = (np.full(len(c.levels), c.position) for c in self.categories)
        return np.concatenate([self._numeric, *levels])

    @cached_property
    def names(self) -> list[str]:
        return [self.features[j] for j in self._numeric] + [
            f"{self.features[c.position]}={level}" for c in self.categories for level in c.levels
        ]

    def columns_of(self, features: list[int]) -> list[int]:
        """The encoded columns of some features. One tells all of a binary category."""
        each = (np.flatnonzero(self.sources == j).tolist() for j in features)
        return [j for columns in each for j in (columns[1:] if len(columns) == 2 else columns)]

    def __call__(self, X: pd.DataFrame) -> Array:
        """The samples as floats, with the columns of ``names``."""
        require_memory(
            2.0 * len(X) * len(self.names),
            f"Encoding {len(X):,} samples as {len(self.names):,} columns",
            "Drop the text columns that have many levels.",
        )
        parts = [X.iloc[:, self._numeric].to_numpy(dtype=float, na_value=np.nan)]
        for category in self.categories:
            cells = levels_in(X.iloc[:, category.position])
            cells = np.where(pd.isna(cells), category.mode, cells).astype(str)
            found = pd.Index(category.levels).get_indexer(cells)
            parts.append(found[:, None] == np.arange(len(category.levels)))
        return np.hstack(parts) if self.categories else parts[0]
