"""The closed-form fit: the stages in order, from rows in memory or from a stream's summary."""

from dataclasses import dataclass, replace

import numpy as np

from .arrays import ALL, Array
from .factors.downdate import downdate_rows
from .factors.holdouts import choose_holdout
from .factors.left_out import Holdout, importance_of, prior_without_own_weight
from .model import Model, log_priors
from .moments.design import design_effects
from .moments.estimate import estimate_moments
from .moments.formulas import Moments
from .moments.signs import enough_for_signs
from .rows.screening import Screened, screen
from .rows.table import Rows, follow
from .rule.calibration import cautious_rule
from .rule.candidates import Candidate, list_estimates, tapered_estimates
from .rule.density import probabilities
from .rule.held_out import HeldOutDensities
from .rule.selection import Selection, select
from .scatter.base import Scatter
from .scatter.marginals import Marginals
from .scatter.routes import scatter_of
from .scatter.scaling import Scaling, working_units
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
        return working_units(marginals, self.standardize)


def fit_rows(given: Screened, settings: Settings) -> Model:
    """Fit rows in memory."""
    screened = screen(given) if settings.screen else given
    rows = screened.rows
    scatter = scatter_of(rows, settings.scaling_of, sampled=True)
    design = design_effects(scatter, rows)
    signed = scatter.residuals_of(rows, enough_for_signs(rows)) if settings.robust else None
    moments = estimate_moments(scatter, signed, settings.bias_correction, design)
    del signed
    holdout = _holdout(scatter, rows, settings)
    model = _finish(scatter, moments, holdout, design, settings)
    model.details |= findings(screened, holdout.slots, settings)
    return model


def fit_summary(summary: Summary, settings: Settings) -> Model:
    """Fit a summary, by Ell2."""
    scatter = TallScatter(summary, settings.scaling_of(summary.marginals))
    moments = estimate_moments(scatter, None, settings.bias_correction)
    sample, totals = summary.sample, summary.marginals.totals
    # Folds refit from the samples, which a summary holds only while they are few.
    complete = np.allclose(sample.by_class(sample.weights), totals, rtol=1e-9, atol=0.0)
    holdout: Holdout
    if complete:
        holdout = _holdout(scatter, sample, settings)
    else:
        holdout = downdate_rows(scatter, sample, standardized=settings.standardize)
    return _finish(scatter, moments, holdout, np.ones(len(scatter.counts)), settings)


def _holdout(scatter: Scatter, rows: Rows, settings: Settings) -> Holdout:
    rescale = settings.scaling_of if settings.standardize else None
    return choose_holdout(scatter, rows, rescale, settings.template is not None)


def _finish(
    scatter: Scatter, moments: Moments | None, holdout: Holdout, design: Array, settings: Settings
) -> Model:
    recipe, unit = settings.recipe, scatter.scaling.variance_unit
    weights, details = solve_weights(recipe, moments, scatter.scale > 0, unit)
    tune, independent = settings.tune_ridge, float(np.sum(scatter.counts / design))
    estimates = list_estimates(scatter, weights, recipe, tune, settings.thorough)
    taper = None
    if settings.template and moments:
        taper = choose_taper(scatter, moments, settings.template)
        tapered = tapered_estimates(scatter, weights, recipe, taper, tune)
        estimates = replace(estimates, others=estimates.others + tapered)
    held_out = HeldOutDensities(holdout, design, corrected=settings.calibrate)
    selection = select(held_out, estimates, settings.dof, independent)
    model = _model_of(scatter, selection, held_out, settings)

    chosen = selection.candidate.estimate
    details["ridge_factor"] = ridge_factors(chosen.ridge, weights.ridge)
    details["pooled"] = np.array(chosen.pooled)
    if taper and chosen.family.weights.template is not None:
        details["bandwidth"] = np.array(taper.bandwidth)
    details["uncalibrated"] = np.array(settings.calibrate and selection.temperature is None)
    densities = selection.densities
    if len(holdout.rows) and model.dof != selection.candidate.dof:
        densities = held_out.among(ALL, []).of(Candidate(chosen, model.dof))
    offsets = selection.offsets if settings.calibrate else 0.0
    evidence = model.temperature * densities + np.reshape(offsets, (-1, 1))
    details |= left_out_results(evidence, holdout.rows, scatter.marginals.totals, settings.priors)
    details["independent_rows"] = np.array(independent)
    model.details = details
    return model


def _model_of(
    scatter: Scatter, selection: Selection, held_out: HeldOutDensities, settings: Settings
) -> Model:
    """The selected rule, calibrated and corrected for class size if the user wants that."""
    candidate, counts = selection.candidate, scatter.counts
    estimate = candidate.estimate
    temperature, offsets, class_sizes = 1.0, np.zeros(len(counts)), None
    if settings.calibrate:
        if selection.temperature is not None:
            temperature, offsets = selection.temperature, offsets + selection.offsets
        elif counts[counts > 0].mean() < 2:
            dof, temperature = cautious_rule(scatter, estimate.weights, settings.dof)
            candidate = Candidate(estimate, dof)
        if candidate.is_linear:
            offsets += temperature * held_out.size_offsets(estimate)
        else:
            class_sizes = counts / held_out.design
    return Model(
        scatter,
        estimate.weights,
        priors=settings.priors,
        dof=candidate.dof,
        temperature=temperature,
        offsets=offsets,
        many_ridges=estimate.family.many_ridges,
        linear_scores=True,
        class_sizes=class_sizes,
        _factors=estimate.family.factors(estimate.ridge),
    )


def ridge_factors(chosen: Array, optimal: Array) -> Array:
    """The chosen ridges over the optimal ones; 1 where there is none."""
    return np.divide(chosen, optimal, out=np.ones(len(chosen)), where=optimal > 0)


def left_out_results(
    evidence: Array, rows: Rows, totals: Array, priors: Array | None
) -> dict[str, Array]:
    """The probabilities and the accuracy of held-out samples.

    ``evidence`` is their (K, m) scores without the priors, and ``totals`` the classes' weights.
    """
    shares = totals / totals.sum()
    scores = evidence + log_priors(shares, priors)[:, None]
    if priors is None and not rows.whole:
        scores[rows.codes, np.arange(len(rows))] += np.log(prior_without_own_weight(rows, totals))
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
        "flattened": screened.flattened,
    }
    groups = screened.rows.groups
    optional = {
        "groups": screened.replicates,
        "n_clusters": screened.n_clusters or None,
        "missing_code": screened.missing_code,
        "n_groups": None if groups is None else groups.max() + 1,
    }
    return found | {name: np.array(value) for name, value in optional.items() if value is not None}
