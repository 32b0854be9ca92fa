"""What flawed training rows cost, what screening finds in clean ones, and how long it takes."""

import argparse
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from imblearn.over_sampling import SMOTE, RandomOverSampler
from sklearn.metrics import log_loss
from sklearn.model_selection import StratifiedShuffleSplit
from threadpoolctl import threadpool_limits

from rda_shrink import CoupledRSCMDiscriminant, LinPoolDiscriminant
from rda_shrink._core.samples.screening import screen, unscreened
from rda_shrink._core.samples.table import weigh

from .common import Row, figure, interleaved, machine, show, simulate
from .real_data import bundled

Array = np.ndarray
Table = tuple[Array, Array]
Flaw = Callable[[Array, Array, np.random.Generator], Table]

METHODS = {
    "Coupled RSCM": CoupledRSCMDiscriminant,
    "Linear pooling": LinPoolDiscriminant,
    "Coupled, `screen=False`": partial(CoupledRSCMDiscriminant, screen=False),
}
_FINDINGS = {
    "copies": "Duplicates",
    "interpolated": "Interpolated",
    "outliers": "Outliers",
    "groups": "Replicates",
    "flattened": "Nearly constant",
}


def twice(X: Array, y: Array, rng: np.random.Generator) -> Table:
    return np.r_[X, X], np.r_[y, y]


def resampled(sampler: Any, X: Array, y: Array, rng: np.random.Generator) -> Table:
    """Every class grows to three times its rows, so the priors stay."""
    sizes = {label: 3 * n for label, n in zip(*np.unique(y, return_counts=True), strict=True)}
    return sampler(sampling_strategy=sizes, random_state=0).fit_resample(X.astype("float32"), y)


def replicates(X: Array, y: Array, rng: np.random.Generator) -> Table:
    noise = 0.05 * X.std(axis=0) * rng.normal(size=(3, *X.shape))
    return np.vstack(X + noise), np.tile(y, 3)


def wrong_unit(X: Array, y: Array, rng: np.random.Generator) -> Table:
    return X * np.where(np.arange(len(X)) == rng.integers(len(X)), 1000, 1)[:, None], y


def missing_codes(X: Array, y: Array, rng: np.random.Generator) -> Table:
    rows = rng.permutation(len(X)) < 2
    return np.where(rows[:, None] & (rng.random(X.shape) < 0.3), -9999, X), y


def stuck_sensor(X: Array, y: Array, rng: np.random.Generator) -> Table:
    """The last feature reads 0, but for one flicker. In the clean rows it has none."""
    return np.c_[X[:, :-1], 1e-6 * (np.arange(len(X)) == 0)], y


FLAWS: dict[str, Flaw] = {
    "Every sample twice": twice,
    "Random oversampling": partial(resampled, RandomOverSampler),
    "SMOTE, in float32": partial(resampled, partial(SMOTE, k_neighbors=3)),
    "Three replicates of each sample": replicates,
    "One sample in the wrong unit": wrong_unit,
    "Two samples with values of -9999": missing_codes,
    "A stuck sensor": stuck_sensor,
}
CLEAN: dict[str, Callable[[np.random.Generator, tuple[int, int]], Array]] = {
    "Gaussian": lambda rng, size: rng.normal(size=size),
    "Multivariate t, 3 degrees": lambda rng, size: (
        rng.normal(size=size) / np.sqrt(rng.chisquare(3, (size[0], 1)))
    ),
    "Log-normal": lambda rng, size: rng.lognormal(size=size),
    "Sparse, 3% filled": lambda rng, size: rng.exponential(size=size) * (rng.random(size) < 0.03),
    "Poisson counts": lambda rng, size: rng.poisson(1, size),
    "Overdispersed counts": lambda rng, size: rng.negative_binomial(0.3, 0.05, size),
    "Yes or no": lambda rng, size: rng.random(size) < 0.3,
}


def halves(repeats: int) -> Iterator[tuple[Array, Array, Array, Array]]:
    """Training and test halves of every bundled set."""
    for X, y in bundled().values():
        splitter = StratifiedShuffleSplit(repeats, train_size=0.5, random_state=0)
        for train, test in splitter.split(X, y):
            yield X[train], y[train], X[test], y[test]


def measures(model: Any, X: Array, y: Array) -> Array:
    return np.array([100 * (1 - model.score(X, y)), log_loss(y, model.predict_proba(X))])


def cost_rows(repeats: int) -> Iterator[Row]:
    """Each flaw's rise in error and log loss. A last feature is 0 in training, and then noise."""
    for name, flaw in FLAWS.items():
        rng, costs = np.random.default_rng(0), []
        for X, y, new, truth in halves(repeats):
            X, new = np.c_[X, np.zeros(len(X))], np.c_[new, rng.random(len(new))]
            if flaw is not stuck_sensor:
                X, new = X[:, :-1], new[:, :-1]
            flawed = flaw(X, y, rng)
            costs.append(
                [
                    measures(make().fit(*flawed), new, truth)
                    - measures(make().fit(X, y), new, truth)
                    for make in METHODS.values()
                ]
            )
        cells = (f"{error:.1f} ({loss:.2f})" for error, loss in np.mean(costs, axis=0).round(2) + 0)
        yield {"Flaw": name, **dict(zip(METHODS, cells, strict=True))}


def alarm_rows() -> Iterator[Row]:
    """In how many of 100 clean tables each thing is found."""
    sizes = [(40, 3), (300, 3), (200, 20), (1000, 50), (60, 500)] * 20
    for name, draw in CLEAN.items():
        rng = np.random.default_rng(0)
        fits = [CoupledRSCMDiscriminant().fit(draw(rng, s), np.arange(s[0]) % 2) for s in sizes]
        row: Row = {"Data": name}
        for kind in _FINDINGS:
            found = (fit.screening_[kind] for fit in fits)
            row[_FINDINGS[kind]] = sum(rows is not None and len(rows) > 0 for rows in found)
        yield row


def time_rows() -> Iterator[Row]:
    """Screening beside the whole fit. The hash of the rows serves both, and counts as screening."""
    for n, p, n_classes in ((200, 60, 2), (10**6, 100, 10), (200, 50_000, 4)):
        X, y = simulate(n, p, n_classes)

        def screening(X: Array = X, y: Array = y, n_classes: int = n_classes) -> None:
            screen(unscreened(weigh(X, y, n_classes)))

        fits = {on: partial(CoupledRSCMDiscriminant(screen=on).fit, X, y) for on in (True, False)}
        times = interleaved({"on": fits[True], "off": fits[False], "alone": screening})
        yield {
            "Shape": f"{n:,} by {p:,}",
            "Fit, ms": figure(1e3 * times["on"]),
            "Added by screening": f"{1 - times['off'] / times['on']:.0%}",
            "Screening alone": f"{times['alone'] / times['on']:.0%}",
        }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5, help="splits of each set")
    repeats = parser.parse_args().repeats
    warnings.simplefilter("ignore", UserWarning)  # the rows that are set aside
    print(machine())
    with threadpool_limits(1):
        show("Points of accuracy lost (log loss added)", cost_rows(repeats))
        show("Findings in 100 clean tables", alarm_rows())
        show("Time on clean data", time_rows())


if __name__ == "__main__":
    main()
