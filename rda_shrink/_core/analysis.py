"""What a study asks of every classifier: the steps that prepare samples, and how to decide."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from scipy.sparse import csr_array

from .arrays import Array, dense, require_memory
from .impute.regression import Regression
from .preprocessing.logarithm import Logarithm, fit_logarithm
from .preprocessing.normalisation import Normalisation, fit_normalisation
from .rule.threshold import Target
from .stored import TRANSIENT


@dataclass(frozen=True)
class PartNormalisation:
    """Normalises the first columns. The others, such as encoded categories, are no measurements."""

    normalisation: Normalisation
    n_columns: int

    def apply(self, X: Any) -> Array:
        result = np.array(dense(X), dtype=float)
        result[:, : self.n_columns] = self.normalisation.apply(result[:, : self.n_columns])
        return result


Step = Logarithm | Normalisation | PartNormalisation | Regression


def apply_steps(steps: Sequence[Step], X: Any) -> Any:
    for step in steps:
        X = step.apply(X)
    return X


def centred(X: Any, groups: Array) -> Array:
    """A dense copy of X less each group's mean of the values that are not NaN."""
    names, members = np.unique(groups, return_inverse=True)
    if len(lone := np.flatnonzero(np.bincount(members) == 1)):
        raise ValueError(
            f"The group {names.tolist()[lone[0]]!r} has only one sample, which centring would turn "
            f"into zeros. Remove the samples of such groups ({len(lone):,} in all)."
        )
    n, p = X.shape
    require_memory(3.0 * n * p, f"Centring {n:,} x {p:,} values", "Select fewer features.")
    values = dense(X).astype(float)
    summing = csr_array((np.ones(n), (members, np.arange(n))))
    means = summing @ np.nan_to_num(values) / np.maximum(summing @ ~np.isnan(values), 1)
    return values - means[members]


@dataclass(frozen=True)
class Analysis:
    """The parameters of a `StudyClassifier`, with classes as their numbers."""

    normalize: str | None = None
    transform: str | None = None
    features: int | str | None = None
    positive: int | None = None  # of two classes
    target: Target | None = None  # of --sensitivity or --specificity
    priors: Annotated[Array | None, TRANSIENT] = None  # a fitted model holds its own
    n_measured: Annotated[int, TRANSIENT] = 0  # the first columns, which are normalised
    center: bool = False  # within each group, after the steps
    include: Sequence[str] = ()  # the features that entered the panel first

    @property
    def has_steps(self) -> bool:
        """Whether the samples are normalised, transformed or centred."""
        return any(self.preparation)

    @property
    def preparation(self) -> tuple[str | None, str | None, bool]:
        """What methods must agree in to share their prepared samples."""
        return self.normalize, self.transform, self.center

    def fit_steps(self, training: Array) -> tuple[list[Step], Array]:
        """The steps that these samples teach, and the samples after them."""
        steps: list[Step] = []
        if self.normalize:
            fitted = fit_normalisation(training[:, : self.n_measured], self.normalize)
            steps.append(PartNormalisation(fitted, self.n_measured))
            training = apply_steps(steps, training)
        if self.transform:
            steps.append(fit_logarithm(training))
            training = steps[-1].apply(training)
        return steps, training
