"""Missing values in training and in new samples."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.utils import get_tags

from rda_shrink import BlendedDiscriminant, CoupledRSCMDiscriminant, ScreeningWarning
from rda_shrink.impute import ShrinkageImputer

from ..helpers import MAIN, SHAPES, classes, dataset, holed

every = pytest.mark.parametrize("make", [*MAIN, BlendedDiscriminant])
VEHICLES, KINDS = (part.to_numpy() for part in dataset("vehicle.csv"))


@every
def test_holes_at_random_cost_little(make):
    y, scores = KINDS, []
    for seed in range(3):
        model = make().fit((X := holed(VEHICLES, 0.05, seed))[::2], y[::2])
        assert model.imputation_ == "regression"
        assert f"{np.isnan(X[::2]).sum()} values imputed by regression" in model.summary()
        scores.append(model.score(X[1::2], y[1::2]))
    assert np.mean(scores) > 0.79  # medians give 0.71, and complete data 0.82


@every
def test_values_below_detection_take_the_minimum(make):
    rng, y = np.random.default_rng(0), np.arange(600) % 2
    X = rng.normal(size=(600, 8)) + 1.2 * np.outer(2 * y - 1, [1, -1, 1, -1, 0, 0, 0, 0])
    X[X < -0.3] = np.nan
    X[np.isnan(X).all(axis=1), -1] = 0.0
    model, least = make().fit(X[:200], y[:200]), np.nanmin(X[:200], axis=0)
    assert model.imputation_ == "minimum" and "minimum" in model.summary()
    filled = np.where(np.isnan(X), least, X)
    expected = make().fit(filled[:200], y[:200]).predict_proba(filled[200:])
    assert_allclose(model.predict_proba(X[200:]), expected, atol=1e-9)


def test_one_missing_cell_does_not_choose_the_minimum():
    for seed in range(10):
        X, y = classes((30, 30), 8, seed, gap=0.5)
        X[3, 2] = np.nan
        assert CoupledRSCMDiscriminant().fit(X, y).imputation_ == "regression"


@pytest.mark.parametrize("shape", SHAPES)
def test_every_route_fills_new_samples_as_the_imputer_does(shape):
    X, y = classes(*SHAPES[shape], gap=0.3)
    new = holed(X[:12] + 0.3 * X[12:24], 0.2, seed=1)
    model, imputer = CoupledRSCMDiscriminant(wild="keep").fit(X, y), ShrinkageImputer().fit(X)
    plain = CoupledRSCMDiscriminant(impute=False, wild="keep").fit(X, y)
    for method in ("predict_proba", "decision_function", "transform", "mahalanobis"):
        expected = getattr(plain, method)(imputer.transform(new))
        assert_allclose(getattr(model, method)(new), expected, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("streamed", [False, True])
def test_a_model_that_holds_only_some_samples_regresses_on_all(streamed):
    X, y = classes((3000, 2500), 6)
    X, new = np.c_[X, np.ones(len(X))], holed(np.c_[X[:50], np.ones(50)], 0.2)
    model = CoupledRSCMDiscriminant()
    model = model.partial_fit(X, y, [0, 1]) if streamed else model.fit(X, y)
    expected = model.mahalanobis(ShrinkageImputer().fit(X).transform(new))
    assert_allclose(model.mahalanobis(new), expected, rtol=0.02)  # their ridges may differ


@pytest.mark.parametrize("views", [["ranks"], ["ranks", "unscaled"], ["unscaled"], "auto"])
def test_a_blend_fills_in_the_users_units(views):
    X, y = classes((40, 40), 5)
    model = pickle.loads(pickle.dumps(BlendedDiscriminant(views=views).fit(X + 50, y)))
    new = holed(X[:20] + 50, 0.2)
    expected = model.predict_proba(ShrinkageImputer().fit(X + 50).transform(new))
    assert_allclose(model.predict_proba(new), expected, atol=1e-8)


@every
@pytest.mark.parametrize(("n", "p"), [(100, 10), (40, 400)])
def test_filling_leaks_no_label(make, n, p):
    y, scores = np.arange(n) % 2, []
    for seed in range(12):
        X = holed(np.random.default_rng(seed).normal(size=(n, p)), 0.3, seed + 100)
        scores.append(make().fit(X, y).left_out_score_)
    assert 0.42 < np.mean(scores) < 0.6


@every
def test_the_users_arrays_stay_and_any_container_gives_the_same(make):
    X, y = classes((40, 40), 5)
    X = holed((10 * X).round(), 0.1)
    X.flags.writeable = False
    expected = make().fit(X, y).predict_proba(X)
    table = pd.DataFrame(X).astype({0: "Int64", 1: "Float64", 2: "Int16"})
    for given in (table, X.astype(np.float32), sparse.csr_array(X), X.tolist()):
        assert_allclose(make().fit(given, y).predict_proba(given), expected, atol=1e-4)


@pytest.mark.parametrize("make", MAIN)
@pytest.mark.parametrize("shape", ["tall", "wide"])
def test_duplicates_with_holes_are_still_duplicates(make, shape):
    X, y = classes(*SHAPES[shape])
    X = holed(X, 0.1)
    twice = make().fit(np.r_[X, X], np.r_[y, y])
    assert len(twice.screening_.copies) == len(X)
    assert_allclose(twice.predict_proba(X), make().fit(X, y).predict_proba(X), atol=1e-5)


@every
def test_a_sample_of_weight_zero_informs_no_fill(make):
    X, y = classes((40, 40), 5)
    X, weights = holed(X, 0.1), np.random.default_rng(0).random(80) * (np.arange(80) >= 10)
    groups = np.arange(80) // 2
    expected = make().fit(X[10:], y[10:], weights[10:], groups[10:]).predict_proba(X)
    assert_allclose(make().fit(X, y, weights, groups).predict_proba(X), expected, atol=1e-9)


@pytest.mark.parametrize("impute", ["regression", "minimum"])
def test_an_outlier_does_not_spoil_the_fill(impute):
    X, y = holed(VEHICLES[::2], 0.05), KINDS[::2]
    flawed, new = X.copy(), holed(VEHICLES[1::2], 0.05, seed=1)
    flawed[0] *= -1e5
    with pytest.warns(ScreeningWarning, match="Outliers"):
        model = CoupledRSCMDiscriminant(impute=impute).fit(flawed, y)
    expected = CoupledRSCMDiscriminant(impute=impute).fit(X[1:], y[1:]).predict_proba(new)
    assert_allclose(model.predict_proba(new), expected, atol=1e-4)


@pytest.mark.parametrize("options", [{}, {"standardize": False}, {"impute": "minimum"}])
def test_a_feature_without_any_value_is_ignored(options):
    X, y = classes((40, 40), 5)
    with pytest.warns(UserWarning, match="Features without any value are ignored"):
        model = CoupledRSCMDiscriminant(**options).fit(np.c_[X, np.full(80, np.nan)], y)
    assert model.screening_.empty_features.tolist() == [5]
    assert "1 feature without any value" in model.summary()
    with_values, without = (model.predict_proba(np.c_[X, np.full(80, v)]) for v in (1e3, np.nan))
    assert_array_equal(with_values, without)
    assert_allclose(
        without, CoupledRSCMDiscriminant(**options).fit(X, y).predict_proba(X), atol=0.05
    )


@every
def test_a_sample_without_any_value(make):
    X, y = classes((20, 60), 5)
    blank = np.full((1, 5), np.nan)
    with pytest.warns(UserWarning, match="Samples without any value were excluded"):
        model = make(impute="regression").fit(np.r_[X, blank], np.r_[y, 0])
    assert np.isnan(model.left_out_proba_[80]).all()
    assert model.screening_.empty_samples.tolist() == [80]
    assert_allclose(model.predict_proba(X), make().fit(X, y).predict_proba(X), atol=1e-9)
    with pytest.warns(UserWarning, match="no value at all.*the priors"):
        assert_allclose(model.predict_proba(blank), [[0.25, 0.75]])
        assert_allclose(model.decision_function(blank), [np.log(3)])
    with pytest.raises(ValueError, match="Every value of X is NaN"):
        make().fit(X * np.nan, y)


@every
@pytest.mark.parametrize("impute", ["regression", "minimum"])
def test_a_new_sample_without_any_value_warns_and_has_no_typicality(make, impute):
    X, y = classes((30, 30), 5)
    model, new = make(impute=impute).fit(X, y), np.r_[X[:2], np.full((1, 5), np.nan)]
    with pytest.warns(UserWarning, match="no value at all") as caught:
        model.predict(new)
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match="no value at all"):
        assert np.isnan(model.typicality(new)).tolist() == [False, False, True]


@every
def test_refusals(make):
    X, y = classes((20, 20), 4)
    model, strict = make().fit(X, y), make(impute=False).fit(X, y)
    assert get_tags(model).input_tags.allow_nan and not get_tags(strict).input_tags.allow_nan
    assert strict.imputation_ is None
    X[3, 0] = np.nan
    for call in (strict.predict, strict.typicality, lambda rows: strict.fit(rows, y)):
        with pytest.raises(ValueError, match="NaN at row 3, column 0"):
            call(X)
    X[7, 1] = np.inf
    for call in (model.predict, model.typicality, lambda rows: model.fit(rows, y)):
        with pytest.raises(ValueError, match="infinity at row 7, column 1"):
            call(X)
    with pytest.raises(ValueError, match="impute must be"):
        make(impute=True).fit(X, y)


def test_a_blend_takes_impute_from_its_estimator():
    X, y = classes((20, 20), 4)
    inner = CoupledRSCMDiscriminant(impute="minimum")
    assert BlendedDiscriminant(inner).fit(X, y).imputation_ == "minimum"
    assert BlendedDiscriminant(inner, impute=False).fit(X, y).imputation_ is None


def test_a_stream_refuses_what_it_cannot_do():
    X, y = classes((20, 20), 4)
    with pytest.raises(ValueError, match=r"NaN at row.*stream"):
        CoupledRSCMDiscriminant().partial_fit(holed(X, 0.1), y, [0, 1])
    with pytest.raises(ValueError, match="'minimum' cannot stream"):
        CoupledRSCMDiscriminant(impute="minimum").partial_fit(X, y, [0, 1])
    model = CoupledRSCMDiscriminant(impute="minimum").fit(X, y).set_params(impute="auto")
    with pytest.raises(ValueError, match="Call fit on all"):
        model.partial_fit(X, y)
