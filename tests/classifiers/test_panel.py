"""`PanelDiscriminant`."""

import pickle
import tracemalloc

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.metrics import log_loss

from rda_shrink import (
    BlendedDiscriminant,
    CoupledRSCMDiscriminant,
    LinPoolDiscriminant,
    PanelDiscriminant,
    ScreeningWarning,
)

from ..helpers import classes, holed, near

MARKERS = [3, 50, 97]


def marked(n=60, p=300, seed=0, strength=2.0):
    X, y = np.random.default_rng(seed).normal(size=(n, p)), np.arange(n) % 2
    X[:, MARKERS] += strength * y[:, None]
    return X, y


def test_it_finds_the_markers_and_names_them():
    X, y = marked()
    table = pd.DataFrame(X).add_prefix("gene")
    model = PanelDiscriminant().fit(table, y)
    assert sorted(model.order_[:3]) == MARKERS and model.n_features_ == len(model.order_) <= 10
    assert_array_equal(np.flatnonzero(model.get_support()), model.get_support(indices=True))
    assert_array_equal(model.get_support(indices=True), np.sort(model.order_))
    assert_array_equal(model.selection_frequency_[MARKERS], 1)
    assert model.selection_frequency_.sum() == pytest.approx(model.n_features_)
    assert model.feature_importances_[model.order_].sum() == pytest.approx(1)
    assert "gene50 (100%)" in " ".join(model.summary().split())
    assert model.size_results_["n_features"].tolist() == [1, 2, 3, 5, 7, 10, 15, 20, 30, 50]
    inner = model.estimator_.predict_proba(table.loc[:, model.get_support()])
    assert_array_equal(inner, model.predict_proba(table))


def test_a_fixed_size_reports_its_own_folds():
    X, y = marked(strength=1.0)
    model = PanelDiscriminant(LinPoolDiscriminant(), n_features=4).fit(X, y)
    results = model.size_results_
    assert results["n_features"].tolist() == [1, 2, 3, 4]
    assert model.left_out_score_ == pytest.approx(results["accuracy"][-1])
    assert log_loss(y, model.left_out_proba_) == pytest.approx(results["log_loss"][-1])
    assert type(model.estimator_) is LinPoolDiscriminant


@pytest.mark.parametrize("container", [np.array, sparse.csr_array])
def test_a_prediction_reads_no_other_column(container):
    X, y = marked()
    model = pickle.loads(pickle.dumps(PanelDiscriminant(n_features=5).fit(holed(X, 0.1), y)))
    new = holed(near(X), 0.1)
    spoiled = np.where(model.get_support(), new, np.where(np.arange(300) % 2, np.nan, np.inf))
    for method in ("predict_proba", "typicality"):
        assert_allclose(getattr(model, method)(container(spoiled)), getattr(model, method)(new))
    assert np.isinf(model.wild_bounds_).all(axis=0).sum() == 295
    spoiled[2, 50] = np.inf
    with pytest.raises(ValueError, match="infinity at row 2, column 50"):
        model.predict(spoiled)


@pytest.mark.parametrize("kind", ["plain", "groups", "replicates", "twice", "missing"])
@pytest.mark.filterwarnings("ignore::rda_shrink.ScreeningWarning", "ignore:.* in the panel were")
def test_noise_is_reported_as_noise(kind):
    y, runs = np.arange(230) % 2, []
    for seed in range(10):
        rng = np.random.default_rng(seed)
        X, rows = rng.normal(size=(230, 1000)), np.arange(30).repeat(1 + (kind != "plain"))
        noise = {"groups": 0.7, "replicates": 0.1}.get(kind, 0) * rng.normal(size=X[rows].shape)
        training = holed(X[:30], 0.1 * (kind == "missing"), seed + 50)[rows] + noise
        groups = rows if kind == "groups" else None
        for size in (10, "auto"):
            model = PanelDiscriminant(n_features=size).fit(training, y[rows], groups=groups)
            runs.append([model.left_out_score_, log_loss(y[30:], model.predict_proba(X[30:]))])
    for estimate, loss in (np.mean(runs[0::2], axis=0), np.mean(runs[1::2], axis=0)):
        assert estimate < 0.5 + 3 * np.sqrt(2 * 0.25 / 30 / (len(runs) / 2)) and loss < 0.8


def test_its_estimate_and_its_typicality_hold_for_new_samples():
    runs = []
    for seed in range(10):
        X, y = marked(460, 1000, seed, strength=1.2)
        model = PanelDiscriminant(n_features=10).fit(X[:60], y[:60])
        error = model.left_out_score_ - model.score(X[60:], y[60:])
        runs.append([error, np.mean(model.typicality(X[60:]) <= 0.05)])
    error, flagged = np.mean(runs, axis=0)
    assert abs(error) < 0.05 and 0.02 < flagged < 0.08


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.sampled_from([8, 120]), st.sampled_from([0.0, 0.1]))
def test_order_units_and_sparsity_do_not_matter_and_weights_are_repeats(seed, p, fraction):
    rng, (clean, y) = np.random.default_rng(seed), classes((20, 15, 12), p, seed, gap=0.5)
    X, new = holed(clean, fraction, seed), near(clean)
    weights, units = rng.integers(1, 3, len(y)), rng.lognormal(0, 3, p)
    order = rng.permutation(np.arange(len(y)).repeat(weights))
    model = PanelDiscriminant().fit(X, y, weights)
    other = PanelDiscriminant().fit(sparse.csr_array(X[order] * units), y[order])
    assert_array_equal(other.order_, model.order_)
    assert_allclose(other.predict_proba(new * units), model.predict_proba(new), atol=1e-4)


