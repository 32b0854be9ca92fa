"""The closed-form fit, from in-memory rows or from a merged summary."""

from dataclasses import dataclass, replace

import numpy as np

from .arrays import Array
from .factors.decompose import Factorizer
from .factors.left_out import rows_to_leave_out
from .model import Model
from .moments.estimate import estimate_moments
from .moments.formulas import Moments
from .rule.calibration import Calibration, calibrate, ridge_candidates
from .scatter.geometry import Geometry, prepare
from .scatter.scaling import fit_scaling
from .scatter.summary import Summary
from .weights.form import fill
from .weights.recipes import Coupled, Pooling, Solution

MAX_TUNED_SIZE = 500  # beyond this min(N, p), trying ridges would cost several fits


@dataclass(frozen=True)
class Settings:
    """A classifier's validated parameters. None means automatic."""

    recipe: Coupled | Pooling
    standardize: bool
    robust: bool  # Ell1
    bias_correction: bool
    dof: float | None
    calibrate: bool
    tune_ridge: bool | None
    priors: Array | None


def fit_rows(X: Array, codes: Array, n_classes: int, settings: Settings) -> Model:
    """Fit rows in memory."""
    geometry, rows = prepare(X, codes, n_classes, settings.standardize)
    moments = estimate_moments(
        geometry, rows if settings.robust else None, settings.bias_correction
    )
    del rows
    return _finish(geometry, moments, settings, (X, codes))


def fit_summary(summary: Summary, settings: Settings) -> Model:
    """Fit a summary, by Ell2."""
    geometry = Geometry(summary, fit_scaling(summary.marginals, settings.standardize))
    moments = estimate_moments(geometry, None, settings.bias_correction)
    return _finish(geometry, moments, settings, None)


def solve_weights(
    geometry: Geometry, moments: Moments | None, recipe: Coupled | Pooling
) -> Solution:
    """The MSE-optimal weights, with the sphericity and kurtosis among the details."""
    weights, details = recipe.solve(geometry, moments)
    varies = geometry.scale > 0
    for name, default in (("sphericity", 1.0), ("kurtosis", 0.0)):
        values = getattr(moments, name) if moments else np.empty(0)
        details[name] = fill(values, varies, moments.shares @ values if moments else default)
    return weights, details


def _finish(
    geometry: Geometry,
    moments: Moments | None,
    settings: Settings,
    training: tuple[Array, Array] | None,
) -> Model:
    recipe = settings.recipe
    weights, details = solve_weights(geometry, moments, recipe)
    tune = settings.tune_ridge
    if tune is None:
        tune = settings.standardize and geometry.n_coordinates <= MAX_TUNED_SIZE
    ridges = weights.ridge[None]
    if tune and recipe.ridge_is_free and moments and (weights.ridge > 0).all():
        shares = geometry.counts / geometry.counts.sum()
        scale = moments.shares @ moments.scale if recipe.tied else moments.scale.max()
        ridges = ridge_candidates(weights.ridge, shares, float(recipe.min_ridge * scale))
    factorizer = Factorizer(geometry, weights, many_ridges=len(ridges) > 1)
    if len(ridges) > 1 or settings.dof is None or settings.calibrate:
        chosen = calibrate(factorizer, rows_to_leave_out(geometry, training), ridges, settings.dof)
    else:
        chosen = Calibration(weights.ridge, settings.dof, 1.0)
    details["ridge_factor"] = np.divide(
        chosen.ridge, weights.ridge, out=np.ones(len(chosen.ridge)), where=weights.ridge > 0
    )
    return Model(
        geometry.data,
        geometry.scaling,
        replace(weights, ridge=chosen.ridge),
        settings.priors,
        chosen.dof,
        chosen.temperature if settings.calibrate else 1.0,
        details,
        len(ridges) > 1,
        factorizer.factors(chosen.ridge),
    )
