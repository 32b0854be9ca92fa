"""What Coupled RSCM or a panel made of each held-out sample and feature, over the splits."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ... import CoupledRSCMDiscriminant, PanelDiscriminant
from ..._classifiers.base import model_of
from ..._core.arrays import Array
from ..._core.rule.threshold import log_odds
from .._measures import Outcome
from .._splits import Plan, Split
from .._trial import Sides


@dataclass(frozen=True)
class Details:
    """The predictions of all splits end to end, so a sample appears once for each test of it."""

    samples: Array  # their numbers in the table
    truth: Array
    predicted: Array
    likeliest: Array  # the most probable class, which a threshold may overrule
    confidence: Array  # its probability
    own_probability: Array  # the probability of the true class
    odds: Array  # the log odds of the positive class, if there are two
    typicality: Array  # NaN if the fit could hold out no sample
    distance: Array  # the Mahalanobis distance from the nearest class
    importances: Array  # (splits, features)
    selected: Counter[str]  # in how many splits each estimate was in use
    first: Split  # the first on which it did not fail


class Findings(NamedTuple):
    """What the report needs of one trial."""

    roc_curve: Array | None
    details: Details | None  # of Coupled RSCM and of a panel alone


def inspect_trial(study: Any, plan: Plan, sides: Sides | None, outcome: Outcome) -> Findings:
    """Look at a fitted model while it is at hand, so that the report need not fit it again."""
    curve, model = outcome.roc_curve(plan.analysis.positive), getattr(study, "estimator_", None)
    is_described = type(model) in (CoupledRSCMDiscriminant, PanelDiscriminant)
    if model is None or not is_described or sides is None or outcome.probabilities is None:
        return Findings(curve, None)
    inner, columns = getattr(model, "estimator_", model), model_of(model).columns
    n, has_levels = len(outcome.truth), model_of(model).typical is not None
    details = Details(
        samples=sides.split.test,
        truth=outcome.truth,
        predicted=outcome.predicted,
        likeliest=outcome.probabilities.argmax(axis=1),
        confidence=outcome.probabilities.max(axis=1),
        own_probability=outcome.probabilities[np.arange(n), outcome.truth],
        odds=log_odds(outcome.probabilities, plan.analysis.positive or 0),
        typicality=model.typicality(sides.test) if has_levels else np.full(n, np.nan),
        distance=np.sqrt(inner.mahalanobis(sides.test[:, columns]).min(axis=1)),
        importances=np.bincount(sides.training.encoder.sources, model.feature_importances_)[None],
        selected=Counter([inner.selected_]),
        first=sides.split,
    )
    return Findings(curve, details)


def gather(findings: list[Findings]) -> Details:
    """The details of several splits, end to end."""
    parts = [each.details for each in findings if each.details]
    if not parts:
        raise ValueError("No report can be made: its classifier failed on every split.")
    names = [name for name, value in vars(parts[0]).items() if isinstance(value, np.ndarray)]
    arrays: Any = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
    return replace(parts[0], **arrays, selected=sum((part.selected for part in parts), Counter()))
