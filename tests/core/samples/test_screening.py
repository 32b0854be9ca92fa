"""Flaws in the training rows, planted so that the right answer is known."""

from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from imblearn.over_sampling import ADASYN, SMOTE, RandomOverSampler
from imblearn.pipeline import make_pipeline
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.datasets import make_blobs
from sklearn.metrics import adjusted_rand_score

from rda_shrink import BlendedDiscriminant, CoupledRSCMDiscriminant, ScreeningWarning

from ...helpers import MAIN, SHAPES, classes, dataset, near

pytestmark = pytest.mark.filterwarnings("error")
both = pytest.mark.parametrize("make", MAIN)
routes = pytest.mark.parametrize("shape", ["tall", "square", "wide", "many"])
RNG = np.random.default_rng


def assert_same_proba(model, expected, X, atol=1e-6):
    assert_allclose(model.predict_proba(near(X)), expected.predict_proba(near(X)), atol=atol)


def warns(words):
    """Every warning of screening says how to turn it off."""
    return pytest.warns(ScreeningWarning, match=f"{words}.*screen=False")


def found(model):
    """The names of what was found."""
    return {name for name, value in model.screening_.items() if value is not None and len(value)}


@both
@routes
def test_every_row_twice_is_every_row_once(make, shape):
    X, y = classes(*SHAPES[shape], gap=0.4)
    model = make().fit(np.tile(X, (2, 1)), np.tile(y, 2))
    assert_array_equal(model.screening_.copies, len(y) + np.arange(len(y)))
    assert_same_proba(model, make().fit(X, y), X)
    assert_array_equal(*np.split(model.left_out_proba_, 2))


