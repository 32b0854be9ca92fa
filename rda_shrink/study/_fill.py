"""One fill of missing numbers for all methods, chosen from the training samples alone."""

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
from .._validation.columns import check_groups
from ._prepare import as_frame
from ._splits import Plan


def fill_split(
    training: Array, labels: Array, groups: Array | None, new: Array
) -> tuple[Array, Array, str | None]:
    """Both sets of samples without NaN, and the name of the fill, if they needed one.

    It is the fill that Coupled RSCM chooses, and like that it learns from no outlier.
    """
    if not np.isnan(training).any() and not np.isnan(new).any():
        return training, new, None
    classes, codes = np.unique(labels, return_inverse=True)
    if len(classes) < 2:  # no classifier can choose, and most will fail
        weights = np.ones(len(training))
        training, ratio = impute_training(training, weights, with_errors=True)
        return training, regression_of_samples(training, weights, ratio).apply(new), "regression"
    samples = weigh(training, codes, len(classes), None, check_groups(groups, len(codes)), True)
    settings = settings_of(CoupledRSCMDiscriminant(), classes, training.shape[1], streaming=False)
    model, imputed = fit_imputed(unscreened(samples, None), settings, fit_screened)

    def fill(X: Array) -> Array:
        return model.prepare(X, treat_wild=False).X

    fitted = imputed.slots >= 0  # all but the samples without any value
    filled = np.empty(training.shape)
    filled[fitted] = imputed.samples.X[imputed.slots[fitted]]
    if not fitted.all():
        filled[~fitted] = fill(training[~fitted])
    return filled, fill(new), model.imputation.method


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
