"""Whether neighbouring samples are so alike that random splits flatter every method."""

import warnings

import numpy as np

from .._core.arrays import Array
from ._methods import plain_study
from ._splits import Plan, Split
from ._trial import fit_and_test

_SHUFFLES = 2
_LEAST_FALL = 0.05  # a smaller fall in accuracy changes no conclusion
_STANDARD_ERRORS = 3.0


def order_doubts(plan: Plan, option: str) -> list[str]:
    """A warning if contiguous halves of each class score clearly below random halves.

    The warning tells the user to give the groups to ``option``.
    """
    if plan.groups is not None:
        return []
    n, rng = len(plan.codes), np.random.default_rng(0)
    try:
        blocked = _accuracy(plan, np.arange(n))
        shuffled = np.mean([_accuracy(plan, rng.permutation(n)) for _ in range(_SHUFFLES)])
    except (ValueError, TypeError):  # the data is for the user's own estimators alone
        return []
    error = np.sqrt((shuffled * (1 - shuffled) + blocked * (1 - blocked)) / n)
    if shuffled - blocked <= max(_LEAST_FALL, _STANDARD_ERRORS * error):
        return []
    return [
        f"The order of the samples matters: Coupled RSCM scores {shuffled:.0%} on random halves, "
        f"but {blocked:.0%} on the first and second half of each class. If neighbours share a "
        "subject, a batch or overlapping windows, random splits flatter every method: name "
        f"those units with {option}."
    ]


def _accuracy(plan: Plan, order: Array) -> float:
    """Halve each class in this order, and classify each half by a fit to the other."""
    by_class = order[np.argsort(plan.codes[order], kind="stable")]
    sizes = np.bincount(plan.codes)
    middles = np.repeat(np.cumsum(sizes) - sizes / 2, sizes)
    is_early = np.arange(len(order)) < middles
    early, late, right = by_class[is_early], by_class[~is_early], 0
    for split in (Split(0.5, 0, early, late), Split(0.5, 1, late, early)):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # they would speak of one half
            outcome = fit_and_test(plain_study(plan.analysis), plan, split)[2]
        right += int(np.sum(outcome.predicted == outcome.truth))
    return right / len(order)
