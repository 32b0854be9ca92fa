"""The panel view: the mean evidence of two panels, on features that are logged where that helps."""

from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np

from ..arrays import Array
from ..discriminant import Discriminant
from ..holdout.folds import deal_held_out
from ..panel.folds import Training, evidence_of, fold_evidence, select_in_folds
from ..panel.stepwise import select_features, standardised
from ..preprocessing.logarithm import Logarithm, fit_logarithm
from ..record import NO_RECORD
from ..samples.subsample import SAMPLE_SIZE, distinct_slots
from ..samples.table import Samples
from ..settings import Settings
from ..stored import Apart
from .views import N_FOLDS

FEWEST_FEATURES = 100  # among fewer, a panel is too much like the whole
_SIZES = (10, 50)


@dataclass(frozen=True)
class PanelView:
    """The fitted view. It reads only the features of its larger panel."""

    features: Annotated[Array, "i p"]  # their positions in X
    logarithm: Logarithm
    models: Annotated[list[Discriminant], Apart("K")]  # their columns are among those features
    offsets: Annotated[Array, "f K"]
    temperature: float = 1.0

    def evidence(self, X: Any) -> Array:
        """The (K, n) mean log ratios of posterior to prior."""
        X = self.logarithm.apply(X[:, self.features])
        mean = np.mean([evidence_of(model, X) for model in self.models], axis=0)
        return self.temperature * mean + self.offsets[:, None]

    def calibrated(self, temperature: float, offsets: Array) -> "PanelView":
        """The same view, with its evidence multiplied and shifted."""
        return replace(self, temperature=temperature, offsets=offsets)


def fit_panel_view(
    samples: Samples, settings: Settings, held: Array
) -> tuple[PanelView, Array] | None:
    """The view, and the (K, m) evidence on the ``held`` samples; None if it does not apply."""
    if samples.X.shape[1] < FEWEST_FEATURES:
        return None
    logarithm = fit_logarithm(samples.gather(distinct_slots(samples, SAMPLE_SIZE)).X)
    logged = samples.recast(X=logarithm.apply(samples.X))
    training = Training(logged, logged.X, replace(settings, template=None, impute=None))
    scatter = standardised(logged)
    if not len(order := select_features(scatter, max(_SIZES))):
        return None
    numbers, features = deal_held_out(scatter, logged, N_FOLDS)[0], np.sort(order)
    del scatter
    models = [training.fit(order[:size]) for size in _SIZES]
    folds = select_in_folds(training, numbers, held, max(_SIZES))
    evidence = np.mean([fold_evidence(training, folds, each, len(held)) for each in models], axis=0)
    none = np.zeros(len(evidence))  # the folds have no offsets, so nor have these models
    for i, size in enumerate(_SIZES):
        own = features.searchsorted(np.sort(order[:size]))
        models[i] = replace(models[i], features=own, offsets=none, record=NO_RECORD)
    view = PanelView(features, Logarithm(logarithm.scales[features]), models, none)
    return view, evidence
