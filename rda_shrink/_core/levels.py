"""Provisional levels of typicality, measured again under scales that the samples did not help fit.

A fit needs that only where the scale would favour a class, and many users never ask for typicality.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import issparse

from .arrays import ALL, TINY, scale_columns
from .factors.decompose import Family
from .holdout.base import Holdout
from .holdout.choose import is_wide
from .holdout.downdate import rescaled_downdate
from .holdout.folds import feature_folds
from .rule.candidates import Candidate, Estimate
from .rule.ridges import mean_eigenvalue
from .rule.scoring import HeldOutDensities
from .rule.typicality import Typical, typical_of
from .samples.table import Samples
from .scatter.base import Scatter
from .shrinkage.form import Shrinkage

_PLENTY = 20  # samples for each feature, among which one hardly moves the scales
_N_FOLDS = 10  # fewer would fit much smaller samples, and so make the p-values too large
_STEPS = 2.0**30  # in a working unit; rounding moves a rebuilt value by far less than one
_MOST_RIDGE = 1e6  # of the mean eigenvalue; a larger one leaves the same residuals


def are_provisional(scatter: Scatter, holdout: Holdout, standardized: bool) -> bool:
    """Whether the holdout of a fit flatters the levels."""
    few = scatter.counts.sum() < _PLENTY * scatter.n_features
    return bool(standardized and not holdout.n_folds and few)


def measured_again(typical: Typical, scatter: Scatter, shrinkage: Shrinkage, dof: float) -> Typical:
    """The final levels, if the model holds all its samples."""
    if not scatter.holds_all:
        return typical
    samples, screened = scatter.samples(), bool(typical.screened)
    if screened:
        samples = _with_ties(samples, scatter)
    holdout: Holdout
    if typical.screened is not None and is_wide(scatter, samples):
        ridge = relative_ridge(scatter, shrinkage)
        holdout = rescaled_downdate(scatter, samples, screened, ridge)
    else:
        holdout = feature_folds(scatter, samples, _N_FOLDS, True, screened, wide=False)
    if not len(holdout.samples):
        return typical
    shares = scatter.marginals.shares
    held_out = HeldOutDensities(holdout, np.ones(samples.n_classes), typical.corrected, shares)
    candidate = Candidate(Estimate(Family(scatter, shrinkage), shrinkage.ridge), dof)
    densities, gaps = held_out.for_classes(ALL, []).with_gaps(candidate)
    result = typical_of(held_out, candidate, gaps)
    if typical.spreads is None:
        return replace(result, levels=densities[typical.shifts > -np.inf].max(axis=0), spreads=None)
    return result


def relative_ridge(scatter: Scatter, shrinkage: Shrinkage) -> float:
    """The classes' mean ridge, over the mean nonzero eigenvalue that it is added to."""
    shares = scatter.marginals.shares
    ridge, unit = shares @ shrinkage.ridge, mean_eigenvalue(scatter, shrinkage.mean(shares))
    return float(ridge / max(unit, ridge / _MOST_RIDGE, TINY))


def _with_ties(samples: Samples, scatter: Scatter) -> Samples:
    """Samples that were rebuilt from their residuals, rounded so that equal values agree again."""
    steps, unit = scatter.scaling.inverse * _STEPS, scatter.scaling.deviation / _STEPS
    if issparse(samples.X):
        return replace(samples, X=scale_columns(scale_columns(samples.X, steps).rint(), unit))
    X = samples.X * steps
    np.rint(X, out=X)
    X *= unit
    return replace(samples, X=X)
