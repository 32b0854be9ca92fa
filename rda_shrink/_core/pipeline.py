"""The closed-form fit: the stages in order, from samples in memory or from a stream's summary."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .arrays import ALL, Array
from .discriminant import Discriminant
from .holdout.base import Holdout
from .holdout.choose import choose_holdout
from .holdout.downdate import downdate_holdout
from .impute.prepare import Imputation
from .levels import are_provisional
from .moments.estimate import design_effects, estimate_moments
from .moments.formulas import Moments
from .moments.signs import enough_for_signs
from .record import Census, Choice, Record
from .results import held_out_results, take_census
from .rule.calibration import cautious_rule
from .rule.candidates import Candidate, list_estimates, tapered_estimates
from .rule.scoring import HeldOutDensities
from .rule.selection import Selection, select
from .rule.typicality import typical_of
from .samples.screening import Findings, Screened
from .samples.table import Samples
from .scatter.base import Scatter
from .scatter.routes import scatter_of
from .scatter.summary import Summary
from .scatter.tall import TallScatter
from .settings import Settings
from .shrinkage.recipes import Coupled, solve_pooled, solve_shrinkage
from .shrinkage.tabasco import choose_taper


def fit_screened(given: Screened, screened: Screened, settings: Settings) -> Discriminant:
    """Fit complete samples that are all in memory, and were ``given`` before any screening."""
    samples = screened.samples
    settings = settings.for_samples(samples)
    scatter = scatter_of(samples, settings.scaling_of, sampled=True)
    design = design_effects(scatter, samples)
    signed = scatter.residuals_of(samples, enough_for_signs(samples)) if settings.robust else None
    moments = estimate_moments(scatter, signed, settings.bias_correction, design)
    del signed
    holdout = _holdout(scatter, samples, settings)
    census = take_census(given, screened, holdout.slots)
    return _finish(scatter, samples, moments, holdout, design, settings, screened.findings, census)


def fit_summary(summary: Summary, settings: Settings) -> Discriminant:
    """Fit a stream's summary. Its sums allow only the Ell2 estimate of the sphericity."""
    sample, settings = summary.sample, settings.for_samples(summary.sample)
    scatter = TallScatter(summary, settings.scaling_of(summary.marginals))
    moments = None if summary.pooled else estimate_moments(scatter, None, settings.bias_correction)
    # Folds refit from the samples, which a summary holds only while they are few.
    holdout: Holdout
    if scatter.holds_all:
        holdout = _holdout(scatter, sample, settings)
    else:
        holdout = downdate_holdout(scatter, sample, standardized=settings.standardize)
    design = np.ones(len(scatter.counts))
    model = _finish(scatter, sample, moments, holdout, design, settings, Findings(), Census())
    imputation = Imputation(settings.impute and "regression", wild="keep")
    return replace(model, imputation=imputation).with_priors(settings.priors)


def _holdout(scatter: Scatter, samples: Samples, settings: Settings) -> Holdout:
    template = settings.template is not None
    return choose_holdout(scatter, samples, settings.standardize, settings.screen, template)


def _finish(
    scatter: Scatter,
    samples: Samples,
    moments: Moments | None,
    holdout: Holdout,
    design: Array,
    settings: Settings,
    findings: Findings,
    census: Census,
) -> Discriminant:
    recipe, unit = settings.recipe, scatter.scaling.variance_unit
    if scatter.pooled and isinstance(recipe, Coupled):
        recipe = replace(recipe, beta=0.0)
        shrinkage, closed_form = solve_pooled(recipe, scatter, settings.bias_correction)
    else:
        shrinkage, closed_form = solve_shrinkage(recipe, moments, scatter.scale > 0, unit)
    tune, independent = settings.tune_ridge, float((scatter.counts / design).sum())
    estimates = list_estimates(scatter, samples, shrinkage, recipe, tune, settings.whole_grid)
    taper = None
    if settings.template and moments:
        taper = choose_taper(scatter, moments, settings.template)
        tapered = tapered_estimates(scatter, shrinkage, recipe, taper, tune)
        estimates = replace(estimates, others=estimates.others + tapered)
    held_out = HeldOutDensities(holdout, design, settings.calibrate, scatter.marginals.shares)
    selection = select(held_out, estimates, settings.dof, independent)
    candidate, chosen = selection.candidate, selection.candidate.estimate
    rule = _rule_of(selection, held_out, settings)

    choice = Choice(
        ridge_factor=ridge_factors(chosen.ridge, shrinkage.ridge),
        pooled=chosen.pooled,
        bandwidth=int(taper.bandwidth) if taper and chosen.shrinkage.template is not None else None,
        uncalibrated=settings.calibrate and selection.temperature is None,
    )
    densities, typical = selection.densities, None
    if (gaps := selection.gaps) is not None:
        if rule.dof != candidate.dof:
            densities = held_out.for_classes(ALL, []).of(candidate := Candidate(chosen, rule.dof))
        typical = typical_of(held_out, candidate, gaps)
        if are_provisional(scatter, holdout, settings.standardize):
            typical = replace(typical, provisional=True, screened=settings.screen)
    offsets = selection.offsets if settings.calibrate else 0.0
    evidence = rule.temperature * densities + np.asarray(offsets).reshape(-1, 1)
    totals = scatter.marginals.totals
    results = held_out_results(
        evidence, holdout.samples, held_out.importance, totals, independent, [holdout.n_folds]
    )
    return Discriminant(
        scatter,
        chosen.shrinkage,
        **rule._asdict(),
        many_ridges=chosen.family.many_ridges,
        linear_scores=True,
        typical=typical,
        record=Record(closed_form, choice, results, findings, census),
        fitted_factors=chosen.family.factors(chosen.ridge),
    )


class _Rule(NamedTuple):
    """The fields of a `Discriminant` that turn its distances into scores."""

    dof: float
    temperature: float
    offsets: Array
    class_sizes: Array | None


def _rule_of(selection: Selection, held_out: HeldOutDensities, settings: Settings) -> _Rule:
    """The selected rule, calibrated and corrected for class size if the user wants that."""
    candidate, estimate = selection.candidate, selection.candidate.estimate
    scatter = estimate.family.scatter
    counts, temperature, offsets = scatter.counts, 1.0, np.zeros(len(scatter.counts))
    if not settings.calibrate:
        return _Rule(candidate.dof, temperature, offsets, None)
    if selection.temperature is not None:
        temperature, offsets = selection.temperature, offsets + selection.offsets
    elif counts[counts > 0].mean() < 2:
        dof, temperature = cautious_rule(scatter, estimate.shrinkage, settings.dof)
        candidate = Candidate(estimate, dof)
    if candidate.is_linear:
        offsets += temperature * held_out.size_offsets(estimate, selection.gaps)
        return _Rule(candidate.dof, temperature, offsets, None)
    return _Rule(candidate.dof, temperature, offsets, counts / held_out.design)


def ridge_factors(chosen: Array, optimal: Array) -> Array:
    """The chosen ridges over the optimal ones; 1 where there is none."""
    return np.divide(chosen, optimal, out=np.ones(len(chosen)), where=optimal > 0)
