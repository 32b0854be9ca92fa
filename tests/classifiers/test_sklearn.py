"""The classifiers as scikit-learn citizens."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import softmax
from sklearn import config_context
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import f1_score, make_scorer
from sklearn.model_selection import GridSearchCV, GroupKFold, cross_validate
from sklearn.multiclass import OneVsOneClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import estimator_checks, estimator_html_repr
from sklearn.utils.estimator_checks import parametrize_with_checks

from rda_shrink import (
    BlendedDiscriminant,
    PanelDiscriminant,
    RegularizedDiscriminant,
    RegularizedDiscriminantCV,
)

from ..helpers import ALL, MAIN, SHAPES, classes, dataset


@parametrize_with_checks([make() for make in (*ALL, BlendedDiscriminant, PanelDiscriminant)])
def test_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("make", MAIN)
@pytest.mark.filterwarnings("ignore:X (has|does not have valid) feature names")
@pytest.mark.parametrize(
    "check",
    [
        "check_dataframe_column_names_consistency",
        "check_transformer_get_feature_names_out",
        "check_transformer_get_feature_names_out_pandas",
        "check_get_feature_names_out_error",
        "check_set_output_transform",
        "check_set_output_transform_pandas",
        "check_global_output_transform_pandas",
    ],
)
def test_feature_name_checks(make, check):
    getattr(estimator_checks, check)(make.__name__, make())


@pytest.mark.parametrize("make", ALL)
def test_pipeline_search_and_cross_validation(make):
    X, y = dataset("ionosphere.csv")
    pipeline = make_pipeline(StandardScaler(), make())
    grid = {f"{make.__name__.lower()}__standardize": [True, False]}
    search = GridSearchCV(pipeline, grid, cv=2, error_score="raise")
    scores = cross_validate(search, X, y, cv=2, scoring=["accuracy", "roc_auc", "neg_log_loss"])
    assert scores["test_accuracy"].mean() > 0.8 and scores["test_roc_auc"].mean() > 0.85


@pytest.mark.parametrize("make", ALL)
@pytest.mark.parametrize(
    "names",
    [
        np.array(["b", "a"]),
        np.array([True, False]),
        np.array([7.0, -1.0]),
        np.array([7, -1], dtype=object),
        pd.Categorical(["b", "a"]),
        pd.to_datetime(["2020-01-02", "2020-01-01"]),
    ],
)
def test_label_types(make, names):
    X, y = classes((20, 20), 4, gap=9)
    assert_array_equal(make().fit(X, names[y]).predict(X), np.asarray(names[y]))


@pytest.mark.parametrize("make", MAIN)
def test_fitting_is_deterministic(make):
    X, y = classes((1500, 1500), 5)
    assert_array_equal(make().fit(X, y).predict_proba(X), make().fit(X, y).predict_proba(X))


@pytest.mark.parametrize("make", MAIN)
def test_n_components(make):
    X, y = classes((20,) * 4, 6)
    assert_allclose(make(n_components=2).fit_transform(X, y), make().fit_transform(X, y)[:, :2])
    with pytest.raises(ValueError, match=r"n_components must be at most .* 3"):
        make(n_components=4).fit(X, y)


def test_unregularised_and_pooled_is_lda():
    X, y = classes((40,) * 3, 5)
    ours = RegularizedDiscriminant(alpha=1, beta=0).fit(X, y)
    assert_array_equal(ours.predict(X), LinearDiscriminantAnalysis().fit(X, y).predict(X))


@pytest.mark.filterwarnings("ignore:(?s).*fits failed", "ignore:One or more of the test scores")
@pytest.mark.parametrize("shape", ["tall", "wide", "many", "wide_and_many"])
@pytest.mark.parametrize(
    "scoring", [None, "neg_log_loss", make_scorer(f1_score, average="macro", pos_label=None)]
)
def test_built_in_search_equals_grid_search(shape, scoring):
    X, y = classes(*SHAPES[shape], gap=0.4)
    y = np.array([f"class {k}" for k in y])
    grid = {"alpha": [0, 0.5, 1], "beta": [0, 0.5, 1]}
    slow = GridSearchCV(RegularizedDiscriminant(), grid, cv=3, scoring=scoring).fit(X, y)
    fast = RegularizedDiscriminantCV(alphas=3, betas=3, cv=3, scoring=scoring).fit(X, y)
    expected = np.nan_to_num(slow.cv_results_["mean_test_score"], nan=-np.inf).reshape(3, 3)
    assert_allclose(fast.cv_scores_, expected, rtol=1e-6)
    assert_allclose(fast.best_score_, slow.best_score_)
    refitted = RegularizedDiscriminant(**fast.best_params_).fit(X, y)
    assert_array_equal(fast.predict_proba(X), refitted.predict_proba(X))


def test_built_in_search_takes_groups():
    X, y = classes((40, 40), 4)
    groups = np.arange(80) // 10
    splits = list(GroupKFold(4).split(X, y, groups))
    assert_array_equal(
        RegularizedDiscriminantCV(cv=GroupKFold(4)).fit(X, y, groups=groups).cv_scores_,
        RegularizedDiscriminantCV(cv=splits).fit(X, y).cv_scores_,
    )


def test_heavy_packages_load_only_on_use():
    code = (
        "import sys, rda_shrink; rda_shrink.LinPoolDiscriminant().fit([[0], [1], [5], [7]], "
        "[0, 0, 1, 1]); print({'cvxpy', 'matplotlib', 'dask'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize("make", MAIN)
def test_notebooks_can_show_any_model(make):
    X, y = classes((5, 5), 20)
    wide = make().fit(np.tile(X, 25_000), y)
    assert "weights_" in dir(wide) and "weights_" not in dir(make())
    assert make.__name__ in estimator_html_repr(wide)
    unsolvable = make(standardize=False).partial_fit(X * 1e200, y, classes=[0, 1])
    assert make.__name__ in estimator_html_repr(unsolvable)


@pytest.mark.parametrize("make", MAIN)
def test_an_impossible_class_has_a_finite_score(make):
    X, y = classes((30, 30, 30), 4, gap=3)
    unseen = make().partial_fit(X[y < 2], y[y < 2], classes=[0, 1, 2])
    for model in (unseen, make(priors=[0.5, 0.5, 0]).fit(X, y)):
        scores = model.decision_function(X)
        assert np.isfinite(scores).all() and not model.predict_proba(X)[:, 2].any()
        assert_allclose(softmax(scores, axis=1), model.predict_proba(X), rtol=1e-9)
    pairs = OneVsOneClassifier(make()).partial_fit(X[y < 2], y[y < 2], classes=[0, 1, 2])
    assert np.isfinite(pairs.decision_function(X)).all()
    assert_array_equal(pairs.predict(X[y < 2]), y[y < 2])


@pytest.mark.parametrize("key", ["groups", "subject"])
def test_groups_are_routed_to_the_splitter(key):
    X, y = classes((40, 40), 4)
    groups = np.arange(80) // 5
    expected = RegularizedDiscriminantCV(cv=GroupKFold(3)).fit(X, y, groups).cv_scores_
    with config_context(enable_metadata_routing=True):
        splitter = GroupKFold(3)
        if key != "groups":
            splitter.set_split_request(groups=key)
        search, given = RegularizedDiscriminantCV(cv=splitter), {key: groups}
        assert_array_equal(make_pipeline(search).fit(X, y, **given)[0].cv_scores_, expected)
        for model in (search, RegularizedDiscriminantCV(cv=3)):
            scores = cross_validate(model, X, y, cv=splitter, params=given, error_score="raise")
            assert scores["test_score"].min() > 0.5
        asked = RegularizedDiscriminantCV(cv=GroupKFold(3)).set_fit_request(groups=key)
        assert_array_equal(make_pipeline(asked).fit(X, y, **given)[0].cv_scores_, expected)
