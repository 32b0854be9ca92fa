"""`feature_contributions`, and the features that a panel includes."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.sparse import csr_array

from rda_shrink import BlendedDiscriminant, CoupledRSCMDiscriminant, PanelDiscriminant
from rda_shrink.study import StudyClassifier, load_model, save_model

from ..helpers import MAIN, SHAPES, beyond, classes, holed, near

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def odds(model, X, first, second):
    logs = model.predict_log_proba(X)
    return logs[np.arange(len(logs)), first] - logs[np.arange(len(logs)), second]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("kind", MAIN)
@pytest.mark.parametrize("options", [{}, {"tune_ridge": False, "dof": 5}, {"template": "band"}])
def test_the_parts_sum_to_the_log_odds_less_a_baseline(shape, kind, options):
    X, y = classes(*SHAPES[shape], gap=0.3)
    X[:, 1] = 4
    model = kind(**options).fit(X, y, sample_weight=1 + np.arange(len(y)) % 2)
    new = np.r_[holed(near(X), 0.05), beyond(X, 1, 9)]
    pair = np.argsort(-model.predict_log_proba(new))[:, :2].T if y.max() > 1 else (1, 0)
    for given, (a, b) in ((None, pair), ((0, 1), (0, 1))):
        expected = odds(model, new, a, b) - odds(model, np.tile(model.xbar_, (len(new), 1)), a, b)
        parts = model.feature_contributions(new, given)
        assert_allclose(parts.sum(axis=1), expected, atol=1e-5)
        assert not parts[:, 1].any()


@pytest.mark.parametrize("sizes", [(30, 40), (2, 2)])
def test_for_gaussian_densities_they_are_shapley_values(sizes):
    X, y = classes(sizes, 5)
    model = CoupledRSCMDiscriminant(dof=np.inf, beta=0.7, wild="keep").fit(X, y)
    x, orders = near(X)[0], np.array(list(permutations(range(5))))
    expected = np.zeros(5)
    for order in orders:
        path = np.where(np.argsort(order) < np.arange(6)[:, None], x, model.xbar_)
        expected[order] += np.diff(model.decision_function(path)) / len(orders)
    assert_allclose(model.feature_contributions(x[None])[0], expected, atol=1e-7)


def test_a_linear_rule_has_its_coefficients_and_sparse_equals_dense():
    X, y = classes((15, 15), 80)
    X = X.clip(0)
    model = CoupledRSCMDiscriminant(beta=0, dof=np.inf).fit(csr_array(X), y)
    expected = model.coef_ * (X - model.xbar_)
    assert_allclose(model.feature_contributions(csr_array(X)), expected, atol=1e-6)


def test_every_door_gives_a_panels_parts_by_name(tmp_path):
    X, y = classes((30, 30), 12)
    X = pd.DataFrame(holed(X, 0.05), index=np.arange(60) + 5).add_prefix("m")
    panel = PanelDiscriminant(n_features=3).fit(X, y)
    parts = panel.feature_contributions(X)
    assert parts.index.equals(X.index) and (parts.any() == panel.get_support()).all()
    save_model(study := StudyClassifier(n_features=3).fit(X, y), tmp_path / "m")
    pd.testing.assert_frame_equal(study.feature_contributions(X.iloc[:, ::-1]), parts)
    found = load_model(tmp_path / "m").feature_contributions(X)
    pd.testing.assert_frame_equal(found, parts.loc[:, panel.get_support()], check_column_type=False)
    assert not hasattr(BlendedDiscriminant(), "feature_contributions")
    for wrong in ((0, 0), (0, 7), 1):
        with pytest.raises(ValueError, match="two different labels"):
            panel.feature_contributions(X, wrong)


def test_included_features_come_first_and_the_selection_adds_what_they_do_not_tell():
    rng, y = np.random.default_rng(0), np.arange(400) % 2
    X = pd.DataFrame(rng.normal(size=(400, 20))).add_prefix("m")
    X["m0"] += 2 * y
    X["m1"] += y
    X["age"] = X["m0"] + 0.1 * rng.normal(size=400)
    panel = PanelDiscriminant(n_features=3, include=["age", 7]).fit(X, y)
    assert panel.order_.tolist() == [20, 7, 1] and panel.selection_frequency_[7] == 1
    assert PanelDiscriminant(include=[5, 6, 7, 8]).fit(X, y).size_results_["n_features"][0] == 4
    for options, text in [({"include": ["x"]}, "not 'x'"), ({"n_features": 1}, "less than")]:
        with pytest.raises(ValueError, match=text):
            panel.set_params(**{"include": [1, 2]} | options).fit(X, y)
    with pytest.warns(UserWarning, match="leaves out m3"):
        PanelDiscriminant(include=["m3"]).fit(X.assign(m3=1), y)


@pytest.mark.parametrize("include", [(), ["fobt"]])
def test_a_binary_category_takes_one_place(include):
    X, y = classes((30, 30), 40, gap=0.1)
    X = pd.DataFrame(X).add_prefix("m").assign(fobt=np.where(y ^ (np.arange(60) < 4), "yes", "no"))
    study = StudyClassifier(n_features=3, include=include).fit(X, y)
    names = study.estimator_.feature_names_in_[study.estimator_.order_]
    assert [name.startswith("fobt") for name in names] == [True, False, False]
