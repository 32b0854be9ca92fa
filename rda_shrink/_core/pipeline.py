"""The closed-form fit: the stages in order, from rows in memory or from a stream's summary."""

from dataclasses import replace

import numpy as np

from .arrays import ALL, Array
from .factors.downdate import downdate_rows
from .factors.holdouts import choose_holdout
from .factors.left_out import Holdout
from .fill.repair import Fill
from .model import Model
from .moments.design import design_effects
from .moments.estimate import estimate_moments
from .moments.formulas import Moments
from .moments.signs import enough_for_signs
from .record import Choice, Record
from .results import held_out_results, trace_samples
from .rows.screening import Screened
from .rows.table import Rows
from .rule.calibration import cautious_rule
from .rule.candidates import Candidate, list_estimates, tapered_estimates
from .rule.held_out import HeldOutDensities
from .rule.selection import Selection, select
from .rule.typicality import typical_of
from .scatter.base import Scatter
from .scatter.routes import scatter_of
from .scatter.summary import Summary
from .scatter.tall import TallScatter
from .settings import Settings
from .weights.recipes import solve_weights
from .weights.taper import choose_taper


def fit_screened(given: Screened, screened: Screened, settings: Settings) -> Model:
    """Fit complete samples that are all in memory, and were ``given`` before any screening."""
    rows = screened.rows
    settings = settings.for_samples(rows)
    scatter = scatter_of(rows, settings.scaling_of, sampled=True)
    design = design_effects(scatter, rows)
    signed = scatter.residuals_of(rows, enough_for_signs(rows)) if settings.robust else None
    moments = estimate_moments(scatter, signed, settings.bias_correction, design)
    del signed
    holdout = _holdout(scatter, rows, settings)
    model = _finish(scatter, moments, holdout, design, settings)
    samples = trace_samples(given, screened, holdout.slots, model.score)
    return replace(model, record=replace(model.record, findings=screened.findings, samples=samples))


def fit_summary(summary: Summary, settings: Settings) -> Model:
    """Fit a stream's summary. Its sums allow only the Ell2 estimate of the sphericity."""
    sample, settings = summary.sample, settings.for_samples(summary.sample)
    scatter = TallScatter(summary, settings.scaling_of(summary.marginals))
    moments = estimate_moments(scatter, None, settings.bias_correction)
    # Folds refit from the samples, which a summary holds only while they are few.
    holdout: Holdout
    if scatter.holds_all:
        holdout = _holdout(scatter, sample, settings)
    else:
        holdout = downdate_rows(scatter, sample, standardized=settings.standardize)
    model = _finish(scatter, moments, holdout, np.ones(len(scatter.counts)), settings)
    return replace(model, fill=Fill(settings.impute and "regression"))


def _holdout(scatter: Scatter, rows: Rows, settings: Settings) -> Holdout:
    rescale = settings.scaling_of if settings.standardize else None
    return choose_holdout(scatter, rows, rescale, settings.template is not None)


def _finish(
    scatter: Scatter, moments: Moments | None, holdout: Holdout, design: Array, settings: Settings
) -> Model:
    recipe, unit = settings.recipe, scatter.scaling.variance_unit
    weights, shrinkage = solve_weights(recipe, moments, scatter.scale > 0, unit)
    tune, independent = settings.tune_ridge, float((scatter.counts / design).sum())
    estimates = list_estimates(scatter, weights, recipe, tune, settings.whole_grid)
    taper = None
    if settings.template and moments:
        taper = choose_taper(scatter, moments, settings.template)
        tapered = tapered_estimates(scatter, weights, recipe, taper, tune)
        estimates = replace(estimates, others=estimates.others + tapered)
    held_out = HeldOutDensities(holdout, design, corrected=settings.calibrate)
    selection = select(held_out, estimates, settings.dof, independent)
    model = _model_of(scatter, selection, held_out, settings)

    chosen = selection.candidate.estimate
    choice = Choice(
        ridge_factor=ridge_factors(chosen.ridge, weights.ridge),
        pooled=chosen.pooled,
        bandwidth=int(taper.bandwidth) if taper and chosen.weights.template is not None else None,
        uncalibrated=settings.calibrate and selection.temperature is None,
    )
    densities = selection.densities
    if len(holdout.rows) and model.dof != selection.candidate.dof:
        densities = held_out.for_classes(ALL, []).of(Candidate(chosen, model.dof))
    offsets = selection.offsets if settings.calibrate else 0.0
    evidence = model.temperature * densities + np.asarray(offsets).reshape(-1, 1)
    totals = scatter.marginals.totals
    results = held_out_results(evidence, holdout.rows, totals, settings.priors, independent)
    typical = None
    if (gaps := selection.gaps) is not None:
        typical = typical_of(held_out, Candidate(chosen, model.dof), gaps, settings.standardize)
    return replace(model, record=Record(shrinkage, choice, results), typical=typical)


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
