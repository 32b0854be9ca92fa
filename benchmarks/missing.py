"""The error and the time of filling missing values, and how both grow with the data."""

import argparse
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from sklearn.datasets import load_breast_cancer, load_wine
from sklearn.experimental import enable_iterative_imputer  # noqa: F401
from sklearn.impute import IterativeImputer, KNNImputer, SimpleImputer
from sklearn.model_selection import train_test_split
from sklearn.preprocessing import StandardScaler
from threadpoolctl import threadpool_limits

from rda_shrink import CoupledRSCMDiscriminant
from rda_shrink.impute import ShrinkageImputer

from .common import Row, figure, interleaved, load, machine, show, simulate
from .memory import peak_bytes

IMPUTERS = {
    "ShrinkageImputer": ShrinkageImputer,
    "SimpleImputer": partial(SimpleImputer, strategy="median"),
    "KNNImputer": KNNImputer,
    "IterativeImputer": IterativeImputer,
}
FRACTION = 0.1
KHAN_FEATURES = 300  # `IterativeImputer` fits a model for each feature in each round


def holed(X: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return np.where(rng.random(X.shape) < FRACTION, np.nan, X)


def tables() -> dict[str, tuple[np.ndarray, np.ndarray]]:
    genes, tumours = load("khan")
    return {name: load(name) for name in ("ionosphere", "sonar", "vehicle", "vowel")} | {
        "breast_cancer": load_breast_cancer(return_X_y=True),
        "wine": load_wine(return_X_y=True),
        f"khan, {KHAN_FEATURES} features": (genes[:, :KHAN_FEATURES], tumours),
    }


def imputed(make: Any, training: np.ndarray, test: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    imputer = make()
    return imputer.fit_transform(training), imputer.transform(test)


def imputer_row(name: str, X: np.ndarray, y: np.ndarray, repeats: int = 5) -> Row:
    """Each imputer's error on new samples, the accuracy that follows, and its time over ours."""
    X, rng = StandardScaler().fit_transform(X), np.random.default_rng(0)
    results: dict[str, list[tuple[float, float]]] = {key: [] for key in IMPUTERS}
    for seed in range(repeats):
        A, B, a, b = train_test_split(X, y, test_size=0.5, stratify=y, random_state=seed)
        given = holed(A, rng), holed(B, rng)
        for key, make in IMPUTERS.items():
            training, test = imputed(make, *given)
            error = np.sqrt(np.mean((test - B)[np.isnan(given[1])] ** 2))
            results[key].append((error, CoupledRSCMDiscriminant().fit(training, a).score(test, b)))
    times = interleaved({k: partial(imputed, make, *given) for k, make in IMPUTERS.items()}, 1.0)
    row: Row = {"Data": name}
    for key, values in results.items():
        error, accuracy = np.mean(values, axis=0)
        row[key] = f"{error:.2f}; {accuracy:.1%}; {figure(1e3 * times[key])} ms"
    return row


def scaling_rows() -> Iterator[Row]:
    """A fit with missing values beside one without, and the cost of ten times the data."""
    for n, p, n_classes in (
        (10**5, 100, 10),
        (10**6, 100, 10),
        (200, 20_000, 4),
        (200, 200_000, 4),
    ):
        X, y = simulate(n, p, n_classes)
        given, model = holed(X, np.random.default_rng(0)), CoupledRSCMDiscriminant()
        jobs = {
            "Complete, s": partial(CoupledRSCMDiscriminant().fit, X, y),
            "With NaN, s": partial(model.fit, given, y),
            "Predicting 200, s": partial(model.predict, given[:200]),
        }
        times = interleaved(jobs, 1.0)
        yield {
            "Samples": f"{n:,}",
            "Features": f"{p:,}",
            **{key: figure(seconds) for key, seconds in times.items()},
            "Peak over X": figure(peak_bytes(jobs["With NaN, s"]) / X.nbytes),
        }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["imputers", "scaling"])
    only = parser.parse_args().only
    warnings.simplefilter("ignore")  # `IterativeImputer` seldom converges in its ten rounds
    print(machine())
    with threadpool_limits(1):
        if only != "scaling":
            rows = (imputer_row(name, *data) for name, data in tables().items())
            show("Root mean squared error; accuracy; time", rows)
        if only != "imputers":
            show(f"A default fit with {FRACTION:.0%} missing", scaling_rows())


if __name__ == "__main__":
    main()
