"""The blend of views."""

import io
import pickle

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.special import softmax
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss
from sklearn.model_selection import GridSearchCV

from rda_shrink import BlendedDiscriminant, CoupledRSCMDiscriminant, LinPoolDiscriminant
from rda_shrink._core.blend import views

from ..helpers import SHAPES, classes, dataset, holed, near, subjects
from ..test_storage import PublicOnly
from .test_awkward_data import CHANGES, EXPECTED_WARNINGS, assert_sensible
from .test_sparse import thinned


def skewed(n, seed=0):
    y = np.arange(n) % 2
    return np.exp(1.5 * (np.random.default_rng(seed).normal(size=(n, 20)) + 0.5 * y[:, None])), y


def chequered(n, seed=0):
    rng = np.random.default_rng(seed)
    cells = rng.integers(6, size=n)
    return rng.normal(size=(n, 4)) + 5 * cells[:, None] * [1, 0, 0, 0], cells % 2


@pytest.mark.parametrize("base", [None, LinPoolDiscriminant()])
@pytest.mark.parametrize(("draw", "view"), [(skewed, "ranks"), (chequered, "subclasses")])
def test_the_right_view_leads_and_beats_one_cloud(base, draw, view):
    (X, y), new = draw(200), draw(2000, 1)
    model = BlendedDiscriminant(base).fit(X, y)
    assert max(model.view_weights_, key=model.view_weights_.get) == view
    assert model.score(*new) > CoupledRSCMDiscriminant().fit(X, y).score(*new) + 0.03
    assert abs(model.left_out_score_ - model.score(*new)) < 0.06


def test_the_kernel_view_learns_thresholds_on_single_features():
    def draw(n, seed):
        X = np.random.default_rng(seed).normal(size=(n, 6))
        return X, (np.sign(np.sin(4 * X[:, :3])).sum(axis=1) > 0).astype(int)

    (X, y), new = draw(400, 0), draw(2000, 1)
    model, without = BlendedDiscriminant().fit(X, y), BlendedDiscriminant(views=[*views.VIEWS])
    assert max(model.view_weights_, key=model.view_weights_.get) == "kernel"
    assert model.score(*new) > without.fit(X, y).score(*new) + 0.1
    assert abs(model.left_out_score_ - model.score(*new)) < 0.06


def test_the_kernel_view_alone_fills_values_and_judges_typicality():
    X, y = classes((40, 40), 5, gap=3)
    model = pickle.loads(pickle.dumps(BlendedDiscriminant(views=["kernel"]).fit(holed(X, 0.05), y)))
    assert list(model.view_weights_) == ["kernel"] and model.score(holed(X, 0.1), y) > 0.8
    assert model.typicality(
        X[:1] + 50
    ) < 0.05 and model.feature_importances_.sum() == pytest.approx(1)
    assert "kernel (" in model.summary()
    with pytest.raises(ValueError, match="None of the views"):
        BlendedDiscriminant(views=["kernel"]).fit(X[[0, -1]], [0, 1])


def test_it_is_the_weighted_sum_of_public_fits():
    X, y = classes((40, 25, 60), 6, gap=0.5)
    model = BlendedDiscriminant(views=["unscaled", "as is"], priors="uniform").fit(X, y)
    fits = {
        "as is": CoupledRSCMDiscriminant(),
        "unscaled": CoupledRSCMDiscriminant(standardize=False, tune_ridge=True),
    }
    scores = model._model.offsets + sum(
        weight * (fits[name].fit(X, y).predict_log_proba(near(X)) - np.log(fits[name].priors_))
        for name, weight in model.view_weights_.items()
    )
    assert_allclose(model.predict_proba(near(X)), softmax(scores, axis=1), atol=1e-9)


def test_a_view_of_weight_zero_is_neither_stored_nor_run(monkeypatch):
    X, y = classes(*SHAPES["tall"])
    monkeypatch.setattr("rda_shrink._core.blend.fit.fit_mixing", lambda *_: ([0, 0, 1, 0, 0], 0))
    model = BlendedDiscriminant().fit(X, y)
    assert [member.name for member in model._model.members] == ["as is", "unscaled"]
    assert model._model.kernel is None
    monkeypatch.setitem(views.VIEWS, "as is", None)
    assert model.score(X, y) > 0.8


@given(st.integers(0, 999), st.sampled_from([2, 8, 90]), st.booleans(), st.booleans())
def test_weights_are_repeats_in_any_order(seed, p, screen, grouped):
    X, y = classes((25, 30, 12), p, seed, gap=0.5)
    rng, base = np.random.default_rng(seed), CoupledRSCMDiscriminant(screen=screen)
    weights, groups = rng.integers(4, size=len(y)), rng.integers(30, size=len(y))
    rows = rng.permutation(np.arange(len(y)).repeat(weights))
    model = BlendedDiscriminant(base).fit(X, y, weights, groups if grouped else None)
    other = BlendedDiscriminant(base).fit(X[rows], y[rows], None, groups[rows] if grouped else None)
    assert_allclose(model.predict_proba(near(X)), other.predict_proba(near(X)), atol=1e-6)


