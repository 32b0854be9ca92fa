"""Run a study's trials through joblib, and tell the user how far they are."""

import sys
from collections.abc import Iterator
from dataclasses import replace
from math import ceil, prod
from typing import Any

import pandas as pd
from joblib import effective_n_jobs
from sklearn.utils.parallel import Parallel, delayed
from tqdm import tqdm

from .._core.arrays import blocks
from ._splits import Plan
from ._trial import Inspector, Trial, run_trial, try_sides, ways_of

_PREPARED = 2**25  # values of prepared splits that are held at once
_SLOW_SECONDS = 90  # the least that rounds to "2 minutes"


def run_plan(
    plan: Plan,
    methods: dict[str, Any],
    n_jobs: int | None,
    progress: bool,
    inspect: Inspector | None = None,
) -> list[Trial]:
    """Every method's trial on every split, split by split. The rest is as in `run_trial`."""
    splits, plan = plan.splits, replace(plan, splits=[])  # a worker is sent only its own split
    trials: list[Trial] = []
    hidden = None if progress else True  # None hides the bar unless there is a terminal
    total, size = len(splits) * len(methods), prod(plan.X.shape) if plan.unprepared else 0
    imputed = any(ways_of(each, plan)[-1]._needs_imputer() for each in methods.values() if size)
    with tqdm(total=total, unit="fit", delay=1, leave=False, disable=hidden) as bar:
        for part in blocks(len(splits), size, _PREPARED):
            some = splits[part]
            prepared: list[Any] = [None] * len(some)
            if plan.unprepared:
                prepared = Parallel(n_jobs)(delayed(try_sides)(plan, s, imputed) for s in some)
            # A method runs its splits in a row. Taking turns would charge each method for the BLAS
            # threads that the one before it left spinning, which can multiply a short fit's time.
            tasks = [
                delayed(run_trial)(name, estimator, plan, split, sides, inspect)
                for name, estimator in methods.items()
                for split, sides in zip(some, prepared, strict=True)
            ]
            finished, as_they_come = run_tasks(tasks, n_jobs, progress)
            done: list[Trial] = []
            for trial in finished:
                if as_they_come and not trials and len(done) % len(some) == 0:
                    _tell_if_slow(trial, len(splits), effective_n_jobs(n_jobs))
                done.append(trial)
                bar.update()
            trials += [trial for i in range(len(some)) for trial in done[i :: len(some)]]
    return trials


def results_of(trials: list[Trial]) -> pd.DataFrame:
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
