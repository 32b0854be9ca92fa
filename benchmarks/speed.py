"""Time and memory of the default classifiers, beside their peers in the same run."""

import argparse
import os
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis, QuadraticDiscriminantAnalysis
from sklearn.model_selection import GridSearchCV
from threadpoolctl import ThreadpoolController, threadpool_limits

from rda_shrink import CoupledRSCMDiscriminant, RegularizedDiscriminant, RegularizedDiscriminantCV
from rda_shrink._axes import COLOURS

from .common import (
    IMAGES,
    OURS,
    Row,
    canvas,
    figure,
    interleaved,
    load,
    machine,
    save,
    show,
    simulate,
)
from .jobs import job_rows
from .memory import blend_rows, scaling_rows, sparse_row
from .pls import pls_rows

GRID = np.linspace(0, 1, 5)
PEERS: dict[str, Callable[[], Any]] = {
    "QDA-LW": partial(QuadraticDiscriminantAnalysis, solver="eigen", shrinkage="auto"),
    "LDA-eigen": partial(LinearDiscriminantAnalysis, solver="eigen"),
    "LDA-LW": partial(LinearDiscriminantAnalysis, solver="lsqr", shrinkage="auto"),
    "LDA": LinearDiscriminantAnalysis,
    "GridSearchCV": partial(GridSearchCV, RegularizedDiscriminant(), {"alpha": GRID, "beta": GRID}),
    "CV-RDA": partial(RegularizedDiscriminantCV, alphas=GRID, betas=GRID, cv=5),
}
# Samples, features, classes, and the peer.
SHAPES = {
    "tiny": (100, 20, 2, "LDA-LW"),
    "small": (200, 60, 2, "QDA-LW"),
    "tall": (100_000, 100, 10, "QDA-LW"),
    "square": (2000, 1000, 4, "QDA-LW"),
    "wide": (200, 4000, 4, "LDA"),
    "very wide": (200, 50_000, 4, "LDA"),
    "microarray": (180, 45_000, 4, "LDA"),
    "methylation": (110, 120_000, 2, "LDA"),
    "many classes": (4000, 768, 200, "QDA-LW"),
    "embeddings": (24_000, 200, 3000, "LDA-eigen"),
}
REAL = ("sonar", "ionosphere", "vowel", "khan")
MAX_LW_FEATURES = 3000  # LDA-LW solves a system of p equations
N_PERMUTATIONS = 2000


def time_fits(X: np.ndarray, y: np.ndarray, *peers: str) -> dict[str, float]:
    """Seconds for our two classifiers, and then for the peers."""
    makers = OURS | {peer: PEERS[peer] for peer in peers}
    return interleaved({key: lambda make=make: make().fit(X, y) for key, make in makers.items()})


def fit_row(name: str, X: np.ndarray, y: np.ndarray, times: dict[str, float]) -> Row:
    """Each speed-up is that of Coupled RSCM, and is below 1 where the peer wins."""
    peer = list(times)[-1]
    ratios = {key: figure(seconds / times["Coupled"]) for key, seconds in times.items()}
    return {
        "Data": name,
        "Shape": f"{len(X):,} by {X.shape[1]:,}, {len(set(y)):,}",
        **{f"{key}, ms": figure(1e3 * times[key]) for key in OURS},
        **{key: ratios.get(key, "") for key in ("LDA", "LDA-LW", "CV-RDA")},
        "Other peer": "" if peer in ("LDA", "LDA-LW") else f"{ratios[peer]} ({peer})",
    }


def peers_of(name: str, X: np.ndarray) -> list[str]:
    """The fastest peers, and last the one that does the same job."""
    main = SHAPES[name][3] if name in SHAPES else "GridSearchCV"
    fastest = ["LDA", *["LDA-LW"] * (X.shape[1] <= MAX_LW_FEATURES), *["CV-RDA"] * (name in REAL)]
    return [*(peer for peer in fastest if peer != main), main]


def permutation_rows() -> Iterator[Row]:
    """Seconds for many fits and predictions, each under shuffled labels, in joblib's threads."""
    n, p, n_classes, _ = SHAPES["tiny"]
    X, y = simulate(2 * n, p, n_classes)
    labels = np.random.default_rng(0).permuted(np.tile(y[:n], (N_PERMUTATIONS, 1)), axis=1)

    def predict_each(make: Callable[[], Any], shuffles: np.ndarray) -> list[np.ndarray]:
        return [make().fit(X[:n], shuffled).predict(X[n:]) for shuffled in shuffles]

    def job(make: Callable[[], Any], threads: int) -> None:
        parts = np.array_split(labels, threads)
        Parallel(threads, prefer="threads")(delayed(predict_each)(make, part) for part in parts)

    makers = OURS | {peer: PEERS[peer] for peer in ("LDA-LW", "LDA")}
    times = interleaved({f"{k} {t}": partial(job, makers[k], t) for k in makers for t in (1, 2)})
    for key in makers:
        one, two = (figure(times[f"{key} {threads}"]) for threads in (1, 2))
        yield {"Classifier": key, "One thread, s": one, "Two threads, s": two}


