"""The closed-form fit: the stages in order, from rows in memory or from a stream's summary."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .arrays import Array
from .factors.decompose import Family
from .factors.downdate import downdate_rows, downdate_sample
from .factors.folds import fold_rows
from .factors.left_out import Holdout
from .model import Model
from .moments.design import design_effects
from .moments.estimate import estimate_moments
from .moments.formulas import Moments
from .rows.groups import settle_groups
from .rows.table import Rows
from .rule.calibration import Candidate, Verdict, calibrate
from .rule.candidates import Estimate, ridge_ladder
from .scatter.base import Scatter
from .scatter.routes import scatter_of
from .scatter.scaling import fit_scaling
from .scatter.summary import Summary
from .scatter.tall import TallScatter
from .weights.recipes import Coupled, Pooling, solve_weights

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


def fit_rows(rows: Rows, settings: Settings) -> Model:
    """Fit rows in memory."""
    rows = settle_groups(rows)
    scaling_of = partial(fit_scaling, standardize=settings.standardize)
    scatter, residuals = scatter_of(rows, scaling_of, sampled=True)
    design = design_effects(residuals, scatter.counts)
    robust = residuals if settings.robust else None
    moments = estimate_moments(scatter, robust, settings.bias_correction, design)
    leave_out = downdate_rows if rows.groups is None else fold_rows
    holdout = leave_out(scatter, rows, residuals)
    del residuals, robust
    return _finish(scatter, moments, holdout, settings)


def fit_summary(summary: Summary, settings: Settings) -> Model:
    """Fit a summary, by Ell2."""
    scatter = TallScatter(summary, fit_scaling(summary.marginals, settings.standardize))
    moments = estimate_moments(scatter, None, settings.bias_correction)
    return _finish(scatter, moments, downdate_sample(scatter, summary.sample), settings)


def _finish(
    scatter: Scatter, moments: Moments | None, holdout: Holdout, settings: Settings
) -> Model:
    recipe = settings.recipe
    unit = scatter.scaling.variance_unit
    weights, details = solve_weights(recipe, moments, scatter.scale > 0, unit)
    tune = settings.tune_ridge
    if tune is None:
        tune = settings.standardize and scatter.size <= MAX_TUNED_SIZE
    tune = bool(tune and recipe.ridge_is_free and moments and (weights.ridge > 0).all())
    family, ladder = Family(scatter, weights, many_ridges=tune), []
    if tune and moments:
        scale = moments.shares @ moments.scale if recipe.tied else moments.scale.max()
        shares = scatter.counts / scatter.counts.sum()
        ladder = ridge_ladder(family, shares, float(recipe.min_ridge * scale))
    optimal = Estimate("optimal", family, weights.ridge)
    if tune or settings.dof is None or settings.calibrate:
        verdict = calibrate(holdout, optimal, ladder, settings.dof)
    else:
        verdict = Verdict(Candidate(optimal, settings.dof), 1.0, np.empty(0))
    ridge = verdict.candidate.estimate.ridge
    details["ridge_factor"] = np.divide(
        ridge, weights.ridge, out=np.ones(len(ridge)), where=weights.ridge > 0
    )
    return Model(
        scatter,
        replace(weights, ridge=ridge),
        settings.priors,
        verdict.candidate.dof,
        verdict.temperature if settings.calibrate else 1.0,
        details,
        tune,
        family.factors(ridge),
    )
