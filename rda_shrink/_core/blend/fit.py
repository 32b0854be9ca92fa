"""Fit each view, and blend them by the samples that all of them held out.

A sample that helped to form the clusters lies near one of its own class, even in pure noise. So
the leave-one-out probabilities of the fitted subclasses are too good to weigh the view by.
"""

from collections.abc import Callable, Iterable
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import TypeVar

import numpy as np
from scipy.optimize import minimize

from ..arrays import Array
from ..discriminant import Discriminant
from ..holdout.base import importance_of
from ..holdout.folds import LEAST_RIDGE
from ..pipeline import fit_screened
from ..record import Choice, Record
from ..results import floored_log, held_out_results, take_census
from ..rule.calibration import Judges, Labels, judges_of
from ..rule.density import log_probabilities
from ..rule.steady import calibrate_steadily
from ..samples.groups import deal_folds
from ..samples.screening import Screened, unscreened
from ..samples.subsample import are_many
from ..samples.table import Samples, densified
from ..scatter.base import Scatter
from ..scatter.routes import scatter_of
from ..scatter.scaling import working_units
from ..settings import Settings
from ..shrinkage.form import Shrinkage
from .model import Blend, Member
from .panel_view import PanelView, fit_panel_view
from .rank_kernel import RankKernel, fit_rank_kernel
from .views import KERNEL, N_FOLDS, PANEL, VIEWS, class_scaling, split_classes

Raw = TypeVar("Raw", RankKernel, PanelView)

# The temperature's floor. In simulations of noise, the held-out accuracy is least flattered here.
_LEAST_ERRORS = 1.0
# On the squared distance from equal weights and no offsets. On real data, the test log loss is
# lowest near this value.
_PENALTY = 8.0
_MANY = 2000  # samples in the average class; one of so many hardly moves a cluster


@dataclass(frozen=True)
class _View:
    """A member of the blend, and its held-out results, which the blend is fitted to."""

    member: Member
    held: Array  # (m,): the numbers of its held-out samples, in rising order
    proba: Array  # (m, K): their probabilities, with subclasses as classes if it has any
    independent: float  # how many independent samples the training set is worth
    uncalibrated: bool
    n_folds: int  # that held its samples out, or 0 for leave-one-out

    def evidence(self, samples: Samples, standardize: bool, held: Array, shares: Array) -> Array:
        """`Member.evidence` on some of its held-out samples."""
        proba = self.proba[np.searchsorted(self.held, held)]
        evidence = self.member.evidence(floored_log(proba.T), shares)
        if self.member.owners is None or not is_reclustered(samples):
            return evidence
        return reclustered_evidence(self.member, samples, standardize, held, evidence)


Outcome = _View | ValueError | None
Runner = Callable[[Callable[[str], Outcome], list[str]], Iterable[Outcome]]


def fit_blend(
    given: Screened,
    screened: Screened,
    settings: Settings,
    names: list[str],
    required: bool,
    run: Runner,
) -> Blend:
    """Unless all views are ``required``, a later one that cannot be fitted gets a weight of 0."""
    samples = screened.samples
    fit_view = partial(_fit_view, samples, settings)
    views = _applicable(run(fit_view, [name for name in names if name in VIEWS]), required)
    # Typicality, imputation and importances need a covariance model on all the features.
    fitted = views or _applicable([fit_view("as is")], required)
    members = [view.member for view in fitted]

    totals = samples.by_class(samples.weights)
    shares = totals / samples.weights.sum()
    held = reduce(np.intersect1d, (view.held for view in fitted))
    sample = samples.without_values().take(held)
    independent = min(view.independent for view in fitted)
    judges = judges_of(sample, shares, independent)
    evidence = {
        v.member.name: v.evidence(samples, settings.standardize, held, shares) for v in views
    }
    kernel = panel = None
    # These two views must be calibrated by the judges, and cannot cover many classes.
    if judges is not None and not are_many(shares):
        if KERNEL in names and (found := fit_rank_kernel(samples, shares, held)):
            kernel, evidence[KERNEL] = _calibrated(*found, judges)
        with nullcontext() if required else suppress(ValueError):
            if PANEL in names and (selected := fit_panel_view(samples, settings, held)):
                panel, evidence[PANEL] = _calibrated(*selected, judges)
    if not evidence:
        raise _no_view(names)
    stacked = np.stack(list(evidence.values()))
    view_weights, offsets = _mix(stacked, judges)

    blended = np.tensordot(view_weights, stacked, 1) + offsets[:, None]
    slots = np.full(len(samples), -1)
    slots[held] = np.arange(len(held))
    by_name = dict.fromkeys(names, 0.0) | dict(zip(evidence, map(float, view_weights), strict=True))
    kept = [member for member in members if by_name.get(member.name) or member is members[0]]
    example = (samples.weights / samples.weights.sum() @ samples.X)[None]
    n_folds = [view.n_folds for view in fitted] + ([N_FOLDS] if panel else [])
    importance = importance_of(sample, shares)
    results = held_out_results(blended, sample, importance, totals, independent, n_folds)
    choice = Choice(uncalibrated=fitted[0].uncalibrated)
    census = take_census(given, screened, slots)
    record = Record(choice=choice, results=results, findings=screened.findings, census=census)
    plain = None
    if members[0].name == "ranks":
        plain = scatter_of(samples, settings.scaling_of, sampled=True)
    kernel = kernel if by_name.get(KERNEL) else None
    panel = panel if by_name.get(PANEL) else None
    return Blend(kept, by_name, offsets, shares, example, plain, kernel, panel, record=record)


