"""The closed-form fit: the stages in order, from rows in memory or from a stream's summary."""

from dataclasses import dataclass, replace

import numpy as np

from .arrays import Array
from .factors.downdate import downdate_rows
from .factors.folds import fold_rows
from .factors.left_out import Holdout, importance_of
from .model import Model, log_priors
from .moments.design import design_effects
from .moments.estimate import estimate_moments
from .moments.formulas import Moments
from .moments.signs import enough_for_signs
from .rows.screening import Screened, screen
from .rows.table import Rows, follow
from .rule.calibration import calibrate
from .rule.candidates import POOLED, TAPERED, list_estimates, tapered_estimates
from .rule.density import probabilities
from .scatter.base import Scatter
from .scatter.marginals import Marginals
from .scatter.routes import scatter_of
from .scatter.scaling import Scaling, damp_spikes, fit_scaling
from .scatter.summary import Summary
from .scatter.tall import TallScatter
from .weights.recipes import Coupled, Pooling, solve_weights
from .weights.taper import choose_taper


@dataclass(frozen=True)
class Settings:
    """A classifier's validated parameters. A ``dof`` of None is automatic."""

    recipe: Coupled | Pooling
    standardize: bool
    robust: bool  # Ell1
    bias_correction: bool
    dof: float | None
    calibrate: bool
    tune_ridge: bool
    thorough: bool  # whether to try every ridge on large data too
    priors: Array | None
    screen: bool
    template: str | None

    def scaling_of(self, marginals: Marginals) -> Scaling:
        """The working units."""
        scaling = fit_scaling(marginals, self.standardize)
        return damp_spikes(scaling, marginals) if self.standardize else scaling


def fit_rows(given: Screened, settings: Settings) -> Model:
    """Fit rows in memory."""
    screened = screen(given) if settings.screen else given
    rows = screened.rows
    scatter = scatter_of(rows, settings.scaling_of, sampled=True)
    design = design_effects(scatter, rows)
    signed = scatter.residuals_of(rows, enough_for_signs(rows)) if settings.robust else None
    moments = estimate_moments(scatter, signed, settings.bias_correction, design)
    del signed
    singly = rows.groups is None and settings.template is None
    holdout = downdate_rows(scatter, rows) if singly else fold_rows(scatter, rows)
    model = _finish(scatter, moments, holdout, design, settings)
    model.details |= findings(screened, holdout.slots, settings)
    return model


def fit_summary(summary: Summary, settings: Settings) -> Model:
    """Fit a summary, by Ell2."""
    scatter = TallScatter(summary, settings.scaling_of(summary.marginals))
    moments = estimate_moments(scatter, None, settings.bias_correction)
    holdout = downdate_rows(scatter, summary.sample)
    return _finish(scatter, moments, holdout, np.ones(len(scatter.counts)), settings)


def _finish(
    scatter: Scatter, moments: Moments | None, holdout: Holdout, design: Array, settings: Settings
) -> Model:
    recipe, shares = settings.recipe, scatter.marginals.shares
    unit = scatter.scaling.variance_unit
    weights, details = solve_weights(recipe, moments, scatter.scale > 0, unit)
    tune, independent = settings.tune_ridge, float(np.sum(scatter.counts / design))
    estimates = list_estimates(scatter, weights, recipe, tune, settings.thorough)
    taper = None
    if settings.template and moments:
        taper = choose_taper(scatter, moments, settings.template)
        estimates += tapered_estimates(scatter, weights, recipe, taper, tune)
    verdict = calibrate(holdout, estimates, settings.dof, independent)
    if not settings.calibrate:
        verdict = replace(verdict, temperature=1.0, offsets=np.zeros(len(shares)))

    chosen = verdict.candidate.estimate
    details["ridge_factor"] = ridge_factors(chosen.ridge, weights.ridge)
    details["pooled"] = np.array(chosen.name == POOLED)
    if taper and chosen.name == TAPERED:
        details["bandwidth"] = np.array(taper.bandwidth)
    shifts = verdict.offsets + log_priors(shares, settings.priors)
    scores = verdict.temperature * verdict.densities
    scores += shifts[:, None]
    details |= left_out_results(scores, holdout.rows, shares)
    details["independent_rows"] = np.array(independent)
    return Model(
        scatter,
        replace(chosen.family.weights, ridge=chosen.ridge),
        settings.priors,
        verdict.candidate.dof,
        verdict.temperature,
        verdict.offsets,
        details,
        chosen.family.many_ridges,
        linear_scores=True,
        _factors=chosen.family.factors(chosen.ridge),
    )


def ridge_factors(chosen: Array, optimal: Array) -> Array:
    """The chosen ridges over the optimal ones; 1 where there is none."""
    return np.divide(chosen, optimal, out=np.ones(len(chosen)), where=optimal > 0)


def left_out_results(scores: Array, rows: Rows, shares: Array) -> dict[str, Array]:
    """The probabilities of left-out rows with (K, m) scores, and their accuracy."""
    proba = probabilities(scores).T
    if not len(rows):
        return {"left_out_proba": proba}
    right = proba.argmax(axis=1) == rows.codes
    score = np.average(right, weights=importance_of(rows, shares))
    return {"left_out_proba": proba, "left_out_score": np.array(score)}


def findings(screened: Screened, held: Array, settings: Settings) -> dict[str, Array]:
    """What became of the user's rows, given the fitted rows' slots among those left out."""
    slots = follow(screened.slots, held)
    numbers = np.flatnonzero(slots >= 0)
    found = {
        "screened": np.array(settings.screen),
        "n_rows": np.array(len(slots)),
        "left_out_rows": numbers,
        "left_out_slots": slots[numbers],
        "copies": screened.copies,
        "interpolated": screened.interpolated,
        "outliers": screened.outliers,
    }
    groups = screened.rows.groups
    optional = {
        "groups": screened.replicates,
        "missing_code": screened.missing_code,
        "n_groups": None if groups is None else groups.max() + 1,
    }
    return found | {name: np.array(value) for name, value in optional.items() if value is not None}
