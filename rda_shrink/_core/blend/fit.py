"""Fit each view, and blend them by the samples that all of them held out."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial, reduce

import numpy as np

from ..arrays import Array
from ..pipeline import fit_screened
from ..record import Choice, Record
from ..results import held_out_results, trace_samples
from ..rows.sample import are_many
from ..rows.screening import Screened, unscreened
from ..rows.table import Rows
from ..rule.calibration import labels_of
from ..scatter.routes import scatter_of
from ..settings import Settings
from .mixing import fit_mixing
from .model import Blend, Member
from .reclustered import reclustered_evidence
from .views import VIEWS


@dataclass(frozen=True)
class _FittedView:
    """A member of the blend, and its held-out results, which the blend is fitted to."""

    member: Member
    held: Array  # (m,): the numbers of its held-out samples, in rising order
    proba: Array  # (m, K): their probabilities, with subclasses as classes if it has any
    independent: float  # how many independent samples the training set is worth
    uncalibrated: bool

    def evidence(self, held: Array, shares: Array) -> Array:
        """`Member.evidence` on some of its held-out samples."""
        proba = self.proba[np.searchsorted(self.held, held)]
        return self.member.evidence(np.log(np.maximum(proba.T, 1e-300)), shares)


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
    rows, plain = screened.rows, replace(settings, priors=None)
    outcomes = list(run(partial(_fit_view, rows, plain), names))
    for outcome in outcomes if required else outcomes[:1]:
        if isinstance(outcome, ValueError):
            raise outcome
    views = [outcome for outcome in outcomes if isinstance(outcome, _FittedView)]
    members = [view.member for view in views]
    if not members:
        raise ValueError(f"None of the views {names} applies to these rows. Add 'as is'.")

    totals = rows.by_class(rows.weights)
    shares = totals / rows.weights.sum()
    held = reduce(np.intersect1d, (view.held for view in views))
    evidence = np.stack([view.evidence(held, shares) for view in views])
    for i, member in enumerate(members):
        if member.owners is not None:
            evidence[i] = reclustered_evidence(
                member, rows, settings.standardize, held, evidence[i]
            )
    sample = rows.take(held, np.empty((len(held), 0)))
    independent = min(view.independent for view in views)
    weights, offsets = _mix(evidence, sample, shares, independent)

    blended = np.tensordot(weights, evidence, 1) + offsets[:, None]
    slots = np.full(len(rows), -1)
    slots[held] = np.arange(len(held))
    by_name = dict.fromkeys(names, 0.0) | {
        m.name: float(w) for m, w in zip(members, weights, strict=True)
    }
    kept = [member for member in members if by_name[member.name] or member is members[0]]
    example = (rows.weights / rows.weights.sum() @ rows.X)[None]
    blend = Blend(kept, by_name, offsets, shares, settings.priors, example, Record())
    record = Record(
        choice=Choice(uncalibrated=views[0].uncalibrated),
        results=held_out_results(blended, sample, totals, settings.priors, independent),
        findings=screened.findings,
        samples=trace_samples(given, screened, slots, blend.score),
    )
    as_given = None
    if members[0].name == "ranks":
        as_given = scatter_of(rows, settings.scaling_of, sampled=True)
    return replace(blend, record=record, plain=as_given)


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


def _mix(evidence: Array, sample: Rows, shares: Array, independent: float) -> tuple[Array, Array]:
    """Equal weights, unless two classes have rows to judge by."""
    judged, offsets = (
        np.flatnonzero(shares if are_many(shares) else sample.lengths),
        np.zeros(len(shares)),
    )
    if len(judged) < 2 or not len(sample):
        return np.full(len(evidence), 1 / len(evidence)), offsets
    weights, offsets[judged] = fit_mixing(
        evidence[:, judged], labels_of(sample, judged, shares, independent)
    )
    return weights, offsets
