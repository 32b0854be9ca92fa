"""What the classifiers say of themselves holds, on simulations whose truth is known."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import csr_array
from sklearn.metrics import log_loss, pairwise_distances_argmin

from rda_shrink import BlendedDiscriminant, CoupledRSCMDiscriminant

from ..core.rule.test_calibration import spectra
from ..helpers import MAIN, classes, dataset, near

pytestmark = pytest.mark.filterwarnings("ignore::rda_shrink.ScreeningWarning")
both = pytest.mark.parametrize("make", MAIN)
RNG = np.random.default_rng


def on_noise(fit, n, p, draws=12):
    """The mean leave-one-out accuracy, and the mean log loss on new samples."""
    runs, y = [], np.arange(n + 60) % 2
    for seed in range(draws):
        X = RNG(seed).normal(size=(len(y), p))
        model = fit(X[:n], y[:n])
        runs.append([model.left_out_score_, log_loss(y[n:], model.predict_proba(X[n:]))])
    return np.mean(runs, axis=0)


@pytest.mark.parametrize("make", [*MAIN, BlendedDiscriminant])
@pytest.mark.parametrize("weighted", [False, True])
def test_wide_noise_scores_near_chance(make, weighted):
    def fit(X, y):
        weights = RNG(X[:, 0].argsort()).uniform(0.5, 2, len(y)) if weighted else None
        return make().fit(X, y, weights)

    # One draw has a variance of 2 x 0.25 / 20. The fit picks the best of its candidates by these
    # very samples, which may add a quarter of that standard deviation, and no more.
    estimate, loss = on_noise(fit, 20, 4000, draws=49)
    chance, deviation = 0.53 if weighted else 0.5, np.sqrt(0.5 / 20)  # the heavier class's weight
    assert -3 * deviation / 7 < estimate - chance < deviation / 4 + 3 * deviation / 7
    assert loss < 0.76


@pytest.mark.parametrize("make", [*MAIN, BlendedDiscriminant])
def test_wide_noise_scores_the_same_with_groups_of_one_and_when_sparse(make):
    plain = on_noise(make().fit, 20, 4000, draws=4)
    grouped = on_noise(lambda X, y: make().fit(X, y, groups=np.arange(20)), 20, 4000, draws=4)
    sparse = on_noise(lambda X, y: make().fit(csr_array(X), y), 20, 4000, draws=4)
    assert_allclose([grouped, sparse], [plain, plain], atol=1e-3)


@both
def test_wide_noise_scores_near_chance_with_a_template_and_in_a_stream(make):
    for fit in (make(template="band").fit, lambda X, y: make().partial_fit(X, y, [0, 1])):
        estimate, loss = on_noise(fit, 14, 400, draws=8)
        assert 0.35 < estimate < 0.65 and loss < 0.9


@pytest.mark.parametrize(("n", "p"), [(100, 10), (400, 30)])
def test_subclasses_do_not_flatter_the_blend(n, p):
    assert on_noise(BlendedDiscriminant().fit, n, p, draws=8)[0] < 0.56


@both
def test_classes_of_one_sample_are_recognised_beside_larger_ones(make):
    y = np.r_[np.repeat(np.arange(6), [1, 1, 1, 25, 25, 25]), np.arange(300) % 3]
    X = 0.8 * RNG(0).normal(size=(6, 100))[y] + RNG(1).normal(size=(len(y), 100))
    assert make(priors="uniform").fit(X[:78], y[:78]).score(X[78:], y[78:]) > 0.9


def test_a_linear_rule_takes_the_correction_for_class_size_in_its_intercept():
    y = np.r_[np.arange(30) < 3, np.arange(400) % 2]
    X = RNG(0).normal(size=(len(y), 300)) + 0.45 * y[:, None]
    linear = {"beta": 0, "dof": np.inf, "priors": "uniform"}
    model = CoupledRSCMDiscriminant(**linear).fit(X[:30], y[:30])
    assert_allclose(model.decision_function(X), (X @ model.coef_.T + model.intercept_)[:, 0])
    uncorrected = CoupledRSCMDiscriminant(calibrate=False, **linear).fit(X[:30], y[:30])
    assert model.score(X[30:], y[30:]) > 0.9 > uncorrected.score(X[30:], y[30:])


@pytest.mark.parametrize("make", [*MAIN, BlendedDiscriminant])
def test_one_sample_in_every_class_warns_and_beats_guessing(make):
    X, y = classes((60,) * 5, 40, gap=0.6)
    first = np.unique(y, return_index=True)[1]
    with pytest.warns(UserWarning, match="not calibrated"):
        model = make().fit(X[first], y[first])
    assert log_loss(y, model.predict_proba(X)) < np.log(5) - 0.05
    if make in MAIN:
        clipped = X.clip(*model.wild_bounds_)
        nearest = pairwise_distances_argmin(clipped / model.scale_, X[first] / model.scale_)
        assert_array_equal(model.predict(X), nearest)
        assert "not calibrated" in " ".join(model.summary().split())


@both
def test_selected_names_the_estimate_in_use(make):
    found = set()
    vehicle = [column.to_numpy()[::2] for column in dataset("vehicle.csv")]
    for X, y in (vehicle, spectra(120, 300, 0), classes((9, 14, 7), 70, gap=4)):
        model, closed = make().fit(X, y), make(tune_ridge=False).fit(X, y)
        same = [np.allclose(getattr(model, a), getattr(closed, a)) for a in ("weights_", "ridge_")]
        names = {(True, True): "closed form", (True, False): "another ridge"}
        assert model.selected_ == names.get(tuple(same), "pooled")
        assert closed.selected_ == "closed form"
        assert_array_equal(make().fit(X, y).predict_proba(near(X)), model.predict_proba(near(X)))
        found.add(model.selected_)
    assert len(found) > 1


@pytest.mark.filterwarnings("ignore:The probabilities are not calibrated")
@pytest.mark.parametrize("make", MAIN)
@pytest.mark.parametrize(
    "sizes", [(1, 1), (2, 1), (1, 1, 1), (1, 2, 1), (1, 1, 1, 1), (2, 1, 1, 1)]
)
def test_a_handful_of_distant_samples_is_enough(make, sizes):
    K, n, scores = len(sizes), sum(sizes), []
    for seed in range(5):
        rng = np.random.default_rng(seed)
        y = np.r_[np.repeat(np.arange(K), sizes), np.arange(100) % K]
        X = rng.normal(size=(len(y), 200)) + 2.5 * (np.arange(200) // 40 == y[:, None])
        model = make().fit(X[:n], y[:n])
        streamed = make().partial_fit(X[:n], y[:n], range(K))
        assert (model.scale_ == 1).all() == (streamed.scale_ == 1).all() == (sizes != (1, 1, 1, 1))
        scores.append(model.score(X[n:], y[n:]))
    assert np.mean(scores) > 0.95


SKEWED = {
    "intensities": lambda rng, shape: rng.lognormal(0, 1.5, shape),
    "counts": lambda rng, shape: 1.0 * rng.poisson(rng.gamma(0.1, 3, shape)),
}


@pytest.mark.parametrize("kind", SKEWED)
@pytest.mark.parametrize(
    ("model", "groups", "p"),
    [
        *((make(), None, 1500) for make in MAIN),
        (CoupledRSCMDiscriminant(beta=0, dof=np.inf), None, 1500),
        (CoupledRSCMDiscriminant(), np.arange(12) % 10, 1500),
        (CoupledRSCMDiscriminant(template="band"), None, 60),
    ],
)
def test_skewed_noise_is_not_flattered(kind, model, groups, p):
    draws = (SKEWED[kind](RNG(seed), (12, p)) for seed in range(30))
    scores = [model.fit(X, np.arange(12) % 2, groups=groups).left_out_score_ for X in draws]
    assert np.mean(scores) < 0.5 + 3 * np.sqrt(2 * 0.25 / 12 / 30)  # three standard errors


@pytest.mark.parametrize("form", [np.asarray, csr_array])
@pytest.mark.parametrize("groups", [None, np.arange(60) % 30])
@pytest.mark.parametrize("p", [50, 600])
def test_typicality_is_a_p_value_on_sparse_data(form, groups, p):
    medians = []
    for seed in range(6):
        X = 1.0 * (RNG(seed).random((260, p)) < 0.03)
        model = CoupledRSCMDiscriminant().fit(form(X[:60]), np.arange(60) % 2, groups=groups)
        medians.append(np.median(model.typicality(X[60:])))
    # The median of 60 levels has a standard error of 0.065, or twice that if they share folds.
    assert abs(np.mean(medians) - 0.5) < 3 * 0.13 / np.sqrt(6)
