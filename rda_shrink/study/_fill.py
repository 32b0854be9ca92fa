"""One fill of missing numbers for all methods, chosen from the training samples alone."""

import warnings

import numpy as np

from .. import CoupledRSCMDiscriminant
from .._core.arrays import Array
from ..impute import ShrinkageImputer


def fill_split(
    training: Array, labels: Array, groups: Array | None, new: Array
) -> tuple[Array, Array, str | None]:
    """Both sets of samples without NaN, and the name of the fill, if they needed one.

    It is the fill that Coupled RSCM chooses, and like that it learns from no outlier.
    """
    if not np.isnan(training).any() and not np.isnan(new).any():
        return training, new, None
    method, counted, least = "regression", np.ones(len(training), dtype=bool), None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # they would speak of one split
        if len(np.unique(labels)) > 1:
            model = CoupledRSCMDiscriminant().fit(training, labels, groups=groups)
            method, least = str(model.imputation_), model._fitted().fill.minima
            counted[model.screening_.outliers] = False
        if least is not None:
            training, new = (np.where(np.isnan(X), least, X) for X in (training, new))
        else:
            imputer = ShrinkageImputer().set_output(transform="default")
            training = imputer.fit_transform(training, sample_weight=counted)
            new = imputer.transform(new)
    return training, new, method
