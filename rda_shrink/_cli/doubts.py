"""What may flatter or spoil a comparison, beyond what the reader and the fit report."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._core.preprocessing.logarithm import fit_logarithm
from .._files.cells import quoted, some
from .._files.dataset import Dataset
from ..study._methods import CLOSED_FORM
from ..study._running import results_of, run_plan
from ..study._splits import Plan, split_doubts
from .terminal import MEASURE_NAMES, figure
from .whole_fit import Training, WholeFit, places

_IMBALANCE = 3  # the largest class over the smallest
_TINY = 4  # samples, half of which barely show a class's spread
# The logarithm clearly helps if it gains this much, and so many standard errors over the splits.
_LEAST_GAIN, _STANDARD_ERRORS = 0.02, 2.5


def twin_doubts(whole: WholeFit, data: Dataset) -> list[str]:
    """Samples with a duplicate on the other side of a split are too easy."""
    found, doubts = whole.estimator.screening_, []
    made = sorted([*found.copies, *found.interpolated])
    if len(made) > len(data.y) / 50:
        doubts.append(
            f"{len(made):,} samples duplicate others, or lie between two: "
            f"{places(data.places, made)}. They make every method look too good. Remove them, and "
            "oversample only inside a split."
        )
    if found.groups is not None:
        doubts.append(
            "Many samples look like replicates of each other, which makes every method look too "
            "good. Name the column of samples or subjects with --groups."
        )
    if n_clusters := whole.model.record.findings.n_clusters:
        doubts.append(
            f"The samples form {n_clusters:,} tight clusters. If those are subjects or "
            "batches, every method looks too good: name their column with --groups."
        )
    return doubts


def size_doubts(plan: Plan, repeats: int, measure: str) -> list[str]:
    """Warnings of too few groups or samples, and of accuracy on imbalanced classes."""
    sizes, doubts = np.bincount(plan.codes), split_doubts(plan, repeats)
    if len(tiny := np.flatnonzero(sizes <= _TINY)):
        n_tested = max(sizes.min() // 2, 1)
        names = some([f"{quoted(plan.classes[k])} has {sizes[k]} samples" for k in tiny])
        doubts.append(
            f"Tiny classes: {names}. One error in a split moves a recall by up to "
            f"{100 / n_tested:.0f} points, so such scores say little. Collect more samples"
            + ", or leave these classes out with --classes" * (len(sizes) - len(tiny) > 1)
            + "."
        )
        if plan.groups is None:  # few splits then have the same cause
            doubts = [" ".join(reversed(doubts))]
    most = sizes.max()
    if measure == "accuracy" and most >= max(_IMBALANCE * sizes.min(), 0.6 * sizes.sum()):
        doubts.append(
            f"The classes are imbalanced: always guessing {quoted(plan.classes[sizes.argmax()])} "
            f"has an accuracy of {most / sizes.sum():.0%}, so accuracy misleads. Read the recalls, "
            "and compare with --measure balanced_accuracy or --measure roc_auc."
        )
    return doubts


def logarithm_advice(
    plan: Plan, training: Training, estimator: Any, results: pd.DataFrame, measure: str
) -> list[str]:
    """Both of Coupled RSCM's scores, if it is clearly better with --transform log."""
    if plan.analysis.transform or not fit_logarithm(training.X).scales.any():
        return []
    name, splits = CLOSED_FORM[0], plan.final_splits
    analysis = replace(plan.analysis, transform="log")
    logged = replace(plan, splits=splits, unprepared=True, analysis=analysis)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # they would speak of one split
        after = results_of(run_plan(logged, {name: estimator}, None, False, False))[measure]
    is_own = (results["method"] == name) & (results["train_share"] == splits[0].share)
    before = results.loc[is_own, measure].reset_index(drop=True)
    gains = before - after if measure == "log_loss" else after - before
    if not gains.mean() >= np.maximum(_LEAST_GAIN, _STANDARD_ERRORS * gains.sem()):
        return []
    return [
        f"The logarithm would help: on the same splits, {name} has a mean {MEASURE_NAMES[measure]} "
        f"of {figure(after.mean(), measure)} with --transform log, and "
        f"{figure(before.mean(), measure)} without. If you take it, report that you tried both."
    ]
