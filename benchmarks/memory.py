"""Peak memory, and how time and memory grow with the samples, features and classes."""

import pickle
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from rda_shrink import BlendedDiscriminant, CoupledRSCMDiscriminant

from .common import OURS, Row, figure, interleaved, simulate


def peak_bytes(job: Callable[[], Any]) -> int:
    """The most memory that Python and NumPy held during a job, beyond what they held before."""
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def scaling_rows() -> Iterator[Row]:
    """Memory, and the cost of ten times the samples, features or classes."""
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
            "Samples": f"{n:,}",
            "Features": f"{p:,}",
            "Classes": f"{n_classes:,}",
            "X, MB": figure(X.nbytes / 1e6),
            "Fit, s": figure(max(times.values())),
            "Peak over X": figure(max(map(peak_bytes, fits.values())) / X.nbytes),
            "Stored, MB": figure(len(pickle.dumps(model)) / 1e6),
            "Predicting, MB": figure(peak_bytes(partial(model.predict, X[:2000])) / 1e6),
        }


def blend_rows() -> Iterator[Row]:
    """The blend's time and memory as the samples grow, and on wide data."""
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
