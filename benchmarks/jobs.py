"""Jobs beyond one fit of complete data: missing values, reading, permutations and studies."""

import contextlib
import io
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from rda_shrink import CoupledRSCMDiscriminant
from rda_shrink._cli.main import main
from rda_shrink.study import default_estimators, read_table
from rda_shrink.study._compare import make_plan
from rda_shrink.study._methods import CLOSED_FORM
from rda_shrink.study._permutation import run_permutations

from .common import Row, figure, interleaved, load, simulate

Job = Callable[[], Any]


def row(name: str, job: Job, against: str, reference: Job) -> Row:
    """A job's time, and how many times as long it takes as another."""
    times = interleaved({"job": job, "reference": reference})
    ratio = figure(times["job"] / times["reference"])
    return {"Job": name, "Time, s": figure(times["job"]), "Times as long": ratio, "As": against}


def with_holes(X: np.ndarray, proportion: float) -> np.ndarray:
    return np.where(np.random.default_rng(0).random(X.shape) < proportion, np.nan, X)


def written(folder: str, n: int, p: int) -> str:
    """The path of a simulated CSV file of two classes."""
    X, y = simulate(n, p, 2)
    path = str(Path(folder, f"{n}.csv"))
    pd.DataFrame(X).add_prefix("g").assign(label=y).to_csv(path, index=False, float_format="%.4f")
    return path


def quietly(function: Callable[..., Any], *arguments: Any) -> None:
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        function(*arguments)


def job_rows() -> Iterator[Row]:
    fit = CoupledRSCMDiscriminant().fit
    X, y = (part[::2] for part in load("khan"))
    lda = partial(LinearDiscriminantAnalysis().fit, X, y)
    yield row("Fit half of Khan, 42 by 2,308", partial(fit, X, y), "plain LDA", lda)

    X, y = simulate(900, 1900, 2)
    holed = partial(fit, with_holes(X, 0.2), y)
    yield row("Fit 900 by 1,900, a fifth missing", holed, "the complete fit", partial(fit, X, y))

    X, y = simulate(100, 300, 2)
    plan = make_plan(with_holes(X, 0.03), y, None, 0.5, 10, 0)
    methods = {name: default_estimators()[name] for name in CLOSED_FORM}
    yield row(
        "Score the true labels and 4 permutations on 10 splits of 100 by 300, 3% missing",
        partial(quietly, run_permutations, plan, methods, "accuracy", 4, 0, None),
        "50 plain fits and predictions",
        lambda: [fit(X[s.train], y[s.train]).predict(X[s.test]) for s in 5 * plan.splits],
    )
    with tempfile.TemporaryDirectory() as folder:
        path = written(folder, 52, 5000)
        ours, theirs = partial(read_table, path), partial(pd.read_csv, path)
        yield row("Read 2 MB of 5,000 columns", ours, "`pandas.read_csv`", theirs)
        for n, p, flags in ((120, 3000, []), (86, 16_753, ["--report", f"{folder}/page.html"])):
            name = f"`{' '.join(['compare', *flags[:1]])}` on {n} by {p:,}"
            job = partial(quietly, main, ["compare", written(folder, n, p), *flags])
            yield row(name, job, "one fit", partial(fit, *simulate(n, p, 2)))
