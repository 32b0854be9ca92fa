"""A permutation test of whether the best of some classifiers does better than chance."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from numbers import Integral
from time import monotonic
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils import check_random_state
from sklearn.utils.parallel import delayed
from tqdm import tqdm

from .._core.arrays import Array
from ._running import run_tasks
from ._splits import Plan, make_splits
from ._trial import fit_and_test, try_sides, ways_of

_TIE = 1e-12  # means that differ by rounding alone are equal
_SECONDS_BETWEEN_LINES = 10  # of progress, where there is no terminal for a bar


@dataclass(frozen=True)
class PermutationTest:
    """The best classifier's score, and the same with the classes permuted."""

    method: str
    measure: str
    observed: float
    null: Array  # NaN where no split could be scored
    scheme: str  # "samples", "between groups" or "within groups"

    @property
    def n_as_good(self) -> int:
        """The permutations that scored at least as well. To be safe, a failed one is counted."""
        worse = _sign(self.measure) * (self.null - self.observed) < -_TIE
        return int(np.sum(~worse))

    @property
    def p_value(self) -> float:
        """(1 + b) / (1 + N): the true classes count as one permutation, so it is never 0."""
        return (1 + self.n_as_good) / (1 + len(self.null))


def run_permutations(
    plan: Plan,
    methods: dict[str, Any],
    measure: str,
    n_permutations: int,
    seed: Any,
    n_jobs: int | None,
    progress: bool = True,
) -> PermutationTest:
    """Repeat the study of some ``methods``, at its largest training proportion.

    Each permutation repeats all that depends on the classes: the stratified splits, the choice
    of fill, the fits, any threshold, and the choice of the best classifier. ``seed`` is that of
    the splits.
    """
    plan = replace(plan, splits=plan.final_splits)
    if not isinstance(seed, Integral):  # every permutation draws its splits from one seed
        seed = check_random_state(seed).randint(2**31)
    method, observed = _leader(plan, methods, plan.codes, measure, seed)
    if np.isnan(observed):
        raise ValueError("No permutation test can be made: no split gives the classifiers a score.")
    scheme, rng = scheme_of(plan.codes, plan.groups), np.random.default_rng(seed)
    tasks = (
        delayed(_leader)(plan, methods, permuted(plan.codes, plan.groups, rng), measure, seed)
        for _ in range(n_permutations)
    )
    finished = run_tasks(tasks, n_jobs, progress)[0]
    finished = _with_progress(finished, n_permutations) if progress else finished
    return PermutationTest(method, measure, observed, np.array([s for _, s in finished]), scheme)


def scheme_of(codes: Array, groups: Array | None) -> str:
    """What is exchangeable if the features say nothing of the class."""
    if groups is None:
        return "samples"
    first = np.unique(groups, return_index=True)[1]
    return "between groups" if (codes[first][groups] == codes).all() else "within groups"


def permuted(codes: Array, groups: Array | None, rng: np.random.Generator) -> Array:
    """The classes in a random order that respects the groups, which are numbered from 0."""
    if groups is None:
        return rng.permutation(codes)
    if scheme_of(codes, groups) == "between groups":
        return rng.permutation(codes[np.unique(groups, return_index=True)[1]])[groups]
    result = np.empty_like(codes)
    result[np.argsort(groups, kind="stable")] = codes[np.lexsort((rng.random(len(codes)), groups))]
    return result


def _sign(measure: str) -> int:
    return -1 if measure == "log_loss" else 1


def _leader(
    plan: Plan, methods: dict[str, Any], codes: Array, measure: str, seed: int
) -> tuple[str, float]:
    """The classifier with the best mean score over the splits for these classes, and the score."""
    splits = plan.splits
    if plan.groups is None:  # stratified splits follow the classes
        splits, _ = make_splits(plan.classes, codes, None, splits[0].share, len(splits), seed)
    plan = replace(plan, codes=codes, splits=splits)
    scores = np.full((len(splits), len(methods)), np.nan)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # they would speak of one split
        for split in splits:
            shared = try_sides(plan, split, imputed=False) if plan.unprepared else None
            for j, method in enumerate(methods.values()):
                for way in ways_of(method, plan):
                    with suppress(ValueError, TypeError):  # such as a split of one class
                        outcome = fit_and_test(way, plan, split, shared)[2]
                        scores[split.number, j] = getattr(outcome, measure)()
                        break
    means = pd.DataFrame(scores, columns=list(methods)).mean()
    best = (_sign(measure) * means).fillna(-np.inf).idxmax()
    return best, float(means[best])


def _with_progress(
    finished: Iterator[tuple[str, float]], total: int
) -> Iterator[tuple[str, float]]:
    """Show a bar on a terminal, and elsewhere a line now and then."""
    bar = tqdm(finished, "Permutations", total, leave=False, disable=None)
    start = last = monotonic()
    for done, result in enumerate(bar, 1):
        if bar.disable and (done == total or monotonic() - last >= _SECONDS_BETWEEN_LINES):
            last = monotonic()
            print(f"Permutations: {done:,} of {total:,} in {last - start:,.0f} s.", file=sys.stderr)
        yield result
