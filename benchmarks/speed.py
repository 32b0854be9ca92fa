"""Time and memory of the default classifiers, beside their peers in the same run."""

import argparse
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
from threadpoolctl import threadpool_limits

from rda_shrink import (
    BlendedDiscriminant,
    CoupledRSCMDiscriminant,
    LinPoolDiscriminant,
    RegularizedDiscriminant,
    RegularizedDiscriminantCV,
)

from .common import Row, figure, interleaved, load, machine, show

GRID = np.linspace(0, 1, 5)
OURS = {"coupled": CoupledRSCMDiscriminant, "pooling": LinPoolDiscriminant}


def pypi_search() -> GridSearchCV:
    """The PyPI package regularizeddiscriminantanalysis on the 5 x 5 grid."""
    from regularizeddiscriminantanalysis import RegularizedDiscriminantAnalysis

    return GridSearchCV(RegularizedDiscriminantAnalysis(), {"lambda_": GRID, "gamma": GRID}, cv=5)


PEERS: dict[str, Callable[[], Any]] = {
    "QDA-LW": partial(QuadraticDiscriminantAnalysis, solver="eigen", shrinkage="auto"),
    "LDA-LW": partial(LinearDiscriminantAnalysis, solver="lsqr", shrinkage="auto"),
    "LDA": LinearDiscriminantAnalysis,
    "GridSearchCV": partial(GridSearchCV, RegularizedDiscriminant(), {"alpha": GRID, "beta": GRID}),
    "RDA-CV": RegularizedDiscriminantCV,
    "PyPI RDA": pypi_search,
}
# Rows, features, classes, and the speed-up that we aim for against each peer.
SHAPES: dict[str, tuple[int, int, int, dict[str, float]]] = {
    "small": (200, 60, 2, {"QDA-LW": 1.5}),
    "tall": (100_000, 100, 10, {"QDA-LW": 1.5}),
    "square": (2000, 1000, 4, {"QDA-LW": 2}),
    "wide": (200, 4000, 4, {"LDA": 4, "LDA-LW": 300}),
    "very wide": (200, 50_000, 4, {"LDA": 8}),
    "many classes": (4000, 768, 200, {"QDA-LW": 20}),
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


def floor(X: np.ndarray) -> None:
    """One Gram product on the smaller side, and its eigendecomposition."""
    np.linalg.eigh(X.T @ X if len(X) > X.shape[1] else X @ X.T)


def pair(values: Iterator[float]) -> str:
    """A figure for each of our two classifiers."""
    return " / ".join(map(figure, values))


def fit_rows(name: str, X: np.ndarray, y: np.ndarray, aims: dict[str, float]) -> Iterator[Row]:
    """One table row for each peer."""
    makers = OURS | {peer: PEERS[peer] for peer in aims}
    jobs = {key: lambda make=make: make().fit(X, y) for key, make in makers.items()}
    times = interleaved(jobs | {"floor": partial(floor, X)})
    for peer, aim in aims.items():
        ratios = [times[peer] / times[key] for key in OURS]
        yield {
            "Shape": f"{name}: {len(X):,} by {X.shape[1]:,}, {len(set(y))}",
            "Ours, ms": pair(1e3 * times[key] for key in OURS),
            "Over the floor": pair(times[key] / times["floor"] for key in OURS),
            "Floor, ms": figure(1e3 * times["floor"]),
            "Peer": peer,
            "Peer, ms": figure(1e3 * times[peer]),
            "Speed-up": pair(iter(ratios)),
            "Aim": f"{aim:g}{'' if min(ratios) >= aim else ', missed'}" if aim else "",
        }


def real_rows(name: str) -> Iterator[Row]:
    """The searches on a real set. The PyPI package builds p x p matrices, so it skips Khan."""
    X, y = load(name)
    aims = {"GridSearchCV": 50.0, "RDA-CV": 10.0}
    if X.shape[1] < len(X):
        try:
            pypi_search().fit(X, y)
            aims["PyPI RDA"] = 0
        except (ImportError, ValueError) as error:
            print(f"PyPI RDA cannot run on {name}: {str(error).strip().splitlines()[-1]}")
    return fit_rows(name, X, y, aims)


def predict_row(name: str, X: np.ndarray, y: np.ndarray) -> Row:
    """predict_proba on the training rows and on one row. QDA-LW needs K p x p matrices."""
    makers = OURS | ({"QDA-LW": PEERS["QDA-LW"]} if X.shape[1] <= 1000 else {})
    models = {key: make().fit(X, y) for key, make in makers.items()}
    row: Row = {"Shape": name}
    for label, rows in (("All rows", X), ("One row", X[:1])):
        times = interleaved({k: partial(m.predict_proba, rows) for k, m in models.items()}, 1.0)
        row[f"{label}, ms"] = pair(1e3 * times[key] for key in OURS)
        known = "QDA-LW" in times
        row[f"{label}, speed-up"] = pair(times["QDA-LW"] / times[key] for key in OURS if known)
    return row


def peak_bytes(job: Callable[[], Any]) -> int:
    """The most memory that Python and NumPy held during a job, beyond what they held before."""
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def scaling_rows() -> Iterator[Row]:
    """Memory, and the cost of ten times the rows or features."""
    for n, p, n_classes in (
        (10**5, 100, 10),
        (10**6, 100, 10),
        (200, 5 * 10**4, 4),
        (200, 5 * 10**5, 4),
    ):
        full, y = simulate(n, p, n_classes)
        for X in (full, full.astype(np.float32)):
            models = {key: make() for key, make in OURS.items()}
            fits = {key: partial(model.fit, X, y) for key, model in models.items()}
            times = interleaved(fits, 1.0)
            yield {
                "Shape": f"{n:,} by {p:,}, {X.dtype}",
                "X, MB": figure(X.nbytes / 1e6),
                "Fit, ms": pair(1e3 * times[key] for key in OURS),
                "Fit's peak, model included, over X": pair(
                    peak_bytes(f) / X.nbytes for f in fits.values()
                ),
                "Model, MB": pair(len(pickle.dumps(m)) / 1e6 for m in models.values()),
                "predict_proba's peak beyond its result, MB": pair(
                    (peak_bytes(partial(m.predict_proba, X)) - 8 * n * n_classes) / 1e6
                    for m in models.values()
                ),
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
        "Fit, s": pair(times[key] for key in OURS),
        "Fit's peak, MB": pair(peak_bytes(fit) / 1e6 for fit in fits.values()),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    names = [*SHAPES, *REAL, "blend", "memory"]
    parser.add_argument("--only", nargs="+", choices=names, default=names, metavar="SHAPE")
    only = parser.parse_args().only
    warnings.simplefilter("ignore")  # the peers warn at singular grid points
    print(machine())
    data = {name: simulate(*SHAPES[name][:3]) for name in SHAPES if name in only}
    for label, threads in (("one BLAS thread", 1), ("all BLAS threads", None)):
        with threadpool_limits(threads):
            rows = [r for name in data for r in fit_rows(name, *data[name], SHAPES[name][3])]
            show(f"fit, {label}", rows + [r for n in REAL if n in only for r in real_rows(n)])
            show(f"predict_proba, {label}", (predict_row(name, *data[name]) for name in data))
    if "blend" in only:
        with threadpool_limits(1):
            show("The blend", blend_rows())
    if "memory" in only:
        show("Memory and scaling", scaling_rows())
        show("Sparse input", [sparse_row()])


if __name__ == "__main__":
    main()
