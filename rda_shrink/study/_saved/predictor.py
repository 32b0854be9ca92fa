"""All that it takes to classify the samples of a new table as its training table would have it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ... import BlendedDiscriminant, CoupledRSCMDiscriminant, RegularizedDiscriminant
from ..._core.arrays import Array
from ..._core.blend.model import Blend, first_model
from ..._core.model import Model
from ..._core.trimming import n_samples_held
from ..._files.new_rows import Columns
from ..._files.options import Options
from .._prepare import Encoder


@dataclass(frozen=True)
class Predictor:
    """The training table's columns, their encoding, and a trimmed model of the encoded samples.

    Friedman's RDA can neither fill missing values nor judge typicality. So it is a ``baseline``
    beside a closed-form ``model`` that does both for it.
    """

    method: str  # as ``--method`` names it
    summary: str
    classes: Array
    reading: Options
    columns: Columns
    encoder: Encoder
    model: Model | Blend
    baseline: Model | None = None

    def probabilities(self, X: pd.DataFrame) -> Array:
        """The (n, K) class probabilities of samples that have the training table's features."""
        if self.baseline is None:
            return self._estimator(self.model).predict_proba(self.encoder.frame(X))
        filled = self._estimator(self.model)._repair(self.encoder(X), tame=False).X
        return self._estimator(self.baseline).predict_proba(self.encoder.named(filled))

    def typicality(self, X: pd.DataFrame) -> Array:
        """The p-value of each sample."""
        return self._estimator(self.model).typicality(self.encoder.frame(X))

    @property
    def wild(self) -> str:
        """What a prediction does with wild values."""
        return self.model.fill.wild if self.baseline is None else "keep"

    def are_wild(self, X: pd.DataFrame) -> Array:
        """Whether each value of the encoded samples is wild."""
        values, bounds = self.encoder(X), self.model.fill.bounds
        low, high = (-np.inf, np.inf) if bounds is None else bounds
        return np.asarray((values < low) | (values > high))

    @property
    def n_held_out(self) -> int:
        """How many held-out training samples a new one's typicality is judged against."""
        typical = first_model(self.model).typical
        return 0 if typical is None else len(typical.levels)

    @property
    def n_samples_held(self) -> int:
        """How many training samples can be read back from the models."""
        return max(n_samples_held(model) for model in (self.model, self.baseline) if model)

    def _estimator(self, model: Model | Blend) -> Any:
        """An estimator over a fitted model. Its own parameters play no part in prediction."""
        make = BlendedDiscriminant if isinstance(model, Blend) else CoupledRSCMDiscriminant
        estimator: Any = RegularizedDiscriminant() if model is self.baseline else make()
        estimator._model, estimator.classes_ = model, self.classes
        estimator.n_features_in_ = len(names := pd.Index(self.encoder.names))
        if names.is_unique:
            estimator.feature_names_in_ = names.to_numpy(dtype=object)
        return estimator
