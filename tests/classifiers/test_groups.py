"""Rows that come in groups."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import config_context
from sklearn.metrics import log_loss
from sklearn.pipeline import make_pipeline

from ..helpers import MAIN, SHAPES, classes, near, subjects

pytestmark = pytest.mark.parametrize("make", MAIN)


def on_new_subjects(make, signal, grouped):
    """The mean accuracy and log loss of ten studies."""
    results = []
    for seed in range(10):
        X, y, groups = subjects(24, signal, seed)
        new, truth, _ = subjects(100, signal, 100 + seed)
        model = make().fit(X, y, groups=groups if grouped else None)
        results.append([model.score(new, truth), log_loss(truth, model.predict_proba(new))])
    return np.mean(results, axis=0)


def test_subjects_are_not_mistaken_for_a_signal(make):
    assert on_new_subjects(make, 0, True)[1] < 0.8
    assert on_new_subjects(make, 0, False)[1] > 1


def test_a_real_signal_is_kept(make):
    grouped, plain = (on_new_subjects(make, 0.5, grouped) for grouped in (True, False))
    assert grouped[0] >= plain[0] and grouped[1] < plain[1]


@pytest.mark.parametrize("shape", ["tall", "wide", "many"])
def test_groups_that_say_nothing_equal_none(make, shape):
    X, y = classes(*SHAPES[shape], gap=0.4)
    expected = make().fit(X, y).predict_proba(near(X))
    for groups in (np.arange(len(y))[::-1], np.zeros(len(y)), y):
        assert_array_equal(make().fit(X, y, groups=groups).predict_proba(near(X)), expected)


LAYOUTS = {
    "within classes": lambda y, i: y * 100 + i % 4,
    "across classes": lambda y, i: i % 7,
    "fewer than folds": lambda y, i: i % 2,
    "a class of one group": lambda y, i: np.where(y == 0, -1, i % 6),
    "one pair": lambda y, i: np.maximum(i, 1),
}


@pytest.mark.parametrize("shape", ["tall", "wide", "many", "wide_and_many"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_layout_ignores_order_units_and_names(make, shape, layout):
    X, y = classes(*SHAPES[shape])
    rng = np.random.default_rng(0)
    groups = LAYOUTS[layout](y, np.arange(len(y)))
    model = make().fit(X, y, groups=groups)
    assert model.score(X, y) > make().fit(X, y).score(X, y) - 0.05
    order, units = rng.permutation(len(y)), rng.lognormal(size=X.shape[1])
    names = pd.Series([f"g{-g}" for g in groups[order]])
    other = make().fit(X[order] * units, y[order], groups=names)
    assert_allclose(other.predict_proba(near(X) * units), model.predict_proba(near(X)), atol=1e-6)


@given(seed=st.integers(0, 99), n_groups=st.integers(2, 12), p=st.integers(1, 30))
def test_whole_weights_are_repeats_within_a_group(make, seed, n_groups, p):
    X, y = classes((12, 9, 1), p, seed, gap=0.5)
    rng = np.random.default_rng(seed)
    groups, weights = rng.integers(n_groups, size=len(y)), rng.integers(1, 4, len(y))
    weighted = make().fit(X, y, weights, groups)
    repeated = make().fit(X.repeat(weights, 0), y.repeat(weights), groups=groups.repeat(weights))
    assert_allclose(weighted.predict_proba(near(X)), repeated.predict_proba(near(X)), atol=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_folds_are_the_same_when_repeats_make_wide_data_tall(make, seed):
    X, y = classes((25, 30, 6), 90, seed, gap=0.5)
    X += np.random.default_rng(seed).normal(size=(3, 90))[y]  # means far outside the span
    rng = np.random.default_rng(seed)
    groups, weights = rng.integers(30, size=len(y)), rng.integers(1, 4, len(y))
    rows = np.arange(len(y)).repeat(weights)
    weighted = make(screen=False).fit(X, y, weights, groups)
    repeated = make(screen=False).fit(X[rows], y[rows], groups=groups[rows])
    assert_allclose(weighted.predict_proba(near(X)), repeated.predict_proba(near(X)), atol=1e-6)


def test_many_rows_are_sampled_from_every_fold(make):
    X, y, groups = subjects(400, 0.0, 0)
    new, truth, _ = subjects(200, 0.0, 1)
    assert len(X) > 3000
    assert log_loss(truth, make().fit(X, y, groups=groups).predict_proba(new)) < 0.71


def test_groups_are_routed_on_request(make):
    X, y, groups = subjects(24, 0.5, 0)
    with config_context(enable_metadata_routing=True):
        pipeline = make_pipeline(make().set_fit_request(groups=True)).fit(X, y, groups=groups)
    assert_array_equal(pipeline.predict_proba(X), make().fit(X, y, groups=groups).predict_proba(X))


@pytest.mark.parametrize(
    ("groups", "message"),
    [([1, 2], r"shape \(40,\)"), (["a"] * 39 + [None], "missing at row 39")],
)
def test_bad_groups_are_refused(make, groups, message):
    with pytest.raises(ValueError, match=f"groups.*{message}"):
        make().fit(*classes((20, 20), 3), groups=groups)
