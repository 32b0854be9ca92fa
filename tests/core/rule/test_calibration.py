"""The tails, the ridge and the temperature."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax, softmax
from scipy.stats import f as f_law
from sklearn.metrics import log_loss

from rda_shrink import CoupledRSCMDiscriminant
from rda_shrink._core.rule.density import likeliest_dof
from rda_shrink._core.rule.temperature import fit_temperatures

from ...helpers import MAIN, classes, near

both = pytest.mark.parametrize("make", MAIN)


@pytest.mark.parametrize(("signal", "scale"), [(1, 1), (1, 1e4), (30, 1), (0.3, 1e-3)])
def test_temperature_minimises_the_smoothed_loss(signal, scale):
    rng = np.random.default_rng(0)
    codes = rng.integers(3, size=200)
    truth = np.eye(3)[codes].T
    scores = scale * (rng.normal(size=(3, 200)) + signal * truth)
    targets = truth * (1 - 1 / 202) + 1 / 202 / 3

    def loss(u):
        return -(targets * log_softmax(np.exp(u) * scores, axis=0)).sum()

    found, _ = fit_temperatures(scores[None], codes, np.full(200, 1 / 200), 200, None, 1e-6)
    assert_allclose(found, np.exp(minimize_scalar(loss, bounds=(-15, 15)).x), rtol=1e-4)


@pytest.mark.parametrize("dof", [4, 9, 25])
def test_dof_maximises_the_likelihood(dof):
    d = f_law(10, dof).rvs(4000, random_state=0) * 10 * (dof - 2) / dof
    best = minimize_scalar(
        lambda v: -f_law(10, v, scale=10 * (v - 2) / v).logpdf(d).sum(), bounds=(3, 200)
    )
    assert_allclose(likeliest_dof(d, np.full(4000, 1 / 4000), 10), best.x, rtol=0.04)


@both
def test_dof_follows_the_tails(make):
    rng = np.random.default_rng(0)
    y = np.arange(1500) % 2
    X = rng.normal(size=(1500, 8))
    heavy = X * np.sqrt(5 / rng.chisquare(5, (1500, 1)))
    assert make().fit(X + y[:, None], y).dof_ > 25
    assert 4 < make().fit(heavy + y[:, None], y).dof_ < 7


@both
def test_calibration_keeps_labels_and_lowers_the_loss(make):
    X, y = classes((300,) * 3, 300, gap=0.15)
    raw, tempered = (make(calibrate=c).fit(X[:90], y[:90]) for c in (False, True))
    assert raw.temperature_ == 1
    assert_array_equal(raw.predict(X), tempered.predict(X))
    losses = [log_loss(y[90:], m.predict_proba(X[90:])) for m in (raw, tempered)]
    assert losses[1] < 0.8 * losses[0]


@both
def test_confidence_matches_accuracy(make):
    gaps = []
    for seed in range(10):
        X, y = classes((300,) * 3, 300, seed, gap=0.15)
        model = make().fit(X[:90], y[:90])
        gaps.append(model.predict_proba(X[90:]).max(axis=1).mean() - model.score(X[90:], y[90:]))
    assert abs(np.mean(gaps)) < 0.08


@both
def test_priors_only_shift_the_scores(make):
    X, y = classes((30, 50, 20), 5, gap=0.3)
    priors = np.array([0.6, 0.1, 0.3])
    plain = make().fit(X, y)
    expected = softmax(plain.predict_log_proba(X) + np.log(priors / plain.priors_), axis=1)
    assert_allclose(make(priors=priors).fit(X, y).predict_proba(X), expected)
    assert (make(priors=[0.5, 0, 0.5]).fit(X, y).predict_proba(X)[:, 1] == 0).all()


@both
def test_the_ridge_falls_when_the_signal_hides_in_a_small_eigenvalue(make):
    rng = np.random.default_rng(0)
    y = np.arange(2000) % 2
    X = rng.normal(size=(2000, 1)) + 0.02 * rng.normal(size=(2000, 10))
    X[:, 0] += 0.08 * y
    X = np.column_stack([X, rng.normal(size=(2000, 5))])
    tuned, plain = (make(tune_ridge=t).fit(X[:200], y[:200]) for t in ("auto", False))
    assert (tuned.ridge_factor_ < 0.3).all() and (plain.ridge_factor_ == 1).all()
    assert_allclose(tuned.ridge_, tuned.ridge_factor_ * plain.ridge_)
    assert_array_equal(tuned.weights_, plain.weights_)
    assert tuned.score(X[200:], y[200:]) > plain.score(X[200:], y[200:]) + 0.03


def test_classes_that_differ_only_in_spread_keep_their_own_ridges():
    y = np.arange(1000) % 2
    X = np.random.default_rng(0).normal(size=(1000, 30)) * (1 + y)[:, None]
    assert CoupledRSCMDiscriminant().fit(X[:80], y[:80]).score(X[80:], y[80:]) > 0.95


@both
def test_a_sample_of_left_out_rows_ignores_their_order(make):
    X, y = classes((3000, 2000, 10), 4, gap=0.5)
    forward, backward = make().fit(X, y), make().fit(X[::-1], y[::-1])
    assert_allclose(forward.predict_proba(near(X)), backward.predict_proba(near(X)), atol=1e-7)
    assert np.sum(forward._model.scatter.summary().sample.codes == 2) == 10
