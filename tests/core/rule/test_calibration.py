"""The tails, the ridge and the temperature."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize, minimize_scalar
from scipy.special import log_softmax, softmax
from scipy.stats import f as f_law
from sklearn.metrics import log_loss

from rda_shrink import CoupledRSCMDiscriminant
from rda_shrink._core.rule.calibration import Labels
from rda_shrink._core.rule.density import likeliest_dof
from rda_shrink._core.rule.temperature import fit_temperatures

from ...helpers import MAIN, classes, near

both = pytest.mark.parametrize("make", MAIN)


@pytest.mark.parametrize(
    ("signal", "scale", "n_classes"),
    [(1, 1, 3), (1, 1e4, 3), (30, 1, 3), (0.3, 1e-3, 2), (3, 1, 70)],
)
def test_temperature_and_offsets_minimise_the_penalised_loss(signal, scale, n_classes):
    rng = np.random.default_rng(0)
    codes, shares = rng.integers(n_classes, size=200), rng.dirichlet(np.full(n_classes, 9))
    truth = np.eye(n_classes)[codes].T
    scores = rng.normal(size=truth.shape) + signal * truth + rng.normal(size=(n_classes, 1))
    lead = (truth * scores).sum(axis=0).mean() - scores.mean()

    def loss(x):
        t, b = np.exp(x[0]), x[1:]
        log_proba = log_softmax(t * scores + (np.log(shares) + b)[:, None], axis=0)
        return -(truth * log_proba).sum() + b @ b / 2 + 3 * np.log1p(t * lead / 3)

    best = minimize(loss, np.r_[-np.log(signal), np.zeros(n_classes)]).x
    labels = Labels(codes, np.full(200, 1 / 200), 200, np.log(shares))
    (fit,) = fit_temperatures(scale * scores[None], labels, 1e-10)
    assert_allclose(fit.temperature * scale, np.exp(best[0]), rtol=1e-3)
    assert_allclose(fit.offsets, best[1:], atol=1e-3)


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
def test_calibration_lowers_the_loss(make):
    X, y = classes((300,) * 3, 300, gap=0.15)
    raw, tempered = (make(calibrate=c).fit(X[:90], y[:90]) for c in (False, True))
    assert raw.temperature_ == 1 and not raw.offsets_.any()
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
    assert np.sum(forward._model.scatter.samples().codes == 2) == 10


def spectra(n, p, seed):
    """A small peak under broad bands, with little noise."""
    rng, grid, y = np.random.default_rng(seed), np.arange(p) / p, np.arange(n) % 2
    bands = np.cos(np.pi * np.outer(np.arange(6), grid))
    X = rng.normal(size=(n, 6)) @ bands + 1e-3 * rng.normal(size=(n, p))
    X[:, p // 2 : p // 2 + 9] += 2e-3 * y[:, None]
    return X, y


@both
@pytest.mark.parametrize(("n", "p"), [(300, 80), (120, 300), (1100, 520)])
def test_the_grid_of_ridges_reaches_low_noise_at_every_size(make, n, p):
    (X, y), new = spectra(n, p, 0), spectra(1000, p, 1)
    assert make().fit(X, y).score(*new) > 0.94
    assert make(tune_ridge=False).fit(X, y).score(*new) < 0.7


def test_a_fixed_beta_is_never_pooled():
    model = CoupledRSCMDiscriminant(beta=0.9).fit(*spectra(300, 80, 0))
    assert (model.ridge_factor_ < 0.01).all()
    assert_allclose(model.weights_[0], model.alpha_[0] * np.array([0.95, 0.05]))


@both
def test_a_faint_signal_falls_back_to_the_shares(make):
    y = np.arange(3000) % 20 == 0
    X = np.random.default_rng(0).normal(size=(3000, 80)) + 0.05 * y[:, None]
    model = make().fit(X[:400], y[:400])
    assert model.score(X[400:], y[400:]) > 0.945
    assert abs(model.predict_proba(X[400:])[:, 1].mean() - 0.05) < 0.02


@both
def test_a_distant_class_does_not_flatten_the_near_ones(make):
    X, y = classes((900, 300, 300), 30, gap=0.5)
    losses = []
    for distance in (3, 1e6):
        moved = X + distance * (y == 2)[:, None]
        model = make().fit(moved[:100], y[:100])
        losses.append(log_loss(y[100:], model.predict_proba(moved[100:])))
    assert losses[1] < losses[0] + 0.1


@both
def test_unlucky_held_out_samples_do_not_switch_the_scores_off(make):
    y, spreads = np.arange(21) % 2, []
    for seed in range(20):
        X = np.random.default_rng(seed).normal(size=(21, 5))
        spreads.append(np.ptp(make().fit(X, y).predict_proba(X)[:, 0]))
    # Half a standard error gives log odds of about 1 / sqrt(21), or probabilities of 0.5 +- 0.05.
    assert min(spreads) > 0.03