def draw(times: dict[str, dict[str, float]]) -> None:
    """Each shape's fit time, beside its peer's."""
    picture, ax = canvas(1, 1, (7.5, 4.2))
    ours, theirs = (1e3 * np.array([list(t.values())[i] for t in times.values()]) for i in (0, -1))
    places = np.arange(len(times))
    ax.hlines(places, ours, theirs, color="0.75")
    ax.plot(ours, places, "o", color=COLOURS[0], label="CoupledRSCMDiscriminant")
    ax.plot(theirs, places, "s", color=COLOURS[1], label="Peer")
    ax.set_yticks(places, [f"{name} ({list(t)[-1]})" for name, t in times.items()])
    ax.set(xscale="log", xlabel="Fit time, ms", ylim=(len(times) - 0.5, -0.5))
    ax.xaxis.set_major_formatter("{x:,g}")
    picture.legend(loc="outside upper center", ncols=2, frameon=False)
    save(picture, IMAGES / "speed.png")


def options_row(name: str, X: np.ndarray, y: np.ndarray) -> Row:
    """The share of a fit's time that remains without the dearest defaults."""
    options = {
        "Default": {},
        "`screen=False`": {"screen": False},
        "`tune_ridge=False`": {"tune_ridge": False},
        "Both": {"screen": False, "tune_ridge": False},
    }
    times = interleaved(
        {key: partial(CoupledRSCMDiscriminant(**each).fit, X, y) for key, each in options.items()}
    )
    default = times.pop("Default")
    return {"Data": name} | {key: f"{time / default:.0%}" for key, time in times.items()}


def thread_row(name: str, X: np.ndarray, y: np.ndarray) -> Row:
    """A fit on all BLAS threads, against one."""
    controller = ThreadpoolController()

    def fit(threads: int | None) -> None:
        with controller.limit(limits=threads):
            CoupledRSCMDiscriminant().fit(X, y)

    times = interleaved({"one": partial(fit, 1), "all": partial(fit, os.cpu_count())}, 2.0)
    return {"Data": name, "All threads over one": figure(times["all"] / times["one"])}


def predict_row(name: str, X: np.ndarray, y: np.ndarray) -> Row:
    """predict_proba on up to 4,000 samples and on one. QDA-LW needs K p x p matrices."""
    makers = {"ours": CoupledRSCMDiscriminant}
    if SHAPES[name][3] == "QDA-LW":
        makers["QDA-LW"] = PEERS["QDA-LW"]
    models = {key: make().fit(X, y) for key, make in makers.items()}
    row: Row = {"Data": name}
    for label, rows in (("Batch", X[:4000]), ("One sample", X[:1])):
        times = interleaved({k: partial(m.predict_proba, rows) for k, m in models.items()}, 1.0)
        row[f"{label}, ms a sample"] = figure(1e3 * times["ours"] / len(rows))
        if "QDA-LW" in times:
            row[f"{label}, speed-up"] = figure(times["QDA-LW"] / times["ours"])
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    names = [*SHAPES, *REAL, "jobs", "permutations", "blend", "memory"]
    parser.add_argument("--only", nargs="+", choices=names, default=names, metavar="SHAPE")
    only = parser.parse_args().only
    warnings.simplefilter("ignore")  # the peers warn at singular grid points
    print(machine())
    data = {name: simulate(*SHAPES[name][:3]) for name in SHAPES if name in only}
    data |= {name: load(name) for name in REAL if name in only}
    with threadpool_limits(1):
        times = {name: time_fits(*data[name], *peers_of(name, data[name][0])) for name in data}
        show("fit, one BLAS thread", (fit_row(name, *data[name], times[name]) for name in data))
        if len(data) == len(SHAPES) + len(REAL):
            draw(times)
        show("Speed-up over ten folds of PLS-DA", pls_rows(data))
        if "jobs" in only:
            show("Whole jobs", job_rows())
        if "permutations" in only:
            show(f"{N_PERMUTATIONS:,} fits and predictions", permutation_rows())
        show("Time left, with defaults off", (options_row(name, *data[name]) for name in data))
        show("predict_proba", (predict_row(name, *data[name]) for name in data if name in SHAPES))
        show("Threads", (thread_row(name, *data[name]) for name in data))
        if "blend" in only:
            show("The blend", blend_rows())
        if "memory" in only:
            show("Memory and scaling, for the slower or larger of the two", scaling_rows())
            show("Sparse input", [sparse_row()])


if __name__ == "__main__":
    main()
