"""Typicality, Mahalanobis distances, and the directions of `transform`."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.datasets import load_wine
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from rda_shrink import BlendedDiscriminant, CoupledRSCMDiscriminant

from ..helpers import MAIN, SHAPES, beyond, classes, near, subjects

every = pytest.mark.parametrize("make", [*MAIN, BlendedDiscriminant])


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


@pytest.mark.parametrize(("p", "spread"), [(10, 2), (10, 3), (100, 2), (10, 0.4)])
def test_a_rare_class_of_another_spread_has_no_more_false_alarms(p, spread):
    y, flagged = (np.arange(1800) % 10 == 0) * 1, []
    for seed in range(10):
        X = np.random.default_rng(seed).normal(size=(len(y), p)) * spread ** y[:, None]
        X += 2 * y[:, None]
        flagged.append(CoupledRSCMDiscriminant().fit(X[:300], y[:300]).typicality(X[300:]) <= 0.05)
    rates = np.mean(flagged, axis=0)
    assert rates[y[300:] == 1].mean() < 0.12 and 0.025 < rates[y[300:] == 0].mean() < 0.075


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
