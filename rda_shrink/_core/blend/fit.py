"""Screen once, fit each view, and blend them by the rows that all of them left out."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial, reduce

import numpy as np

from ..arrays import Array
from ..pipeline import Settings, findings, fit_rows, left_out_results
from ..rows.sample import are_many
from ..rows.screening import Screened, screen, unscreened
from ..rows.table import Rows
from ..rule.calibration import labels_of
from .mixing import fit_mixing
from .model import Blend, Member
from .reclustered import reclustered_evidence
from .views import VIEWS

Outcome = Member | ValueError | None
Runner = Callable[[Callable[[str], Outcome], list[str]], Iterable[Outcome]]


def fit_blend(
    given: Screened, settings: Settings, names: list[str], required: bool, run: Runner
) -> Blend:
    """Unless all views are ``required``, a later one that cannot be fitted gets a weight of 0."""
    screened = screen(given) if settings.screen else given
    rows, plain = screened.rows, replace(settings, screen=False, priors=None)
    outcomes = list(run(partial(_fit_view, rows, plain), names))
    for outcome in outcomes if required else outcomes[:1]:
        if isinstance(outcome, ValueError):
            raise outcome
    members = [outcome for outcome in outcomes if isinstance(outcome, Member)]
    if not members:
        raise ValueError(f"None of the views {names} applies to these rows. Add 'as is'.")

    totals = rows.by_class(rows.weights)
    shares = totals / rows.weights.sum()
    held = reduce(np.intersect1d, (member.model.details["left_out_rows"] for member in members))
    evidence = np.stack([_left_out_evidence(member, held, shares) for member in members])
    for view, member in enumerate(members):
        if member.owners is not None:
            evidence[view] = reclustered_evidence(
                member, rows, settings.standardize, held, evidence[view]
            )
    sample = rows.take(held, np.empty((len(held), 0)))
    independent = min(float(member.model.details["independent_rows"]) for member in members)
    weights, offsets = _mix(evidence, sample, shares, independent)

    blended = np.tensordot(weights, evidence, 1) + offsets[:, None]
    slots = np.full(len(rows), -1)
    slots[held] = np.arange(len(held))
    details = findings(screened, slots, settings)
    details |= left_out_results(blended, sample, totals, settings.priors)
    details["uncalibrated"] = members[0].model.details["uncalibrated"]
    by_name = dict.fromkeys(names, 0.0) | {
        m.name: float(w) for m, w in zip(members, weights, strict=True)
    }
    kept = [member for member in members if by_name[member.name] or member is members[0]]
    for member in kept:
        member.model.details = {}
    example = (rows.weights / rows.weights.sum() @ rows.X)[None]
    return Blend(kept, by_name, offsets, shares, settings.priors, example, details)


def _fit_view(rows: Rows, settings: Settings, name: str) -> Outcome:
    try:
        if (task := VIEWS[name].prepare(rows, settings)) is None:
            return None
        # The evidence divides the class proportions out again, so they are given as fixed priors.
        totals = task.rows.by_class(task.rows.weights)
        fixed = replace(task.settings, priors=totals / totals.sum())
        model = fit_rows(unscreened(task.rows, np.ones(len(rows), dtype=bool)), fixed)
    except ValueError as error:
        return error
    return Member(name, model, task.state, task.owners)


def _left_out_evidence(member: Member, held: Array, shares: Array) -> Array:
    details = member.model.details
    slots = details["left_out_slots"][np.searchsorted(details["left_out_rows"], held)]
    return member.evidence(np.log(np.maximum(details["left_out_proba"][slots].T, 1e-300)), shares)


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
