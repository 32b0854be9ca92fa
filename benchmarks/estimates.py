"""How far `left_out_score_` lies from the accuracy on new samples, on noise and on real data."""

import argparse
import re
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from sklearn.feature_selection import SelectKBest
from sklearn.model_selection import StratifiedShuffleSplit
from threadpoolctl import threadpool_limits

from rda_shrink import BlendedDiscriminant, CoupledRSCMDiscriminant, LinPoolDiscriminant

from .common import Row, machine, show
from .real_data import bundled

METHODS = {
    "Coupled RSCM": CoupledRSCMDiscriminant,
    "Linear pooling": LinPoolDiscriminant,
    "Blend": BlendedDiscriminant,
}
NOISE = [(12, 20), (12, 1000), (20, 18), (20, 20_000), (40, 20), (40, 10_000), (60, 58), (100, 10)]
NOISE += [(100, 5000), (400, 30)]
SIZES = (12, 25, 50, 100, 200, 400)
_RARE = 3  # samples of the common class of an unequal study, for each of the scarce one

Trial = tuple[np.ndarray, np.ndarray, Any]  # training samples, their classes, and a model's truth


def error_cells(trials: list[Trial]) -> Row:
    """Each method's mean error and its standard deviation, and how often its interval holds."""
    cells, coverages = {}, []
    for name, make in METHODS.items():
        errors, covered = [], []
        for X, y, truth in trials:
            accuracy = truth(model := make().fit(X, y))
            low, high = map(int, re.findall(r"interval (\d+)% to (\d+)%", _text(model))[0])
            errors.append(100 * (model.left_out_score_ - accuracy))
            covered.append(low <= round(100 * accuracy) <= high)
        cells[name] = f"{np.mean(errors):+.1f} ± {np.std(errors):.1f}"
        coverages.append(np.mean(covered))
    return cells | {"Least coverage": f"{min(coverages):.0%}"}


def _text(model: Any) -> str:
    return " ".join(model.summary().split())


def noise_rows(repeats: int) -> Iterator[Row]:
    """Two equal classes without signal, on which every classifier is right half the time."""
    rng = np.random.default_rng(0)
    for n, p, kept in [*((n, p, None) for n, p in NOISE), (40, 10_000, 20)]:
        y, trials = np.arange(n) % 2, []
        for _ in range(repeats):
            X = rng.normal(size=(n, p))
            X = X if kept is None else SelectKBest(k=kept).fit_transform(X, y)
            trials.append((X, y, lambda model: 0.5))
        features = f"{p:,}" if kept is None else f"the best {kept} of {p:,}"
        yield {"Samples": n, "Features": features} | error_cells(trials)


def real_rows(repeats: int) -> Iterator[Row]:
    """The bundled sets that leave two samples of a class to train on, and 30 samples to test."""
    sets = bundled().values()
    for n in SIZES:
        usable = [(X, y) for X, y in sets if 2 * len(set(y)) <= n <= len(y) - 30]
        splitter = StratifiedShuffleSplit(repeats, train_size=n, random_state=0)
        trials = [
            (X[train], y[train], partial(_accuracy, X[test], y[test], None))
            for X, y in usable
            for train, test in splitter.split(X, y)
        ]
        yield {"Samples": n, "Data sets": len(usable)} | error_cells(trials)


def unequal_rows(repeats: int) -> Iterator[Row]:
    """Two classes of each set, of which one is scarce. New samples weigh as in training."""
    rng = np.random.default_rng(0)
    for n in SIZES[:3]:
        trials: list[Trial] = []
        for X, y in repeats * list(bundled().values()):
            first, second = rng.choice(np.unique(y), 2, replace=False)
            rare, common = (rng.permutation(np.flatnonzero(y == k)) for k in (first, second))
            n_rare = max(3, round(n / (1 + _RARE)))
            if len(rare) >= n_rare + 10 and len(common) >= n - n_rare + 10:
                train = np.r_[rare[:n_rare], common[: n - n_rare]]
                test = np.r_[rare[n_rare:], common[n - n_rare :]]
                parts = [n_rare, n - n_rare], [len(rare) - n_rare, len(common) - n + n_rare]
                weights = np.repeat(np.divide(*parts), parts[1])
                trials.append((X[train], y[train], partial(_accuracy, X[test], y[test], weights)))
        yield {"Samples": n, "Studies": len(trials)} | error_cells(trials)


def _accuracy(X: np.ndarray, y: np.ndarray, weights: np.ndarray | None, model: Any) -> float:
    return model.score(X, y, weights)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=20, help="splits of each real set")
    repeats = parser.parse_args().repeats
    warnings.simplefilter("ignore", UserWarning)  # what screening finds in hundreds of fits
    print(machine())
    with threadpool_limits(1):
        show("Error on noise, points", noise_rows(5 * repeats))
        show("Error on real data, points", real_rows(repeats))
        show("Error on real data with unequal classes, points", unequal_rows(repeats))


if __name__ == "__main__":
    main()
