"""Run a study's trials through joblib, and tell the user how far they are."""

import sys
from collections.abc import Iterator
from dataclasses import replace
from math import ceil
from typing import Any

import pandas as pd
from joblib import effective_n_jobs
from sklearn.utils.parallel import Parallel, delayed
from tqdm import tqdm

from ._splits import Plan
from ._trial import Trial, run_trial

_SLOW_SECONDS = 90  # the least that rounds to "2 minutes"


def run_plan(
    plan: Plan,
    methods: dict[str, Any],
    n_jobs: int | None,
    progress: bool,
    raw_first: bool,
    with_curves: bool = False,
) -> list[Trial]:
    """Every method's trial on every split, split by split. ``raw_first`` is as in `run_trial`."""
    splits, plan = plan.splits, replace(plan, splits=[])  # a worker is sent only its own split
    # A method runs all its splits in a row. Taking turns would charge each method for the BLAS
    # threads that the one before it left spinning, which can multiply a short fit's time.
    tasks = [
        delayed(run_trial)(name, estimator, plan, split, raw_first, with_curves)
        for name, estimator in methods.items()
        for split in splits
    ]
    trials: list[Trial] = []
    finished, as_they_come = run_tasks(tasks, n_jobs, progress)
    hidden = None if progress else True  # None hides the bar unless there is a terminal
    for trial in tqdm(finished, total=len(tasks), unit="fit", delay=1, leave=False, disable=hidden):
        if as_they_come and len(trials) % len(splits) == 0:
            _tell_if_slow(trial, len(splits), effective_n_jobs(n_jobs))
        trials.append(trial)
    return [trial for i in range(len(splits)) for trial in trials[i :: len(splits)]]


def results_of(trials: list[Trial]) -> pd.DataFrame:
    """The table that `compare` returns."""
    return pd.DataFrame([trial.record for trial in trials])


def run_tasks(tasks: Any, n_jobs: int | None, watched: bool) -> tuple[Iterator[Any], bool]:
    """The results in order, and whether they come as they finish. Some backends cannot do that."""
    try:
        parallel = Parallel(n_jobs, return_as="generator" if watched else "list")
    except ValueError:
        parallel, watched = Parallel(n_jobs), False
    return iter(parallel(tasks)), watched


def _tell_if_slow(first: Trial, n_splits: int, n_workers: int) -> None:
    seconds_left = first.seconds * (ceil(n_splits / n_workers) - 1)
    if seconds_left >= _SLOW_SECONDS:
        tqdm.write(
            f"{first.record['method']} took {first.seconds:,.1f} s on its first split, and will "
            f"need about {seconds_left / 60:,.0f} minutes for the other {n_splits - 1:,}.",
            file=sys.stderr,
        )
