"""Fit each view, and blend them by the samples that all of them held out."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..pipeline import fit_screened
from ..record import Choice, Record
from ..results import held_out_results, trace_samples
from ..rows.sample import are_many
from ..rows.screening import Screened, unscreened
from ..rows.table import Rows
from ..rule.calibration import Labels, labels_of
from ..scatter.routes import scatter_of
from ..settings import Settings
from .mixing import calibrate_steadily, fit_mixing
from .model import Blend, Member
from .rank_kernel import RankKernel, fit_rank_kernel
from .reclustered import reclustered_evidence
from .views import KERNEL, VIEWS


@dataclass(frozen=True)
class _FittedView:
    """A member of the blend, and its held-out results, which the blend is fitted to."""

    member: Member
    held: Array  # (m,): the numbers of its held-out samples, in rising order
    proba: Array  # (m, K): their probabilities, with subclasses as classes if it has any
    independent: float  # how many independent samples the training set is worth
    uncalibrated: bool

    def evidence(self, rows: Rows, standardize: bool, held: Array, shares: Array) -> Array:
        """`Member.evidence` on some of its held-out samples."""
        proba = self.proba[np.searchsorted(self.held, held)]
        evidence = self.member.evidence(np.log(np.maximum(proba.T, 1e-300)), shares)
        if self.member.owners is None:
            return evidence
        return reclustered_evidence(self.member, rows, standardize, held, evidence)


class _Judges(NamedTuple):
    """The classes that the held-out samples can judge, and those samples' labels among them."""

    classes: Array
    labels: Labels


Outcome = _FittedView | ValueError | None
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
    rows = screened.rows
    fit_view = partial(_fit_view, rows, replace(settings, priors=None))
    views = _fitted(run(fit_view, [name for name in names if name != KERNEL]), required)
    if not views and KERNEL not in names:
        raise _no_view(names)
    # Typicality, the fill and the importances need a covariance model, which the kernel is not.
    fitted = views or _fitted([fit_view("as is")], required)
    members = [view.member for view in fitted]

    totals = rows.by_class(rows.weights)
    shares = totals / rows.weights.sum()
    held = reduce(np.intersect1d, (view.held for view in fitted))
    sample = rows.take(held, np.empty((len(held), 0)))
    independent = min(view.independent for view in fitted)
    judges = _judges(sample, shares, independent)
    evidence = {v.member.name: v.evidence(rows, settings.standardize, held, shares) for v in views}
    kernel = None
    if KERNEL in names and (found := _fit_kernel(rows, shares, held, judges)):
        kernel, evidence[KERNEL] = found
    if not evidence:
        raise _no_view(names)
    stacked = np.stack(list(evidence.values()))
    weights, offsets = _mix(stacked, judges)

    blended = np.tensordot(weights, stacked, 1) + offsets[:, None]
    slots = np.full(len(rows), -1)
    slots[held] = np.arange(len(held))
    by_name = dict.fromkeys(names, 0.0) | dict(zip(evidence, map(float, weights), strict=True))
    kept = [member for member in members if by_name.get(member.name) or member is members[0]]
    example = (rows.weights / rows.weights.sum() @ rows.X)[None]
    blend = Blend(kept, by_name, offsets, shares, settings.priors, example, Record())
    blend.kernel = kernel if by_name.get(KERNEL) else None
    record = Record(
        choice=Choice(uncalibrated=fitted[0].uncalibrated),
        results=held_out_results(blended, sample, totals, settings.priors, independent),
        findings=screened.findings,
        samples=trace_samples(given, screened, slots, blend.score),
    )
    as_given = None
    if members[0].name == "ranks":
        as_given = scatter_of(rows, settings.scaling_of, sampled=True)
    return replace(blend, record=record, plain=as_given)


def _fitted(outcomes: Iterable[Outcome], required: bool) -> list[_FittedView]:
    """The views that apply. The error of the first is raised, or if ``required`` that of any."""
    outcomes = list(outcomes)
    for outcome in outcomes if required else outcomes[:1]:
        if isinstance(outcome, ValueError):
            raise outcome
    return [outcome for outcome in outcomes if isinstance(outcome, _FittedView)]


def _no_view(names: list[str]) -> ValueError:
    return ValueError(f"None of the views {names} applies to these samples. Add 'as is'.")


def _fit_view(rows: Rows, settings: Settings, name: str) -> Outcome:
    try:
        if (task := VIEWS[name].prepare(rows, settings)) is None:
            return None
        # The evidence divides the class proportions out again, so they are given as fixed priors.
        totals = task.rows.by_class(task.rows.weights)
        fixed = replace(task.settings, priors=totals / totals.sum())
        given = unscreened(task.rows, np.ones(len(rows), dtype=bool))
        model = fit_screened(given, given, fixed)
    except ValueError as error:
        return error
    samples, results, choice = model.record.samples, model.record.results, model.record.choice
    assert samples.held_out is not None and results.proba is not None and results.independent
    member = Member(name, replace(model, record=Record()), task.state, task.owners)
    proba = results.proba[samples.slots]
    return _FittedView(member, samples.held_out, proba, results.independent, choice.uncalibrated)


def _judges(sample: Rows, shares: Array, independent: float) -> _Judges | None:
    """None unless two classes have held-out samples."""
    classes = np.flatnonzero(shares if are_many(shares) else sample.lengths)
    if len(classes) < 2 or not len(sample):
        return None
    return _Judges(classes, labels_of(sample, classes, shares, independent))


def _fit_kernel(
    rows: Rows, shares: Array, held: Array, judges: _Judges | None
) -> tuple[RankKernel, Array] | None:
    """The calibrated kernel view and its held-out evidence, if it applies.

    Its scores have no scale until they are calibrated, and its anchors cannot cover many classes.
    """
    if judges is None or are_many(shares) or not (found := fit_rank_kernel(rows, shares, held)):
        return None
    kernel, scores = found
    offsets = np.zeros(len(shares))
    temperature, offsets[judges.classes] = calibrate_steadily(scores[judges.classes], judges.labels)
    return kernel.calibrated(temperature, offsets), temperature * scores + offsets[:, None]


def _mix(evidence: Array, judges: _Judges | None) -> tuple[Array, Array]:
    """The weights and offsets for (V, K, m) evidence. Without judges, the weights are equal."""
    n_views, n_classes, _ = evidence.shape
    weights, offsets = np.full(n_views, 1 / n_views), np.zeros(n_classes)
    if judges is not None:
        weights, offsets[judges.classes] = fit_mixing(evidence[:, judges.classes], judges.labels)
    return weights, offsets