def test_screening_sees_every_feature_and_keeps_the_users_numbers():
    X, y = marked()
    X[y == 1, 9], X[7] = np.nan, 1000 * X[7]
    X, y = np.r_[X, X[:1]], np.r_[y, 0]
    X.flags.writeable = False
    with pytest.warns(ScreeningWarning) as seen:
        model = PanelDiscriminant(n_features=3).fit(X, y, np.arange(61) != 2)
    assert len(seen) == 2 and sorted(model.order_) == MARKERS
    found = model.screening_
    assert (found.outliers, found.copies, found.absent[1]) == ([7], [60], [9])
    assert np.flatnonzero(np.isnan(model.left_out_proba_[:, 0])).tolist() == [2]


def test_values_below_detection_can_be_what_it_selects():
    X, y = marked(strength=0)
    X[y == 1, 5] = np.nan
    model = PanelDiscriminant(CoupledRSCMDiscriminant(impute="minimum"), n_features=1).fit(X, y)
    assert model.order_.tolist() == [5] and model.left_out_score_ > 0.9


@pytest.mark.parametrize("sizes", [(4,) * 40, (3,) * 320, (1, 1, 12, 12)])
def test_many_or_tiny_classes(sizes):
    X, y = classes(sizes, 12, gap=3)
    model = PanelDiscriminant(n_features=7).fit(X, y)
    whole = CoupledRSCMDiscriminant().fit(X[:, model.order_], y)
    assert model.left_out_score_ == pytest.approx(whole.left_out_score_, abs=0.15)
    assert model.score(X, y) > 0.8


def test_other_priors_equal_a_refit():
    X, y = marked(strength=1.0)
    copy = PanelDiscriminant().fit(X, y).with_priors([0.9, 0.1])
    refit = PanelDiscriminant(priors=[0.9, 0.1]).fit(X, y)
    assert_allclose(copy.predict_proba(X), refit.predict_proba(X))
    assert copy.summary() == refit.summary()


def test_memory_is_a_few_copies_of_x():
    X, y = marked(40, 30_000)
    tracemalloc.start()
    PanelDiscriminant(n_features=3).fit(X, y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * X.nbytes


def test_a_dask_collection_is_predicted_but_not_fitted():
    X, y = marked()
    model = PanelDiscriminant(n_features=3).fit(X, y)
    assert_array_equal(model.predict(da.from_array(X, (20, 300))).compute(), model.predict(X))
    with pytest.raises(ValueError, match="needs X in memory"):
        model.fit(da.from_array(X), y)
    with pytest.raises(AttributeError, match="cannot stream"):
        model.partial_fit(X, y)


@pytest.mark.parametrize(
    ("options", "columns", "message"),
    [
        ({"n_features": 19}, 300, "20 distinct samples in 2 classes can support at most 18"),
        ({"n_features": 5}, 4, "more than the 4 features"),
        ({}, 0, "No feature of X varies"),
        ({"n_features": 0.5}, 300, "n_features must be"),
        ({"estimator": BlendedDiscriminant()}, 300, "estimator must be"),
        ({"estimator": CoupledRSCMDiscriminant(template="band")}, 300, "template"),
    ],
)
def test_refusals_leave_the_model_as_it_was(options, columns, message):
    X, y = marked(20)
    model = PanelDiscriminant().fit(X, y)
    before = model.predict_proba(X)
    with pytest.raises(ValueError, match=message):
        model.set_params(**options).fit(X * (np.arange(300) < columns), y)
    assert_array_equal(model.predict_proba(X), before)


def test_the_view_helps_a_blend_where_few_features_matter_and_needs_many():
    X, y = marked(460, 2000, strength=1.5)
    X = np.exp(X)
    plain = BlendedDiscriminant().fit(X[:60], y[:60])
    model = BlendedDiscriminant(views=[*plain.view_weights_, "panel"]).fit(X[:60], y[:60])
    assert "panel" not in plain.view_weights_ and model.view_weights_["panel"] > 0.2
    model = pickle.loads(pickle.dumps(model))
    assert model.score(X[60:], y[60:]) > plain.score(X[60:], y[60:]) + 0.05
    assert sorted(np.argsort(-model.feature_importances_)[:3]) == MARKERS
    narrow = BlendedDiscriminant(views=["as is", "panel"]).fit(X[:60, :99], y[:60])
    assert narrow.view_weights_["panel"] == 0
