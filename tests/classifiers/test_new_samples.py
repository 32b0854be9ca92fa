"""Wild values, typicality, Mahalanobis distances, and the directions of `transform`."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.datasets import load_wine
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from rda_shrink import BlendedDiscriminant, CoupledRSCMDiscriminant, ScreeningWarning

from ..helpers import MAIN, SHAPES, classes, near, subjects

every = pytest.mark.parametrize("make", [*MAIN, BlendedDiscriminant])


def beyond(X, n_wild, widths):
    """A sample of X whose first values lie so many widths above their ranges."""
    sample = X[:1].copy()
    sample[0, :n_wild] = (X.max(axis=0) + widths * np.ptp(X, axis=0))[:n_wild]
    return sample


@every
@pytest.mark.parametrize(("p", "most"), [(6, 1), (60, 3)])
@pytest.mark.parametrize("container", [np.array, sparse.csr_array])
def test_a_few_wild_values_are_treated_as_missing(make, p, most, container):
    X, y = classes((50, 50), p, gap=0.3)
    model, plain = make().fit(container(X), y), make(screen=False).fit(X, y)
    wild = beyond(X, most, 1.01)
    with pytest.warns(ScreeningWarning, match=f"missing: {most} in all, in samples 1 "):
        found = model.predict_proba(container(np.r_[X[5:6], wild]))
    missing = np.where(np.arange(p) < most, np.nan, wild)
    assert_allclose(found, model.predict_proba(np.r_[X[5:6], missing]), atol=1e-9)
    for kept in (beyond(X, most, 0.99), beyond(X, most + 1, 5)):
        assert_allclose(model.predict_proba(container(kept)), plain.predict_proba(kept), atol=1e-6)


def test_a_zero_that_a_sparse_sample_does_not_store_can_be_wild():
    X, y = classes((50, 50), 4)
    model = CoupledRSCMDiscriminant().fit(X + 100, y)
    with pytest.warns(ScreeningWarning, match="samples 0 and features 2 ") as caught:
        model.predict(sparse.csr_array([[100, 100, 0, 100.0]]))
    assert caught[0].filename == __file__


def test_an_excluded_outlier_widens_no_range_and_the_warning_names_features():
    X, y = classes((50, 50), 4)
    table = pd.DataFrame(np.r_[X, 1e4 * X[:1]], columns=list("abcd"))
    with pytest.warns(ScreeningWarning, match="Outliers"):
        model = CoupledRSCMDiscriminant().fit(table, np.r_[y, 0])
    with pytest.warns(ScreeningWarning, match="features 'a'"):
        model.transform(pd.DataFrame(beyond(X, 1, 2), columns=list("abcd")))


@pytest.mark.parametrize("n", [10, 20, 40, 80])
def test_gaussian_values_are_not_wild(n, recwarn):
    X = np.random.default_rng(n).normal(size=(n + 200, 3000))
    CoupledRSCMDiscriminant().fit(X[:n], np.arange(n) % 2).predict(X[n:])
    assert not recwarn


@pytest.mark.parametrize("make", MAIN)
@pytest.mark.parametrize("shape", ["tall", "wide", "many"])
def test_mahalanobis_is_that_of_the_fitted_attributes(make, shape):
    X, y = classes(*SHAPES[shape])
    model, new = make().fit(X, y), np.r_[near(X), beyond(X, 1, 10)]
    expected = [
        cdist(new, [mean], "mahalanobis", VI=np.linalg.inv(covariance))[:, 0] ** 2
        for mean, covariance in zip(model.means_, model.covariances_, strict=True)
    ]
    assert_allclose(model.mahalanobis(new), np.transpose(expected), rtol=1e-7)


@pytest.mark.parametrize(
    ("draw", "n", "p", "options"),
    [
        ("normal", 400, 5, {}),
        ("normal", 60, 50, {}),
        ("normal", 60, 50, {"beta": 0, "dof": np.inf}),
        ("normal", 60, 50, {"standardize": False}),
        ("lognormal", 60, 50, {}),
        ("lognormal", 100, 1000, {}),
    ],
)
def test_typicality_is_a_p_value(draw, n, p, options):
    values, y = [], np.arange(n + 300) % 2
    for seed in range(8):
        X = getattr(np.random.default_rng(seed), draw)(size=(len(y), p)) + 0.3 * y[:, None]
        values.append(CoupledRSCMDiscriminant(**options).fit(X[:n], y[:n]).typicality(X[n:]))
    assert 0.015 < np.mean(np.array(values) <= 0.05) < 0.075
    assert 0.45 < np.mean(values) < 0.62
    assert np.min(values) >= 1 / (n + 1) - 1e-12 and np.max(values) <= 1


def test_typicality_with_groups_is_for_new_groups():
    flagged = []
    for seed in range(6):
        X, y, groups = subjects(160, 0.5, seed)
        old = groups < 60
        model = CoupledRSCMDiscriminant().fit(X[old], y[old], groups=groups[old])
        flagged.append(np.mean(model.typicality(X[~old]) <= 0.05))
    assert 0.01 < np.mean(flagged) < 0.08


@every
def test_an_unseen_class_and_a_wild_value_are_atypical(make):
    X, y = load_wine(return_X_y=True)
    model = pickle.loads(pickle.dumps(make().fit(X[y < 2], y[y < 2])))
    assert np.median(model.typicality(X[y == 2])) < 0.05 < np.median(model.typicality(X[y < 2]))
    assert model.typicality(beyond(X, 1, 10)) < 0.01


@pytest.mark.parametrize("shape", ["tall", "wide", "many"])
def test_typicality_is_the_same_from_sparse_samples_and_beside_an_empty_class(shape):
    X, y = classes(*SHAPES[shape])
    X = np.where(X > 0.5, X, 0.0)
    expected = CoupledRSCMDiscriminant().fit(X, y).typicality(near(X))
    weights, labels = np.r_[np.ones(len(y)), 0], np.r_[y, 99]
    model = CoupledRSCMDiscriminant().fit(sparse.csr_array(np.r_[X, X[:1]]), labels, weights)
    assert_allclose(model.typicality(near(X)), expected)
    assert_array_equal(model.mahalanobis(X)[:, -1], np.inf)


def test_typicality_needs_held_out_samples():
    with pytest.warns(UserWarning, match="not calibrated"):
        model = CoupledRSCMDiscriminant().fit(np.eye(3), [0, 1, 2])
    with pytest.raises(ValueError, match="two or more samples"):
        model.typicality(np.eye(3))


@pytest.mark.parametrize("make", MAIN)
@pytest.mark.parametrize("shape", ["tall", "wide"])
def test_scalings_give_transform(make, shape):
    X, y = classes(*SHAPES[shape])
    model = make(n_components=1).fit(X, y)
    assert model.scalings_.shape == (X.shape[1], 2) and model.explained_variance_ratio_.shape == (
        1,
    )
    assert_allclose((X - model.xbar_) @ model.scalings_[:, :1], model.transform(X), atol=1e-9)


def test_without_shrinkage_the_directions_are_those_of_lda():
    X, y = classes((60, 60, 60, 60), 6)
    model = CoupledRSCMDiscriminant(alpha=1, beta=0).fit(X, y)
    lda = LinearDiscriminantAnalysis().fit(X, y)
    assert_allclose(model.explained_variance_ratio_, lda.explained_variance_ratio_)
    assert_allclose(np.abs(model.scalings_), np.abs(lda.scalings_), rtol=0.01)