def test_duplicates_and_outliers_are_screened_once():
    X, y = chequered(120)
    with pytest.warns(UserWarning, match="Outliers") as caught:
        model = BlendedDiscriminant().fit(np.r_[X, X, X[:1] * 1e4], np.r_[y, y, y[:1]])
    assert len(caught) == 1 and len(model.screening_.copies) == 120
    assert_allclose(
        model.predict_proba(X), BlendedDiscriminant().fit(X, y).predict_proba(X), atol=1e-6
    )


def test_subjects_fool_neither_the_clusters_nor_the_blend():
    losses = []
    for seed in range(5):
        (X, y, groups), (new, truth, _) = subjects(48, 0, seed), subjects(100, 0, 99 + seed)
        losses.append(
            log_loss(truth, BlendedDiscriminant().fit(X, y, groups=groups).predict_proba(new))
        )
    assert np.mean(losses) < 0.8


def test_a_large_set_is_judged_on_rows_that_every_view_left_out():
    X, y = chequered(9000)
    model = BlendedDiscriminant(n_jobs=2).fit(X, y)
    assert 2000 <= np.isfinite(model.left_out_proba_[:, 0]).sum() <= 3000
    assert abs(model.left_out_score_ - model.score(*chequered(5000, 1))) < 0.02
    assert_array_equal(model.predict_proba(X), BlendedDiscriminant().fit(X, y).predict_proba(X))
    assert_array_equal(model.predict(da.from_array(X, (4000, 4))).compute(), model.predict(X))


@pytest.mark.parametrize("shape", ["tall", "wide"])
def test_sparse_rows_and_stored_models(shape):
    X, y = thinned(*SHAPES[shape])
    new = thinned(*SHAPES[shape], seed=1)[0]
    stored = pickle.dumps(BlendedDiscriminant(LinPoolDiscriminant()).fit(sparse.csr_array(X), y))
    model, expected = (
        PublicOnly(io.BytesIO(stored)).load(),
        BlendedDiscriminant(LinPoolDiscriminant()).fit(X, y),
    )
    for rows in (new, sparse.csc_matrix(new)):
        assert_allclose(model.predict_proba(rows), expected.predict_proba(new), atol=1e-6)
    assert_allclose(model.feature_importances_, expected.feature_importances_, atol=1e-6)


@pytest.mark.filterwarnings(*EXPECTED_WARNINGS)
@pytest.mark.parametrize("shape", ["tall", "wide", "many"])
@pytest.mark.parametrize("change", CHANGES)
def test_awkward_features(shape, change):
    X, y = classes(*SHAPES[shape], gap=4)
    assert_sensible(BlendedDiscriminant(), CHANGES[change](X, y), y)


@pytest.mark.parametrize("p", [1, 8, 120])
@pytest.mark.parametrize("sizes", [(1, 20), (2, 20), (1, 2, 3, 20), (1, 1, 1), (2, 2), (1, 2)])
def test_tiny_classes(p, sizes):
    X, y = classes(sizes, p, gap=4)
    X[:, 0] += 60 * y
    assert_sensible(BlendedDiscriminant(), X, y)


def test_far_values_a_class_without_weight_and_an_impossible_view():
    X, y = classes((30, 30, 30), 4, gap=3)
    model = BlendedDiscriminant().fit(X * 1e200, y, y != 1)
    assert model.view_weights_["unscaled"] == 0
    proba = model.predict_proba(np.r_[X, 1e6 * X] * 1e200)
    assert_allclose(proba[:, [0, 2]].sum(axis=1), 1)
    assert np.isfinite(model.decision_function(X * 1e200)).all()
    with pytest.raises(ValueError, match="Rescale"):
        BlendedDiscriminant(views=["as is", "unscaled"]).fit(X * 1e200, y)
    with pytest.raises(ValueError, match="infinity at row 0"):
        BlendedDiscriminant(views=["ranks"]).fit(X, y).predict(X + np.inf)


def test_frames_searches_and_the_summary():
    X, y = dataset("sonar.csv")
    grid = {"estimator__dof": ["auto", 5], "views": ["auto", ["ranks"]]}
    model = BlendedDiscriminant(CoupledRSCMDiscriminant(), priors={"R": 0.3, "M": 0.7})
    best = GridSearchCV(model, grid, cv=2, error_score="raise").fit(X, y).best_estimator_
    assert not hasattr(best.estimator, "_n_features_out") and best.priors_.tolist() == [0.7, 0.3]
    importances = pd.Series(best.feature_importances_, best.feature_names_in_)
    text = " ".join(best.summary().split())
    assert importances.sum() == pytest.approx(1) and f"importance: {importances.idxmax()} " in text
    assert f"ranks ({best.view_weights_['ranks']:.2f})" in text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"estimator": LogisticRegression()}, "estimator must be"),
        ({"views": "ranks"}, "views must be 'auto' or a list"),
        ({"views": ["rank"]}, "views must be one of"),
        ({"views": ["subclasses"]}, "None of the views"),
        ({"estimator": CoupledRSCMDiscriminant(alpha=1)}, "singular"),
    ],
)
def test_bad_parameters(options, message):
    with pytest.raises(ValueError, match=message):
        BlendedDiscriminant(**options).fit(*classes(*SHAPES["wide"]))