def _applicable(outcomes: Iterable[Outcome], required: bool) -> list[_View]:
    """The views that apply. The error of the first is raised, or if ``required`` that of any."""
    outcomes = list(outcomes)
    for outcome in outcomes if required else outcomes[:1]:
        if isinstance(outcome, ValueError):
            raise outcome
    return [outcome for outcome in outcomes if isinstance(outcome, _View)]


def _no_view(names: list[str]) -> ValueError:
    return ValueError(f"None of the views {names} applies to these samples. Add 'as is'.")


def _fit_view(samples: Samples, settings: Settings, name: str) -> Outcome:
    try:
        if (task := VIEWS[name].prepare(samples, settings)) is None:
            return None
        given = unscreened(task.samples)
        model = fit_screened(given, given, task.settings)
        # The evidence divides the class proportions out again, so they are given as fixed priors.
        model = model.with_priors(model.shares)
    except ValueError as error:
        return error
    census, results, choice = model.record.census, model.record.results, model.record.choice
    assert census.held_out is not None and results.proba is not None and results.independent
    assert results.n_folds is not None
    member = Member(name, replace(model, record=Record()), task.state, task.owners)
    proba = results.proba[census.slots]
    n_folds = results.n_folds.item()
    if task.owners is not None and is_reclustered(samples):
        n_folds = N_FOLDS
    return _View(member, census.held_out, proba, results.independent, choice.uncalibrated, n_folds)


def _calibrated(view: Raw, scores: Array, judges: Judges) -> tuple[Raw, Array]:
    """A view and its (K, m) held-out scores, under their temperature and offsets."""
    temperature, offsets = calibrate_steadily(scores, judges, _LEAST_ERRORS)
    return view.calibrated(temperature, offsets), temperature * scores + offsets[:, None]


def _mix(evidence: Array, judges: Judges | None) -> tuple[Array, Array]:
    """The weights and offsets for (V, K, m) evidence. Without judges, the weights are equal."""
    n_views, n_classes, _ = evidence.shape
    view_weights, offsets = np.full(n_views, 1 / n_views), np.zeros(n_classes)
    if judges is not None:
        found = fit_mixing(evidence[:, judges.classes], judges.labels)
        view_weights, offsets[judges.classes] = found
    return view_weights, offsets


def fit_mixing(evidence: Array, labels: Labels) -> tuple[Array, Array]:
    """Nonnegative weights for (V, K, m) log likelihood ratios, and K offsets."""
    n_views, n_classes, m = evidence.shape
    flat, each = evidence.reshape(n_views, -1), np.arange(m)
    counts = labels.importance * labels.size
    start = np.append(np.full(n_views, 1 / n_views), np.zeros(n_classes))

    def loss(x: Array) -> tuple[float, Array]:
        scores = (x[:n_views] @ flat).reshape(n_classes, m)
        scores += (x[n_views:] + labels.log_shares)[:, None]
        log_proba = log_probabilities(scores)
        errors = np.exp(log_proba) * counts
        errors[labels.codes, each] -= counts
        slopes = np.append(flat @ errors.ravel(), errors.sum(axis=1))
        value = _PENALTY * np.sum((x - start) ** 2) - log_proba[labels.codes, each] @ counts
        return value, slopes + 2 * _PENALTY * (x - start)

    bounds = [(0, None)] * n_views + [(None, None) if labels.offsets else (0, 0)] * n_classes
    options = {"ftol": 0.0, "gtol": 1e-6, "maxcor": 30}
    x = minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
    return x[:n_views], x[n_views:]


def is_reclustered(samples: Samples) -> bool:
    """Whether the samples are so few that the subclass view needs folds."""
    return bool(len(samples) <= _MANY * np.count_nonzero(samples.lengths))


def reclustered_evidence(
    member: Member, samples: Samples, standardize: bool, held: Array, evidence: Array
) -> Array:
    """The (K, m) ``evidence`` on the ``held`` samples, as folds that never saw them give it."""
    samples, model, result = densified(samples), member.model, evidence.copy()
    working = model.scatter.scaling.apply(samples.X)
    numbers = deal_folds(samples, np.vecdot(working, working), N_FOLDS)
    for number in np.unique(numbers[held][numbers[held] >= 0]):
        training, tested = samples.take(numbers != number), numbers[held] == number
        codes, owners = split_classes(training, class_scaling(training, standardize))
        subclasses = training.recast(codes=codes, n_classes=len(owners))
        scatter = scatter_of(subclasses, partial(working_units, standardize=standardize))
        refitted = _like(model, scatter)
        log_proba = refitted.score(samples.X[held[tested]], lambda s: log_probabilities(s).T).T
        shares = training.by_class(training.weights) / training.weights.sum()
        result[:, tested] = replace(member, owners=owners).evidence(log_proba, shares)
    return result


def _like(model: Discriminant, scatter: Scatter) -> Discriminant:
    """A model of other subclasses, each with the mean shrinkage, tails and temperature of this."""
    shrinkage, shares = model.shrinkage, model.shares
    mean, ones = shrinkage.mean(shares), np.ones(len(scatter.counts))
    # With A = own I + pooled 1 s', the diagonal exceeds the column means by own (1 - s).
    own = max(shares @ (shrinkage.diagonal - mean), 0.0) / (1 - shares @ shares)
    pooled = max(mean.sum() - own, 0.0)
    units = model.scatter.scaling.variance_unit / scatter.scaling.variance_unit
    ridge = max(units * (shares @ shrinkage.ridge), LEAST_RIDGE * scatter.scale.max())
    template = None if shrinkage.template is None else shrinkage.template[: scatter.n_features]
    alike = Shrinkage(
        own * ones, pooled * ones[:, None], scatter.marginals.shares[None], ridge * ones, template
    )
    sizes = None if model.class_sizes is None else scatter.counts
    return Discriminant(scatter, alike, model.dof, model.temperature, 0 * ones, class_sizes=sizes)
