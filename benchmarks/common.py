"""Data, interleaved timing, Markdown tables and pictures for the benchmarks."""

import os
import platform
import statistics
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import scipy
import sklearn
from matplotlib import cycler, rc_context
from matplotlib.figure import Figure

from rda_shrink import CoupledRSCMDiscriminant, LinPoolDiscriminant, compiled
from rda_shrink._axes import COLOURS

ROOT = Path(__file__).parent.parent
DATASETS = ROOT / "datasets"
IMAGES = ROOT / "docs" / "images"
OURS = {"Coupled": CoupledRSCMDiscriminant, "Pooling": LinPoolDiscriminant}

Row = dict[str, Any]


def load(name: str) -> tuple[np.ndarray, np.ndarray]:
    """A bundled classification set."""
    table = pd.read_csv(next(DATASETS.glob(f"{name}.csv*")))
    X = np.ascontiguousarray(table.drop(columns="label"), dtype=float)
    return X, table["label"].to_numpy(dtype=str)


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


def interleaved(jobs: Mapping[str, Callable[[], Any]], seconds: float = 4.0) -> dict[str, float]:
    """Median seconds of each job, run in turn for about ``seconds`` and at least five times.

    A job that takes over five seconds runs three times.
    """
    times: dict[str, list[float]] = {name: [] for name in jobs}
    deadline, rounds = time.perf_counter() + seconds, 0
    while rounds < 5 or time.perf_counter() < deadline:
        names = list(jobs)
        for name in names[rounds % len(names) :] + names[: rounds % len(names)]:
            if len(times[name]) < 3 or min(times[name]) < 5:
                start = time.perf_counter()
                jobs[name]()
                times[name].append(time.perf_counter() - start)
        rounds += 1
    return {name: statistics.median(values) for name, values in times.items()}


def show(title: str, rows: Iterable[Mapping[str, Any]]) -> None:
    """Print a Markdown table."""
    if not (rows := list(rows)):
        return
    columns = list(dict.fromkeys(key for row in rows for key in row))
    lines = [columns, ["---"] * len(columns), *([row.get(c, "") for c in columns] for row in rows)]
    print(f"\n### {title}\n")
    for line in lines:
        print("| " + " | ".join(str(cell).replace("|", r"\|") for cell in line) + " |", flush=True)


def canvas(rows: int, columns: int, size: tuple[float, float] = (5, 3.6)) -> tuple[Figure, Any]:
    """A figure, and its grid of axes of this ``size`` in inches."""
    picture = Figure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
    with rc_context({"axes.prop_cycle": cycler(color=COLOURS)}):
        return picture, picture.subplots(rows, columns)


def save(picture: Figure, path: Path) -> None:
    """Write a picture, and say where."""
    path.parent.mkdir(parents=True, exist_ok=True)
    picture.savefig(path, dpi=90)
    print(f"\nDrew {os.path.relpath(path)}")


def figure(value: float) -> str:
    """A positive number to about three digits."""
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def machine() -> str:
    """The hardware and the versions."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    name = next((x.split(": ")[1] for x in lines if "model name" in x), platform.processor())
    return (
        f"{name}, {os.cpu_count()} cores; Python {platform.python_version()}, "
        f"NumPy {np.__version__}, SciPy {scipy.__version__}, scikit-learn {sklearn.__version__}; "
        f"{'compiled kernels' if compiled() else 'NumPy alone'}"
    )