def test_equal_rows_of_different_classes_or_groups_are_not_copies():
    X, y = classes((20, 20), 8)
    twice = np.tile(X, (2, 1))
    assert not found(CoupledRSCMDiscriminant().fit(twice, np.r_[y, y + 2]))
    grouped = CoupledRSCMDiscriminant().fit(twice, np.r_[y, y], groups=np.arange(80) // 4)
    assert not found(grouped)


def test_a_default_row_is_a_point_mass_and_not_a_copy():
    X, y = classes((100, 100), 10)
    X[:60] = 0
    model = CoupledRSCMDiscriminant().fit(X, y)
    assert not found(model)
    assert_same_proba(model, CoupledRSCMDiscriminant(screen=False).fit(X, y), X)


def test_a_default_of_one_class_is_known_by_lying_at_the_ends_of_the_ranges():
    X, y = classes((100, 100), 10)
    X = np.abs(X)
    X[np.flatnonzero(y)[:40]] = 0
    assert not found(CoupledRSCMDiscriminant().fit(X, y))


@pytest.mark.parametrize("make", [*MAIN, BlendedDiscriminant])
@pytest.mark.parametrize("n_heavy", [1, 2, 20])
@pytest.mark.parametrize("weight", [12, 50])
def test_a_whole_weight_is_near_its_neighbours_and_equals_repeats(make, n_heavy, weight):
    X, y = classes((100, 100), 10, gap=0.3)
    weights = np.where(np.arange(200) < n_heavy, weight, 1)
    model = make().fit(X, y, weights)
    assert_same_proba(model, make().fit(X, y, weights + 1e-6 * (weights > 1)), X, atol=1e-4)
    assert_same_proba(model, make().fit(X.repeat(weights, 0), y.repeat(weights)), X, atol=1e-4)


@both
@pytest.mark.parametrize("dtype", ["float64", "float32"])
@pytest.mark.parametrize("sampler", [SMOTE, ADASYN, RandomOverSampler])
def test_oversampling_is_undone(make, dtype, sampler):
    X, y = dataset("sonar.csv")
    kept = (y == y[0]) | (np.arange(len(y)) % 5 == 0)
    X, y = X[kept].to_numpy(dtype), y[kept].to_numpy()
    with nullcontext() if sampler is RandomOverSampler else warns("straight lines"):
        model = make_pipeline(sampler(random_state=0), make()).fit(X, y)[-1]
    added = np.r_[model.screening_.interpolated, model.screening_.copies]
    n_added = len(model.left_out_proba_) - len(y)
    assert added.min() >= len(y) and len(added) >= 0.97 * n_added
    assert_allclose(model.priors_, 0.5, atol=0.02)
    assert abs(model.left_out_score_ - 0.75) < 0.15
    unscreened = make_pipeline(sampler(random_state=0), make(screen=False)).fit(X, y)[-1]
    assert unscreened.left_out_score_ > 0.93


def test_smote_is_found_beside_rounded_columns_and_in_a_large_class():
    X, y = classes((9000, 30), 12)
    table = pd.DataFrame(X).assign(age=(40 + 9 * X[:, 0]).astype(int)).rename(columns=str)
    with warns("straight lines"):
        model = CoupledRSCMDiscriminant().fit(*SMOTE(random_state=0).fit_resample(table, y))
    assert model.screening_.interpolated.min() >= len(y)
    assert len(model.screening_.interpolated) >= 0.99 * 8970


@both
@pytest.mark.parametrize(("p", "repeats"), [(8, 2), (40, 3), (600, 4), (40, 6)])
def test_replicates_become_groups(make, p, repeats):
    X, y = classes((15, 20), p, gap=0.3)
    samples = RNG(0).permutation(np.arange(35).repeat(repeats))
    X, y = X[samples] + 0.1 * RNG(1).normal(size=(len(samples), p)), y[samples]
    with warns("fitted as groups"):
        model = make().fit(X, y)
    assert "joined into 35 groups" in " ".join(model.summary().split())
    assert adjusted_rand_score(samples, model.screening_.groups) == 1
    assert_same_proba(model, make().fit(X, y, groups=samples), X)


@both
@routes
@pytest.mark.parametrize("flaw", ["unit", "row", "cell", "overflow"])
def test_an_outlier_is_excluded_with_one_warning(make, shape, flaw):
    X, y = classes(*SHAPES[shape], gap=0.4)
    flawed, others = X.copy(), np.arange(len(y)) != 7
    flawed[7] = {"unit": 100 * X[7], "row": -999, "cell": X[7], "overflow": 1e305}[flaw]
    flawed[7, 2] = -9999 if flaw == "cell" else flawed[7, 2]
    with warns("excluded .see screening_.outliers") as caught:
        model = make().fit(flawed, y)
    assert len(caught) == 1 and caught[0].filename == __file__
    assert model.screening_.outliers.tolist() == [7]
    assert_same_proba(model, make().fit(X[others], y[others]), X)
    if flaw != "overflow":
        without = make(screen=False).fit(X[others], y[others])
        assert_allclose(model.left_out_proba_[7], without.predict_proba(flawed[7:8])[0], atol=1e-6)
        assert not found(make(screen=False).fit(flawed, y))


def test_row_numbers_are_the_users_after_every_step():
    X, y = classes((40, 40), 10)
    X[50] *= 1000
    X, y = np.r_[X, X[[50, 20]]], np.r_[y, y[[50, 20]]]
    with pytest.warns(UserWarning, match="Outliers"):
        model = CoupledRSCMDiscriminant().fit(X, y, np.arange(82) >= 5)
    assert model.screening_.copies.tolist() == [80, 81]
    assert model.screening_.outliers.tolist() == [50, 80]
    assert np.isnan(model.left_out_proba_).any(axis=1).tolist() == [True] * 5 + [False] * 77
    X[60, 3] = np.inf
    with pytest.raises(ValueError, match="row 60, column 3"):
        CoupledRSCMDiscriminant().fit(X, y)


@pytest.mark.parametrize("part", ["a small class", "a third of a class", "a wide class"])
def test_a_distant_population_is_not_excluded(part):
    X, y = classes((200, 30, 8), 5)
    if part == "a wide class":
        X[y == 2] *= 100
    else:
        X[np.flatnonzero(y == 2) if "small" in part else np.flatnonzero(y == 1)[:10]] += 1000
    assert not found(CoupledRSCMDiscriminant().fit(X, y))


def test_a_common_code_for_missing_values_is_named():
    X, y = classes((100, 100), 30)
    X[RNG(0).random(X.shape) < 0.03] = -999
    with pytest.warns(ScreeningWarning) as caught:
        assert "outliers" not in found(CoupledRSCMDiscriminant().fit(X, y))
    assert "replace -999 by NaN" in str(caught[-1].message)


@both
@pytest.mark.parametrize("odd", [[0], [5, 40], [1, 2, 119]])
def test_a_nearly_constant_feature_is_constant(make, odd):
    X, y = classes((60, 60), 5)
    flawed = np.c_[X, np.full(120, 2.0)]
    flawed[odd, -1] += 1e-7
    flawed.flags.writeable = False
    model = make().fit(flawed, y)
    assert model.screening_.flattened.tolist() == [5] and "1 nearly constant" in model.summary()
    expected = make().fit(X, y).predict_proba(X)
    assert_allclose(model.predict_proba(np.c_[X, np.arange(120)]), expected, atol=1e-6)


def test_a_feature_that_marks_a_tiny_class_is_kept():
    X, y = classes((60, 60, 2), 5, gap=0)
    X = np.c_[X, y == 2]
    assert_array_equal(CoupledRSCMDiscriminant().fit(X, y).predict(X) == 2, y == 2)


@both
def test_a_marker_that_only_some_cases_carry_is_kept(make):
    X, y = classes((200, 12), 5, gap=0)
    marker = np.isin(np.arange(212), np.flatnonzero(y)[:3])
    model = make().fit(np.c_[X, marker], y)
    assert not found(model) and model.predict(np.c_[X, np.ones(212)]).mean() > 0.9


@both
def test_large_tight_clusters_are_named_but_not_taken_for_replicates(make):
    X, cluster = make_blobs(800, 10, centers=16, random_state=0)
    with warns("tight clusters.*pass groups"):
        model = make().fit(X[:200], cluster[:200] % 2)
    assert not found(model) and "tight clusters" in model.summary()
    assert model.score(X[200:], cluster[200:] % 2) > 0.97


@both
def test_a_dilution_series_keeps_its_samples(make):
    stocks = RNG(0).lognormal(size=(8, 30))
    X = (stocks[:, None] * np.linspace(0.05, 1, 20)[:, None]).reshape(160, 30)
    assert "interpolated" not in found(make().fit(X, np.arange(160) // 40))


def test_the_blend_screens_as_asked_or_as_its_estimator_does():
    X, y = classes((40, 40), 6)
    X[7] *= 1000
    unscreened = CoupledRSCMDiscriminant(screen=False)
    for blend in (BlendedDiscriminant(), BlendedDiscriminant(unscreened, screen=True)):
        with warns("Outliers"):
            assert found(blend.fit(X, y)) == {"outliers"}
    for blend in (BlendedDiscriminant(screen=False), BlendedDiscriminant(unscreened)):
        assert not found(blend.fit(X, y))


CLEAN = {
    "normal": lambda rng, shape: rng.normal(size=shape),
    "t5": lambda rng, shape: rng.normal(size=shape) / np.sqrt(rng.chisquare(5, (shape[0], 1))),
    "counts": lambda rng, shape: rng.poisson(2, shape) / 7,
    "rare counts": lambda rng, shape: rng.poisson(0.1, shape),
    "sparse": lambda rng, shape: rng.exponential(size=shape) * (rng.random(shape) < 0.03),
    "yes or no": lambda rng, shape: rng.random(shape) < 0.3,
    "rounded": lambda rng, shape: rng.normal(size=shape).round(1),
    "a plane": lambda rng, shape: rng.normal(size=(shape[0], 2)) @ rng.normal(size=(2, shape[1])),
    "a line": lambda rng, shape: np.outer(rng.normal(size=shape[0]), rng.normal(size=shape[1])),
    "a curve": lambda rng, shape: np.cos(np.outer(rng.random(shape[0]), np.arange(shape[1]) + 1)),
}


@pytest.mark.parametrize("kind", CLEAN)
@pytest.mark.parametrize("shape", [(300, 3), (200, 20), (60, 500), (3000, 8)])
def test_nothing_is_found_where_there_is_nothing(kind, shape):
    X = CLEAN[kind](RNG(0), shape)
    model = CoupledRSCMDiscriminant().fit(X, np.arange(len(X)) % 2)
    assert found(model) <= {"flattened"}


@given(st.sampled_from(MAIN), st.integers(0, 10**6), st.sampled_from([5, 30, 300]), st.booleans())
def test_flawed_rows_ignore_order_and_units_and_weights_are_repeats(make, seed, p, replicated):
    rng = RNG(seed)
    clean, y = classes((30, 8, 20), p, seed, gap=0.4)
    X = clean
    if replicated:
        X, y = X.repeat(3, 0) + 0.05 * rng.normal(size=(3 * len(X), p)), y.repeat(3)
    else:
        X, y = SMOTE(random_state=seed).fit_resample(X, y)
    X[rng.integers(len(X))] *= 200
    weights, units = rng.integers(1, 3, len(y)), rng.lognormal(0, 5, p) * rng.choice([-1, 1], p)
    order = rng.permutation(np.arange(len(y)).repeat(weights))
    with pytest.warns(ScreeningWarning):
        model, other = make().fit(X, y, weights), make().fit(X[order] * units, y[order])
    assert found(model) | {"copies", "outliers"} == found(other)
    new = near(clean)
    assert_allclose(other.predict_proba(new * units), model.predict_proba(new), atol=1e-6)


@both
def test_when_screening_is_on(make):
    X, y = classes((20, 20), 8)
    X, y = np.tile(X, (2, 1)), np.tile(y, 2)
    for options in ({"standardize": False}, {"sphericity": "ell2"}):
        assert not found(make(**options).fit(X, y))
        assert found(make(screen=True, **options).fit(X, y)) == {"copies"}
    assert not found(make().partial_fit(X, y, [0, 1]))
    with pytest.raises(ValueError, match="screen=True cannot stream"):
        make(screen=True).partial_fit(X, y, [0, 1])
    with pytest.raises(ValueError, match="screen must be"):
        make(screen="yes").fit(X, y)
