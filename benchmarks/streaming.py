"""One pass over more rows than memory holds, on a local Dask cluster."""

import argparse
import pickle
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import dask.array as da
import numpy as np
import psutil
from distributed import Client

from rda_shrink import CoupledRSCMDiscriminant

from .common import Row, figure, interleaved, machine, show

BLOCK, FEATURES, CLASSES = 80_000, 100, 10


def labels(seed: np.ndarray) -> np.ndarray:
    return np.random.default_rng([0, seed.item()]).integers(CLASSES, size=BLOCK)


def features(seed: np.ndarray) -> np.ndarray:
    """Uniform noise, the cheapest to draw. One pass costs the same on any distribution."""
    X = np.random.default_rng([1, seed.item()]).random((BLOCK, FEATURES))
    X[np.arange(BLOCK), labels(seed)] += 1
    return X


def collections(n_rows: int) -> tuple[da.Array, da.Array]:
    """X and y, whose blocks are drawn when they are needed."""
    seeds = da.arange(n_rows // BLOCK, chunks=1)
    X = seeds.map_blocks(features, chunks=(BLOCK, FEATURES), new_axis=1, meta=np.empty((0, 0)))
    return X, seeds.map_blocks(labels, chunks=(BLOCK,), meta=np.empty(0, dtype=int))


@contextmanager
def memory_samples() -> Iterator[list[int]]:
    """The resident bytes of this process and all its children, ten times a second."""
    samples: list[int] = []
    done, me = threading.Event(), psutil.Process()

    def watch() -> None:
        while not done.wait(0.1):
            with suppress(psutil.NoSuchProcess):
                samples.append(sum(p.memory_info().rss for p in (me, *me.children(True))))

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield samples
    finally:
        done.set()
        watcher.join()


def measure(n_rows: int, n_workers: int) -> Row:
    """Drawing the blocks alone, with their Gram products, and with the fit."""
    X, y = collections(n_rows)
    model, p = CoupledRSCMDiscriminant(), FEATURES
    jobs = {
        "draw": X.map_blocks(lambda x: x[:p].copy(), chunks=(p, p), meta=np.empty((0, 0))).sum(),
        "gram": X.map_blocks(lambda x: x.T @ x, chunks=(p, p), meta=np.empty((0, 0))).sum(),
    }
    with memory_samples() as samples:
        times = interleaved(
            {name: job.compute for name, job in jobs.items()} | {"fit": lambda: model.fit(X, y)}, 0
        )
    draw, gram, fit = times["draw"], times["gram"], times["fit"]
    return {
        "Samples": f"{len(y):,}",
        "Workers": n_workers,
        "Draw, s": figure(draw),
        "Draw and Gram, s": figure(gram),
        "Draw and fit, s": figure(fit),
        "Samples a second": f"{round(len(y) / fit, -3):,.0f}",
        "Fit over Gram": figure(fit / gram),
        "Without the drawing": figure((fit - draw) / (gram - draw)),
        "Peak memory, GB": figure(max(samples) / 1e9),
    }


def embeddings(seed: np.ndarray) -> np.ndarray:
    """10,000 samples of 768 features, with their class of 1,000 in a last column."""
    rng = np.random.default_rng([2, seed.item()])
    means, y = np.random.default_rng(3).random((1000, 768)), rng.integers(1000, size=10_000)
    return np.column_stack([means[y] + 8 * rng.random((len(y), 768)), y])


def measure_pooled() -> Row:
    """A million embeddings, with one pooled matrix."""
    shape = {"chunks": (10_000, 769), "new_axis": 1, "meta": np.empty((0, 0))}
    table, new = da.arange(100, chunks=1).map_blocks(embeddings, **shape), embeddings(np.array(100))
    model = CoupledRSCMDiscriminant(pooled_stream=True)
    with memory_samples() as samples:
        times = interleaved({"fit": lambda: model.fit(table[:, :-1], table[:, -1].astype(int))}, 0)
    return {
        "Draw and fit, s": figure(times["fit"]),
        "Peak memory, GB": figure(max(samples) / 1e9),
        "Pickle, MB": figure(len(pickle.dumps(model)) / 1e6),
        "Accuracy": f"{model.score(new[:, :-1], new[:, -1].astype(int)):.1%}",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--millions", type=int, nargs="+", default=[2, 6, 20], help="of samples")
    millions = parser.parse_args().millions
    print(machine())
    rows = []
    for n in (1, 2):
        with Client(n_workers=n, threads_per_worker=1, host="127.0.0.1", dashboard_address=None):
            CoupledRSCMDiscriminant().fit(*collections(4 * BLOCK))  # the workers' imports
            rows += [measure(size * 10**6, n) for size in millions]
            pooled = [measure_pooled()] if n == 2 else []
    show(f"{FEATURES} features and {CLASSES} classes, in blocks of {BLOCK:,} samples", rows)
    show("A million samples of 768 features and 1,000 classes, pooled, on two workers", pooled)


if __name__ == "__main__":
    main()
