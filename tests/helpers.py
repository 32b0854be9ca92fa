"""Data for the tests."""

import json
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from rda_shrink import (
    CoupledRSCMDiscriminant,
    LinPoolDiscriminant,
    RegularizedDiscriminant,
    RegularizedDiscriminantCV,
)
from rda_shrink._core.samples.table import weigh
from rda_shrink._core.scatter.routes import scatter_of
from rda_shrink._core.scatter.scaling import fit_scaling

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
DATASETS = ROOT / "datasets"
MAIN = [CoupledRSCMDiscriminant, LinPoolDiscriminant]
ALL = [*MAIN, RegularizedDiscriminant, RegularizedDiscriminantCV]
PUBLISHED = {"standardize": False, "dof": np.inf, "calibrate": False, "bias_correction": False}

# Class sizes and features that reach each route.
SHAPES = {
    "tall": ((40, 25, 60), 6),
    "square": ((150, 160), 270),
    "wide": ((9, 14, 7), 70),
    "many": ((5, 6, 7) * 14, 55),
    "many_and_one_large": ((4, 5) * 22 + (80,), 50),
    "wide_and_many": ((12, 9, 10) * 4, 150),
}


def classes(sizes, p, seed=0, gap=1.0):
    """Shuffled, correlated, heavy-tailed classes with unequal covariances."""
    rng = np.random.default_rng(seed)
    common = np.eye(p) + rng.normal(size=(p, 1)) * rng.normal(size=p) / np.sqrt(p)
    parts = []
    for n in sizes:
        mixing = common * rng.uniform(0.7, 1.4, p)
        tails = np.sqrt(7 / rng.chisquare(7, (n, 1)))
        parts.append(tails * rng.normal(size=(n, p)) @ mixing + gap * rng.normal(size=p))
    y = np.repeat(np.arange(len(sizes)), sizes)
    order = rng.permutation(len(y))
    return np.vstack(parts)[order], y[order]


def holed(X, fraction, seed=0):
    """A copy of X in which values are missing at random."""
    return np.where(np.random.default_rng(seed).random(X.shape) < fraction, np.nan, X)


def subjects(n, signal, seed):
    """3 to 14 rows of 40 features from each of n subjects, who have one label each."""
    rng = np.random.default_rng(seed)
    groups = np.repeat(np.arange(n), rng.integers(3, 15, n))
    X = rng.normal(size=(n, 40))[groups] + 0.7 * rng.normal(size=(len(groups), 40))
    return X + signal * (groups % 2)[:, None], groups % 2, groups


def scattered(X, y, standardize=True, weights=None):
    """The rows, their scatter and their residuals."""
    rows = weigh(X, y, y.max() + 1, weights)
    scatter = scatter_of(rows, partial(fit_scaling, standardize=standardize), sampled=True)
    return rows, scatter, scatter.residuals_of(rows)


def near(X, n=20, seed=1):
    """New rows between the rows of X, where probabilities are not all 0 or 1."""
    rng = np.random.default_rng(seed)
    return (X[rng.integers(len(X), size=n)] + X[rng.integers(len(X), size=n)]) / 2 + rng.normal(
        size=(n, X.shape[1])
    ) * X.std(axis=0)


def beyond(X, n_wild, widths):
    """A sample of X whose first values lie so many widths above their ranges."""
    sample = X[:1].copy()
    sample[0, :n_wild] = (X.max(axis=0) + widths * np.ptp(X, axis=0))[:n_wild]
    return sample


def reference(name):
    table = pd.read_csv(DATA / f"{name}.csv")
    expected = json.loads((DATA / f"{name}.json").read_text())
    return table.drop(columns="label").to_numpy(), table["label"].to_numpy(), expected


def dataset(name):
    table = pd.read_csv(DATASETS / name)
    return table.drop(columns="label"), table["label"]


def assert_same_model(model, expected, X):
    """Moments and weights agree to 1e-8, and what the left-out rows decide to a little less."""
    assert model.classes_.tolist() == expected.classes_.tolist()
    for name in ("means_", "priors_", "scale_", "sphericity_", "kurtosis_", "weights_", "ridge_"):
        actual, wanted = getattr(model, name), getattr(expected, name)
        np.testing.assert_allclose(actual, wanted, rtol=1e-8, atol=1e-8, err_msg=name)
    np.testing.assert_allclose(model.covariances_, expected.covariances_, rtol=1e-8, atol=1e-8)
    rows = near(X)
    np.testing.assert_allclose(model.predict_proba(rows), expected.predict_proba(rows), atol=1e-7)
