"""What a study asks of every classifier: how samples are prepared, and how classes are decided."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

from .arrays import Array
from .preprocessing.logarithm import fit_logarithm
from .preprocessing.normalisation import fit_normalisation
from .preprocessing.steps import PartNormalisation, Step, apply_steps
from .rule.threshold import Target
from .stored import TRANSIENT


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
