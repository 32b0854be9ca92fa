"""The left-out probabilities and score."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import softmax

from .. import naive
from ..helpers import MAIN, PUBLISHED, SHAPES, classes, subjects

pytestmark = pytest.mark.parametrize("make", MAIN)


@pytest.mark.parametrize("shape", ["tall", "wide", "many"])
@pytest.mark.parametrize("options", [{"dof": np.inf, "standardize": False}, PUBLISHED])
def test_they_are_those_of_a_refit_without_the_row(make, shape, options):
    X, y = classes(*SHAPES[shape], gap=0.3)
    priors = np.random.default_rng(0).dirichlet(np.ones(y.max() + 1))
    model = make(priors=priors, **options).fit(X, y)
    for row in (0, 11, len(y) - 1):
        distances, log_det = naive.left_out(X / model.scale_, y, model.weights_, model.ridge_, row)
        if model.calibrate:
            sizes = np.bincount(np.delete(y, row))
            distances *= sizes / (sizes + 1)
        scores = -model.temperature_ / 2 * (distances + log_det) + np.log(priors) + model.offsets_
        assert_allclose(model.left_out_proba_[row], softmax(scores), atol=1e-6)
    assert model.left_out_score_ == pytest.approx(np.mean(model.left_out_proba_.argmax(1) == y))


def test_the_score_estimates_the_accuracy_on_new_rows(make):
    gaps = []
    for seed in range(10):
        X, y = classes((400,) * 3, 200, seed, gap=0.2)
        model = make().fit(X[:120], y[:120])
        assert model.score(X[:120], y[:120]) > model.left_out_score_
        gaps.append(model.left_out_score_ - model.score(X[120:], y[120:]))
    assert abs(np.mean(gaps)) < 0.03


def test_with_groups_it_speaks_of_new_groups(make):
    X, y, groups = subjects(40, 0, 0)
    assert make().fit(X, y, groups=groups).left_out_score_ < 0.7
    assert make(screen=False).fit(X, y).left_out_score_ > 0.85


def test_a_large_set_is_sampled_and_a_stream_has_the_score_alone(make):
    X, y = classes((4000, 1000), 4)
    model = pickle.loads(pickle.dumps(make(sphericity="ell2").fit(X, y)))
    proba = model.left_out_proba_
    sampled = ~np.isnan(proba[:, 0])
    assert proba.shape == (5000, 2) and 2000 <= sampled.sum() <= 3000
    assert_allclose(proba[sampled], model.predict_proba(X[sampled]), atol=0.05)
    stream = make().partial_fit(X, y, [0, 1])
    assert stream.left_out_score_ == pytest.approx(model.left_out_score_)
    with pytest.raises(AttributeError, match="stream"):
        _ = stream.left_out_proba_


def test_a_class_of_one_row_is_not_left_out(make):
    X, y = classes((20, 20, 1), 4)
    assert_array_equal(np.isnan(make().fit(X, y).left_out_proba_[:, 0]), y == 2)
    assert not hasattr(make().fit(X[:2], [0, 1]), "left_out_score_")
