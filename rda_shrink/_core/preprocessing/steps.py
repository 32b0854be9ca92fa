"""The steps between a table's encoded samples and the model."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array
from ..impute.regression import Regression
from ..samples.sparse import dense
from .logarithm import Logarithm
from .normalisation import Normalisation


@dataclass(frozen=True)
class PartNormalisation:
    """Normalises the first columns. The others, such as encoded categories, are no measurements."""

    normalisation: Normalisation
    n_columns: int

    def apply(self, X: Any) -> Array:
        """A dense copy."""
        result = np.array(dense(X), dtype=float)
        result[:, : self.n_columns] = self.normalisation.apply(result[:, : self.n_columns])
        return result


Step = Logarithm | Normalisation | PartNormalisation | Regression


def apply_steps(steps: Sequence[Step], X: Any) -> Any:
    """The samples after each step in turn."""
    for step in steps:
        X = step.apply(X)
    return X
