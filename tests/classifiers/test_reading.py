"""Importances, coefficients, the summary, and the forms of priors."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import fractional_matrix_power
from scipy.special import softmax
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.feature_selection import RFE, SelectFromModel

from rda_shrink import CoupledRSCMDiscriminant, RegularizedDiscriminant, RegularizedDiscriminantCV

from ..helpers import ALL, MAIN, SHAPES, classes, dataset, near, subjects

LINEAR = [
    RegularizedDiscriminant(beta=0),
    RegularizedDiscriminant(beta=0, standardize=False),
    RegularizedDiscriminantCV(alphas=3, betas=[0], cv=3),
    CoupledRSCMDiscriminant(beta=0, dof=np.inf),
    CoupledRSCMDiscriminant(beta=0, dof=np.inf, template="band", priors="uniform"),
]


@pytest.mark.parametrize("make", ALL[:3])
@pytest.mark.parametrize("shape", ["tall", "wide", "many"])
def test_importances_are_squared_adjusted_t_scores(make, shape):
    X, y = classes(*SHAPES[shape])
    model = make().fit(np.c_[X, np.ones(len(X))], y)
    scale = model.scale_[:-1]
    within = np.tensordot(model.priors_, model.covariances_, 1)[:-1, :-1] / np.outer(scale, scale)
    gaps = (model.means_ - model.priors_ @ model.means_)[:, :-1] / scale
    squares = model.priors_ @ (gaps @ fractional_matrix_power(within, -0.5).real) ** 2
    assert_allclose(model.feature_importances_, [*squares / squares.sum(), 0], atol=1e-8)


@pytest.mark.parametrize("make", ALL)
def test_selectors_find_three_features_in_mixed_units(make):
    rng, y = np.random.default_rng(0), np.arange(150) % 2
    X = rng.normal(size=(150, 30))
    X[:, [4, 11, 25]] += 1.2 * y[:, None]
    X *= 10.0 ** rng.integers(-4, 5, 30)
    # A search that ends at beta=0 has coef_, which scikit-learn would prefer.
    getter = {"importance_getter": "feature_importances_"} if make is ALL[3] else {}
    for selector in (RFE(make(), n_features_to_select=3, step=3), SelectFromModel(make())):
        chosen = selector.set_params(**getter).fit(X, y).get_support(indices=True)
        assert chosen.tolist() == [4, 11, 25]


@pytest.mark.parametrize("model", LINEAR, ids=str)
@pytest.mark.parametrize("shape", [((30, 45), 5), ((8, 9), 40), SHAPES["tall"], SHAPES["wide"]])
def test_coefficients_give_the_decision_function(model, shape):
    X, y = classes(*shape)
    X = np.c_[X * np.arange(1, X.shape[1] + 1) + 50, np.ones(len(X))]
    model.fit(X, y)
    scores = near(X) @ model.coef_.T + model.intercept_
    assert scores.shape[1] == (1 if y.max() == 1 else 3)
    assert_allclose(model.decision_function(near(X)), scores.squeeze(), rtol=1e-7, atol=1e-7)
    scores = np.c_[0 * scores, scores] if y.max() == 1 else scores
    assert_allclose(model.predict_proba(near(X)), softmax(scores, axis=1), atol=1e-7)


def test_unregularised_coefficients_are_those_of_lda():
    X, y = classes((40, 40), 5)
    ours = RegularizedDiscriminant(alpha=1, beta=0).fit(X, y)
    theirs = LinearDiscriminantAnalysis(solver="lsqr").fit(X, y)  # it divides by n, and we by n - 1
    assert_allclose(ours.coef_, theirs.coef_ * 39 / 40)
    assert_allclose(ours.intercept_, theirs.intercept_ * 39 / 40)


@pytest.mark.parametrize("model", [*(make() for make in ALL[:3]), MAIN[0](beta=0)], ids=str)
def test_a_curved_boundary_has_no_coefficients(model):
    assert not hasattr(model, "coef_") and not hasattr(model, "feature_importances_")
    model.fit(*classes((30, 30), 4))
    for name in ("coef_", "intercept_"):
        with pytest.raises(AttributeError, match=r"beta=0, dof=np\.inf"):
            getattr(model, name)


def words(model):
    return " ".join(model.summary().split())


@pytest.mark.parametrize("make", MAIN)
def test_the_summary_reports_the_fit(make):
    X, y = dataset("sonar.csv")
    X.iloc[5] *= 1000
    with pytest.warns(UserWarning, match="were excluded"):
        model = make().fit(pd.concat([X, X[:3]]), pd.concat([y, y[:3]]))
    leading = X.columns[model.feature_importances_.argmax()]
    for fact in (
        "211 samples, 60 features, 2 classes: M (111), R (100)",
        "3 duplicates merged; 1 outlier excluded",
        f"Accuracy {model.left_out_score_:.1%}",
        f"{model.dof_:,.1f} degrees of freedom",
        f"importance: {leading} (",
    ):
        assert fact in words(model)
    lines = model.summary().splitlines()
    assert len(lines) <= 24 and max(map(len, lines)) <= 88


@pytest.mark.parametrize("make", MAIN)
def test_the_summary_of_other_fits(make):
    X, y, groups = subjects(24, 1, 0)
    assert "weighted samples in 24 groups" in words(make().fit(X, y, 1 + y / 3, groups))
    assert "Screening Not done" in words(make().partial_fit(X, y, [0, 1, 2]))
    assert "No estimate of accuracy" in words(make().fit([[0], [1]], ["a\x1b[2J", "b"]))
    assert "\x1b" not in words(make().fit([[0], [1]], ["a\x1b[2J", "b"]))
    assert "and 34 more" in words(make().fit(*classes(*SHAPES["many"])))


@pytest.mark.parametrize("make", ALL)
def test_priors_by_name(make):
    X, codes = classes((20, 30, 10), 4, gap=0.5)
    y, priors = np.array(["b", "c", "a"])[codes], {"c": 0.5, "a": 0.2, "b": 0.3}
    expected = make(priors=[0.2, 0.3, 0.5]).fit(X, y).predict_proba(X)
    for form in (priors, pd.Series(priors), pd.Series([0.2, 0.3, 0.5])):
        assert_array_equal(make(priors=form).fit(X, y).predict_proba(X), expected)
    assert_allclose(make(priors="uniform").fit(X, y).priors_, 1 / 3)
    shares = pd.Series(codes).value_counts(normalize=True)
    assert_allclose(make(priors=shares).fit(X, codes).priors_, np.bincount(codes) / 60)


@pytest.mark.parametrize(
    ("priors", "message"),
    [
        ({"a": 0.5, "B": 0.5}, r"unknown keys \['B'\], and lacks the classes \['b'\]"),
        ({"a": 1.0}, r"lacks the classes \['b'\]"),
        (pd.Series([0.2, 0.3, 0.5], ["a", "b", "a"]), r"repeats the keys \['a'\]"),
        ({"a": 2, "b": 1}, "sum to 1"),
        ("equal", "'uniform'"),
    ],
)
def test_wrong_priors_are_named(priors, message):
    with pytest.raises(ValueError, match=message):
        CoupledRSCMDiscriminant(priors=priors).fit([[0], [1], [5], [6]], list("aabb"))
