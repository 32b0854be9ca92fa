"""Panels of features: accuracy and time beside scikit-learn's selectors, and growth with p."""

import argparse
import time
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from sklearn.feature_selection import RFECV, SelectKBest
from sklearn.linear_model import LogisticRegression, LogisticRegressionCV
from sklearn.model_selection import StratifiedShuffleSplit
from sklearn.multiclass import OneVsRestClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from threadpoolctl import threadpool_limits

from rda_shrink import CoupledRSCMDiscriminant, PanelDiscriminant

from .common import Row, figure, interleaved, load, machine, show, simulate
from .memory import peak_bytes


def lasso() -> LogisticRegressionCV:
    """L1 logistic regression, tuned by ten folds."""
    return LogisticRegressionCV(cv=10, l1_ratios=(1,), solver="liblinear", random_state=0)


def methods() -> dict[str, Any]:
    eliminate = RFECV(LogisticRegression(max_iter=1000), step=0.05, cv=5)
    return {
        "Panel of 10": PanelDiscriminant(n_features=10),
        "SelectKBest, 10": make_pipeline(SelectKBest(k=10), CoupledRSCMDiscriminant()),
        "Panel, automatic": PanelDiscriminant(),
        "RFECV": make_pipeline(StandardScaler(), eliminate),
        "Lasso": make_pipeline(StandardScaler(), OneVsRestClassifier(lasso())),
    }


def size_and_estimate(model: Any) -> tuple[int, float]:
    """How many features a fitted method uses, and the accuracy that it reports of itself."""
    if isinstance(model, PanelDiscriminant):
        return model.n_features_, model.left_out_score_
    last = model[-1]
    if isinstance(last, RFECV):
        return last.n_features_, last.cv_results_["mean_test_score"].max()
    if isinstance(last, OneVsRestClassifier):
        return np.vstack([each.coef_ for each in last.estimators_]).any(axis=0).sum(), np.nan
    return last.n_features_in_, last.left_out_score_


def markers(strength: float) -> tuple[np.ndarray, np.ndarray]:
    """160 samples of 6,000 features with five common factors. Twenty features are markers."""
    rng, y = np.random.default_rng(0), np.arange(160) % 2
    X = rng.normal(size=(160, 6000)) + rng.normal(size=(160, 5)) @ rng.normal(size=(5, 6000)) / 2
    X[:, :20] += strength * y[:, None]
    return X, y


def accuracy_rows(repeats: int) -> Iterator[Row]:
    sets = {"Khan": load("khan"), "Markers": markers(1.2), "Noise": markers(0.0)}
    for name, (X, y) in sets.items():
        splits = list(StratifiedShuffleSplit(repeats, train_size=0.5, random_state=0).split(X, y))
        for method, model in methods().items():
            runs = []
            for train, test in splits:
                start = time.perf_counter()
                model.fit(X[train], y[train])
                seconds = time.perf_counter() - start
                runs.append([model.score(X[test], y[test]), *size_and_estimate(model), seconds])
            accuracy, size, estimate, seconds = np.mean(runs, axis=0)
            yield {
                "Data": name,
                "Method": method,
                "Features": f"{size:,.0f}",
                "Test accuracy": f"{accuracy:.1%}",
                "Own estimate": "" if np.isnan(estimate) else f"{estimate:.1%}",
                "Fit, ms": figure(1e3 * seconds),
            }


def speed_row() -> Row:
    X, y = (part[:80] for part in markers(1.2))
    Z = StandardScaler().fit_transform(X)
    times = interleaved(
        {"panel": lambda: PanelDiscriminant().fit(X, y), "lasso": lambda: lasso().fit(Z, y)}
    )
    ratio = times["lasso"] / times["panel"]
    return {f"{name}, ms": figure(1e3 * t) for name, t in times.items()} | {"Ratio": figure(ratio)}


def growth_rows() -> Iterator[Row]:
    for p in (5000, 50_000, 500_000):
        X, y = simulate(80, p, 2)
        start = time.perf_counter()
        PanelDiscriminant().fit(X, y)
        seconds = time.perf_counter() - start
        peak = peak_bytes(partial(PanelDiscriminant().fit, X, y))
        yield {
            "Features": f"{p:,}",
            "Fit, s": figure(seconds),
            "Peak over X": figure(peak / X.nbytes),
        }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=10, help="splits of each set")
    repeats = parser.parse_args().repeats
    warnings.simplefilter("ignore")  # the peers warn of small classes and of changing defaults
    print(machine())
    with threadpool_limits(1):
        show("An automatic fit at 80 by 6,000, beside the lasso", [speed_row()])
        show("An automatic fit to 80 samples", growth_rows())
        show("Means over half-and-half splits", accuracy_rows(repeats))


if __name__ == "__main__":
    main()
