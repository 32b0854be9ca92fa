"""One fill of missing numbers for all methods, chosen from the training samples alone."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .. import CoupledRSCMDiscriminant
from .._classifiers.alerts import absent_text
from .._classifiers.parameters import settings_of
from .._core.arrays import Array
from .._core.impute.regression import impute_training, regression_of_samples
from .._core.intake import fit_imputed
from .._core.pipeline import fit_screened
from .._core.samples.screening import unscreened
from .._core.samples.screening.absent import find_absent
from .._core.samples.table import weigh
from .._files.encoder import Encoder
from .._updates import view_of
from .._validation.columns import check_groups
from ._prepare import as_frame
from ._splits import Plan


class Filled(NamedTuple):
    """Two sets of samples without NaN."""

    training: Array
    new: Array
    method: str | None = None  # of the imputation, if they needed one
    chooser: CoupledRSCMDiscriminant | None = None  # fitted to ``training``, if it chose the method


def fill_split(training: Array, labels: Array, groups: Array | None, new: Array) -> Filled:
    """Impute as Coupled RSCM does, which learns from no outlier."""
    if not np.isnan(training).any() and not np.isnan(new).any():
        return Filled(training, new)
    classes, codes = np.unique(labels, return_inverse=True)
    if len(classes) < 2:  # no classifier can choose, and most will fail
        weights = np.ones(len(training))
        training, ratio, _ = impute_training(training, weights, with_errors=True)
        new = regression_of_samples(training, weights, ratio).apply(new)
        return Filled(training, new, "regression")
    samples = weigh(training, codes, len(classes), None, check_groups(groups, len(codes)), True)
    settings = settings_of(
        chooser := CoupledRSCMDiscriminant(), classes, training.shape[1], streaming=False
    )
    model, imputed = fit_imputed(unscreened(samples, None), settings, fit_screened)

    def fill(X: Array) -> Array:
        return model.prepare(X, treat_wild=False).X

    fitted = imputed.slots >= 0  # all but the samples without any value
    filled = np.empty(training.shape)
    filled[fitted] = imputed.samples.X[imputed.slots[fitted]]
    if not fitted.all():
        filled[~fitted] = fill(training[~fitted])
    state = {"_model": model, "classes_": classes, "n_features_in_": training.shape[1]}
    return Filled(
        filled, fill(new), model.imputation.method, view_of(chooser, vars(chooser) | state)
    )


def absent_doubts(plan: Plan) -> list[str]:
    """A warning if a class lacks some features."""
    if not plan.unprepared:
        return []
    encoder = Encoder.of(frame := as_frame(plan.X))
    absent = find_absent(weigh(encoder(frame), plan.codes, len(plan.classes)))
    names = pd.Index(encoder.names)
    return [absent_doubt(absent, plan.classes, names, "drop them")] if len(absent) else []


def absent_doubt(absent: Array, classes: Array, names: pd.Index, remedy: str) -> str:
    """The warning for (class, feature) pairs, where the user cannot choose the imputation."""
    return (
        f"{absent_text(absent, classes, names.to_numpy())}. If those values are below a limit of "
        f"detection, write that limit in their place. If the features were not measured, {remedy}: "
        "the missing values give the class away, so every score is too high for new samples that "
        "have them."
    )
