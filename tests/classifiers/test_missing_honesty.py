"""Imputed training values must flatter neither the held-out score nor the typicality."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from rda_shrink import BlendedDiscriminant, CoupledRSCMDiscriminant, ScreeningWarning
from rda_shrink._core.impute.regression import impute_training
from rda_shrink._core.intake import lowness
from rda_shrink._core.samples.table import weigh
from rda_shrink.study import compare

from ..helpers import MAIN, classes, holed, near

every = pytest.mark.parametrize("make", [*MAIN, BlendedDiscriminant])
NOISE = {
    "normal": lambda rng, shape: rng.normal(size=shape),
    "skewed": lambda rng, shape: rng.lognormal(size=shape),
    "counts": lambda rng, shape: rng.poisson(1, shape) * 1.0,
    "yes or no": lambda rng, shape: (rng.random(shape) < 0.3) * 1.0,
}


def lacking(n_measured=0):
    """A table in which the class "b" lacks two features, in all but some of its 40 samples."""
    X, y = classes((40, 40, 40), 6, gap=2.0)
    X[np.flatnonzero(y == 1)[n_measured:], 1:3] = np.nan
    return pd.DataFrame(X, columns=list("pqrstu")), np.array(list("abc"))[y]


@every
@pytest.mark.parametrize("impute", ["auto", "regression"])
@pytest.mark.parametrize("n_measured", [0, 3])
def test_a_class_that_lacks_features_is_named(make, impute, n_measured):
    X, y = lacking(n_measured)
    with pytest.warns(ScreeningWarning, match="'b' lacks 'q', 'r'.*impute='minimum'.*drop") as seen:
        model = make(impute=impute).fit(X, y)
    assert len(seen) == 1 and model.score(X, y) > 0.9
    np.testing.assert_equal(model.screening_.absent, {"b": [1, 2]})
    assert "2 features missing in all or most" in " ".join(model.summary().split())


@every
@pytest.mark.filterwarnings("error")
def test_the_minimum_is_the_users_answer(make):
    assert make(impute="minimum").fit(*lacking()).screening_.absent == {}


def test_a_small_batch_that_lacks_many_features_is_named():
    X, y = classes((5, 5), 2000)
    X[y == 1, :300] = np.nan
    with pytest.warns(ScreeningWarning, match="class 1 lacks 0, 1, .* and more"):
        assert len(CoupledRSCMDiscriminant().fit(X, y).screening_.absent[1]) == 300


@pytest.mark.parametrize("sizes", [(2, 2, 40), (3, 3), (1, 30, 30), (4,) * 20])
def test_a_small_class_may_lack_a_feature_by_chance(sizes):
    X, y = classes(sizes, 300)
    fits = [CoupledRSCMDiscriminant().fit(holed(X, 0.3, seed), y) for seed in range(5)]
    assert not any(model.screening_.absent for model in fits)


@pytest.mark.parametrize(
    ("n", "p", "weighted"), [(60, 20, False), (60, 20, True), (24, 100, False)]
)
def test_values_that_are_missing_at_random_are_seldom_taken_for_low_ones(n, p, weighted):
    y, chosen = np.arange(n) % 2, 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        X = holed(rng.normal(size=(n, p)) + 0.5 * np.outer(y, np.arange(p) < 10), 0.2, seed + 99)
        weights = rng.uniform(0.5, 2, n) if weighted else None
        chosen += CoupledRSCMDiscriminant().fit(X, y, weights).imputation_ == "minimum"
    # Luck passes each of two tests in 2.5% of studies. At 5%, 8 of 60 have a chance of 1%.
    assert chosen < 8


def test_the_other_values_show_when_the_missing_ones_are_low():
    rng, y = np.random.default_rng(0), np.arange(60) % 2
    X = rng.normal(size=(60, 20)) + rng.normal(size=(60, 1))

    def z(values):
        samples = weigh(values, y, 2, allow_nan=True)
        return lowness(impute_training(values, samples.weights).deviations, samples)

    assert z(np.where(X < -1, np.nan, X)) > 2 > -2 > z(np.where(X > 1, np.nan, X))
    at_random = [z(holed(X, 0.2, seed)) for seed in range(50)]
    assert abs(np.mean(at_random)) < 0.5 and np.std(at_random) < 1.3


def test_a_study_warns_of_it_once():
    with pytest.warns(UserWarning, match="'b' lacks 'q', 'r'") as seen:
        compare(*lacking(), [CoupledRSCMDiscriminant()], repeats=3)
    assert len(seen) == 1


@pytest.mark.filterwarnings("ignore:Some features are missing")
@pytest.mark.parametrize("make", [CoupledRSCMDiscriminant, BlendedDiscriminant])
@pytest.mark.parametrize("kind", NOISE)
def test_the_regression_does_not_mark_a_class_that_lacks_features(make, kind):
    y, scores = np.arange(80) % 2, []
    for seed in range(10):
        X = NOISE[kind](np.random.default_rng(seed), (80, 20))
        X[y == 1, :2] = np.nan
        scores.append(make(impute="regression").fit(X, y).left_out_score_)
    assert 0.42 < np.mean(scores) < 0.58


@pytest.mark.parametrize(("n", "p"), [(300, 10), (100, 300)])
def test_complete_samples_are_typical_after_a_fit_with_holes(n, p):
    y, flagged = np.arange(n + 300) % 2, []
    for seed in range(5):
        X = np.random.default_rng(seed).normal(size=(len(y), p))
        model = CoupledRSCMDiscriminant().fit(holed(X[:n], 0.2, seed + 9), y[:n])
        flagged.append(model.typicality(X[n:]) <= 0.05)
    assert 0.015 < np.mean(flagged) < 0.08


@given(st.integers(0, 10**6), st.sampled_from([4, 30, 150]), st.booleans())
def test_the_errors_depend_on_no_order_unit_or_seed(seed, p, rounded):
    rng, (clean, y) = np.random.default_rng(seed), classes((25, 35), p, seed, gap=0.4)
    X = holed((2 * clean + 99).round() / 2 - 49.5 if rounded else clean, 0.15, seed)
    samples, features = rng.permutation(60), rng.permutation(p)
    units, origins = rng.lognormal(0, 3, p) * rng.choice([-1, 1], p), rng.normal(size=p)

    def recast(values):
        return ((values + origins) * units)[:, features]

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        model = CoupledRSCMDiscriminant(impute="regression").fit(X, y)
        other = CoupledRSCMDiscriminant(impute="regression").fit(recast(X)[samples], y[samples])
    new = near(clean)
    assert_allclose(other.predict_proba(recast(new)), model.predict_proba(new), atol=1e-5)


@pytest.mark.filterwarnings("ignore::rda_shrink.ScreeningWarning")
def test_the_minimum_does_not_win_by_hiding_replicates():
    groups = np.arange(60) // 3
    for seed in range(5):
        rng = np.random.default_rng(seed)
        X = (rng.normal(size=(20, 8)) @ rng.normal(size=(8, 200)))[groups]
        X = holed(X + 0.05 * rng.normal(size=X.shape), 0.2, seed)
        model = CoupledRSCMDiscriminant().fit(X, groups % 2)
        assert model.imputation_ == "regression" and "Replicates joined" in model.summary()
