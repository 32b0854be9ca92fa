"""Time and memory of the default classifiers, beside their peers in the same run."""

import argparse
import os
import pickle
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis, QuadraticDiscriminantAnalysis
from sklearn.model_selection import GridSearchCV
from threadpoolctl import ThreadpoolController, threadpool_limits

from rda_shrink import (
    BlendedDiscriminant,
    CoupledRSCMDiscriminant,
    LinPoolDiscriminant,
    RegularizedDiscriminant,
)
from rda_shrink.plot._axes import COLOURS

from .common import IMAGES, Row, canvas, figure, interleaved, load, machine, save, show

GRID = np.linspace(0, 1, 5)
OURS = {"Coupled": CoupledRSCMDiscriminant, "Pooling": LinPoolDiscriminant}


PEERS: dict[str, Callable[[], Any]] = {
    "QDA-LW": partial(QuadraticDiscriminantAnalysis, solver="eigen", shrinkage="auto"),
    "LDA-eigen": partial(LinearDiscriminantAnalysis, solver="eigen"),
    "LDA": LinearDiscriminantAnalysis,
    "GridSearchCV": partial(GridSearchCV, RegularizedDiscriminant(), {"alpha": GRID, "beta": GRID}),
}
# Rows, features, classes, and the peer.
SHAPES = {
    "small": (200, 60, 2, "QDA-LW"),
    "tall": (100_000, 100, 10, "QDA-LW"),
    "square": (2000, 1000, 4, "QDA-LW"),
    "wide": (200, 4000, 4, "LDA"),
    "very wide": (200, 50_000, 4, "LDA"),
    "many classes": (4000, 768, 200, "QDA-LW"),
    "embeddings": (24_000, 200, 3000, "LDA-eigen"),
}
REAL = ("sonar", "ionosphere", "vowel", "khan")


def simulate(n: int, p: int, n_classes: int, seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """Shuffled t classes (5 degrees of freedom), with five factors behind half the variance."""
    rng = np.random.default_rng(seed)
    y = rng.permutation(np.arange(n) % n_classes)
    X = rng.normal(size=(n, p))
    X += rng.normal(size=(n, 5)) @ rng.normal(size=(5, p)) / np.sqrt(5)
    X *= np.sqrt(5 / rng.chisquare(5, (n, 1)))
    X *= rng.uniform(0.8, 1.25, (n_classes, p))[y]
    X += rng.normal(scale=3 / np.sqrt(p), size=(n_classes, p))[y]
    return X, y


def time_fits(X: np.ndarray, y: np.ndarray, peer: str) -> dict[str, float]:
    """Seconds for our two classifiers, and then for the peer."""
    makers = OURS | {peer: PEERS[peer]}
    return interleaved({key: lambda make=make: make().fit(X, y) for key, make in makers.items()})


def fit_row(name: str, X: np.ndarray, y: np.ndarray, times: dict[str, float]) -> Row:
    peer = list(times)[-1]
    return {
        "Data": name,
        "Rows": f"{len(X):,}",
        "Features": f"{X.shape[1]:,}",
        "Classes": f"{len(set(y)):,}",
        **{f"{key}, ms": figure(1e3 * times[key]) for key in OURS},
        "Peer": peer,
        "Peer, ms": figure(1e3 * times[peer]),
        "Speed-up": figure(times[peer] / times["Coupled"]),
    }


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
    """predict_proba on up to 4,000 rows and on one. QDA-LW needs K p x p matrices."""
    makers = {"ours": CoupledRSCMDiscriminant}
    if SHAPES[name][3] == "QDA-LW":
        makers["QDA-LW"] = PEERS["QDA-LW"]
    models = {key: make().fit(X, y) for key, make in makers.items()}
    row: Row = {"Data": name}
    for label, rows in (("Batch", X[:4000]), ("One row", X[:1])):
        times = interleaved({k: partial(m.predict_proba, rows) for k, m in models.items()}, 1.0)
        row[f"{label}, ms a row"] = figure(1e3 * times["ours"] / len(rows))
        if "QDA-LW" in times:
            row[f"{label}, speed-up"] = figure(times["QDA-LW"] / times["ours"])
    return row


def peak_bytes(job: Callable[[], Any]) -> int:
    """The most memory that Python and NumPy held during a job, beyond what they held before."""
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def scaling_rows() -> Iterator[Row]:
    """Memory, and the cost of ten times the rows, features or classes."""
    for n, p, n_classes in (
        (10**5, 100, 10),
        (10**6, 100, 10),
        (200, 5 * 10**4, 4),
        (200, 5 * 10**5, 4),
        (24_000, 200, 3000),
        (240_000, 200, 30_000),
    ):
        X, y = simulate(n, p, n_classes)
        models = {key: make() for key, make in OURS.items()}
        fits = {key: partial(model.fit, X, y) for key, model in models.items()}
        times, model = interleaved(fits, 1.0), models["Coupled"]
        yield {
            "Rows": f"{n:,}",
            "Features": f"{p:,}",
            "Classes": f"{n_classes:,}",
            "X, MB": figure(X.nbytes / 1e6),
            "Fit, s": figure(max(times.values())),
            "Peak over X": figure(max(map(peak_bytes, fits.values())) / X.nbytes),
            "Stored, MB": figure(len(pickle.dumps(model)) / 1e6),
            "Predicting, MB": figure(peak_bytes(partial(model.predict, X[:2000])) / 1e6),
        }


def blend_rows() -> Iterator[Row]:
    """The blend's time and memory as the rows grow, and on wide data."""
    for n, p, n_classes in ((200, 60, 2), (10**4, 100, 10), (10**5, 100, 10), (200, 50_000, 4)):
        X, y = simulate(n, p, n_classes)
        fits = {
            "blend": partial(BlendedDiscriminant().fit, X, y),
            "single": partial(CoupledRSCMDiscriminant().fit, X, y),
        }
        times = interleaved(fits, 1.0)
        yield {
            "Shape": f"{n:,} by {p:,}, {n_classes}",
            "Blend, ms": figure(1e3 * times["blend"]),
            "Over a single fit": figure(times["blend"] / times["single"]),
            "Peak, MB": figure(peak_bytes(fits["blend"]) / 1e6),
        }


def sparse_row() -> Row:
    """2,000 by 200,000 at 0.1% density, which would take 3.2 GB dense."""
    X, y = (
        sparse.random_array((2000, 200_000), density=1e-3, format="csr", rng=0),
        np.arange(2000) % 4,
    )
    fits = {key: partial(make().fit, X, y) for key, make in OURS.items()}
    times = interleaved(fits, 1.0)
    return {
        "Shape": "2,000 by 200,000, 0.1% filled",
        "Fit, s": figure(max(times.values())),
        "Peak, MB": figure(max(map(peak_bytes, fits.values())) / 1e6),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    names = [*SHAPES, *REAL, "blend", "memory"]
    parser.add_argument("--only", nargs="+", choices=names, default=names, metavar="SHAPE")
    only = parser.parse_args().only
    warnings.simplefilter("ignore")  # the peers warn at singular grid points
    print(machine())
    data = {name: simulate(*SHAPES[name][:3]) for name in SHAPES if name in only}
    data |= {name: load(name) for name in REAL if name in only}
    peers = dict.fromkeys(REAL, "GridSearchCV") | {name: SHAPES[name][3] for name in SHAPES}
    with threadpool_limits(1):
        times = {name: time_fits(*data[name], peers[name]) for name in data}
        show("fit, one BLAS thread", (fit_row(name, *data[name], times[name]) for name in data))
        if len(data) == len(peers):
            draw(times)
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
