"""One fill of missing numbers for all methods, chosen from the training samples alone."""

import warnings

import numpy as np
import pandas as pd

from .. import CoupledRSCMDiscriminant
from .._classifiers.alerts import absent_text
from .._classifiers.base import model_of
from .._core.arrays import Array
from .._core.impute.regression import impute_training, regression_of_samples
from .._core.samples.screening.absent import find_absent
from .._core.samples.table import weigh
from .._files.encoder import Encoder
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
    weights, least, ratio = np.ones(len(training)), None, None
    if len(np.unique(labels)) > 1:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # they would speak of one split
            model = CoupledRSCMDiscriminant().fit(training, labels, groups=groups)
        least, weights[model.screening_.outliers] = model_of(model).imputation.minima, 0.0
    if least is not None:
        training, new = (np.where(np.isnan(X), least, X) for X in (training, new))
        return training, new, "minimum"
    if np.isnan(training).any():
        training, ratio = impute_training(training, weights, with_errors=True)
    return training, regression_of_samples(training, weights, ratio).apply(new), "regression"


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
