"""What Coupled RSCM made of each held-out sample and each feature, over a study's splits."""

import warnings
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ... import CoupledRSCMDiscriminant
from ..._classifiers.base import model_of
from ..._core.arrays import Array
from ...study._splits import Plan
from ...study._trial import Sides, fit_and_test, take_sides


@dataclass(frozen=True)
class Details:
    """The predictions of all splits end to end, so a sample appears once for each test of it."""

    samples: Array  # their numbers in the table
    truth: Array
    predicted: Array
    likeliest: Array  # the most probable class, which a threshold may overrule
    confidence: Array  # its probability
    own_probability: Array  # the probability of the true class
    typicality: Array  # NaN if the fit could hold out no sample
    distance: Array  # the Mahalanobis distance from the nearest class
    importances: Array  # (splits, features)
    selected: Counter[str]  # in how many splits each estimate was in use
    first: tuple[CoupledRSCMDiscriminant, Sides]  # the first split and its fit


def gather(plan: Plan, wild: str) -> Details:
    """Fit and test on the splits with the largest training proportion."""
    predictions, importances, selected, first = [], [], Counter[str](), None
    for split in plan.final_splits:
        model = CoupledRSCMDiscriminant(wild=wild)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # they would speak of one split
            try:
                sides = take_sides(plan, split, plan.unprepared)
                predictions.append(_predictions(model, plan, sides))
            except ValueError:  # the comparison lists this failure with its reason
                continue
        each = model.feature_importances_
        importances.append(np.bincount(sides.encoder.sources, each) if sides.encoder else each)
        selected[model.selected_] += 1
        first = first or (model, sides)
    if first is None:
        raise ValueError("No report can be made: Coupled RSCM failed on every split.")
    samples, truth, predicted, likeliest, confidence, own, typicality, distance = map(
        np.concatenate, zip(*predictions, strict=True)
    )
    return Details(
        samples,
        truth,
        predicted,
        likeliest,
        confidence,
        own,
        typicality,
        distance,
        np.array(importances),
        selected,
        first,
    )


def _predictions(model: CoupledRSCMDiscriminant, plan: Plan, sides: Sides) -> tuple[Array, ...]:
    """One split's part of the first eight fields of `Details`."""
    outcome, n = fit_and_test(model, plan, sides), len(sides.test)
    assert outcome.probabilities is not None
    has_levels = model_of(model).typical is not None
    return (
        sides.split.test,
        outcome.truth,
        outcome.predicted,
        outcome.probabilities.argmax(axis=1),
        outcome.probabilities.max(axis=1),
        outcome.probabilities[np.arange(n), outcome.truth],
        model.typicality(sides.test) if has_levels else np.full(n, np.nan),
        np.sqrt(model.mahalanobis(sides.test).min(axis=1)),
    )
