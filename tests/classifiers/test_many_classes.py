"""Beyond 300 classes nothing is K x K, and the results stay near those of the full method."""

import pickle
import tracemalloc

import cvxpy as cp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize_scalar
from scipy.special import logsumexp
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import log_loss

from rda_shrink import BlendedDiscriminant, CoupledRSCMDiscriminant, LinPoolDiscriminant
from rda_shrink._core.factors.decompose import Family
from rda_shrink._core.holdout.downdate import downdate_holdout
from rda_shrink._core.moments.estimate import estimate_moments
from rda_shrink._core.rule.calibration import Labels
from rda_shrink._core.rule.steady import fit_on_shortlist
from rda_shrink._core.rule.temperature import SEARCH
from rda_shrink._core.samples import subsample
from rda_shrink._core.shrinkage import pooling
from rda_shrink._core.shrinkage.recipes import friedman

from ..helpers import MAIN, SHAPES, classes, scattered

both = pytest.mark.parametrize("make", MAIN)


def embeddings(n_classes, p=30, sizes=(3, 9)):
    """Training and test rows. Each class spreads along a direction of its own as well."""
    rng = np.random.default_rng(0)
    y = np.repeat(np.arange(n_classes), rng.integers(*sizes, n_classes))
    every = np.append(y, rng.choice(y, 1500))
    X = rng.normal(size=(len(every), p)) + rng.normal(size=(n_classes, p))[every]
    X *= np.arange(1, p + 1) ** -0.5
    X += 0.2 * rng.normal(size=(len(X), 1)) * rng.normal(size=(n_classes, p))[every]
    return X[: len(y)], y, X[len(y) :], every[len(y) :]


@both
@pytest.mark.parametrize("shape", [{}, {"p": 6, "sizes": (12, 20)}])
def test_results_are_near_those_of_the_full_method(make, shape, monkeypatch):
    X, y, new, truth = embeddings(320, **shape)
    model = make().fit(X, y)
    assert not model.offsets_.any()
    assert abs(model.left_out_score_ - model.score(new, truth)) < 0.06
    monkeypatch.setattr(subsample, "MANY_CLASSES", 1000)
    full = make().fit(X, y)
    assert full.offsets_.any()
    assert model.score(new, truth) > full.score(new, truth) - 0.02
    ours, theirs = (log_loss(truth, m.predict_proba(new), labels=m.classes_) for m in (model, full))
    assert ours < 1.1 * theirs


@both
def test_memory_grows_linearly(make):
    def peak(n_classes):
        X, y, new, _ = embeddings(n_classes, p=20)
        tracemalloc.start()
        model = pickle.loads(pickle.dumps(make().fit(X, y)))
        model.predict(new[:50]), model.transform(new), model.summary(), dir(model)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    assert peak(6000) < min(4.5 * peak(1500), 8 * 6000**2)


@both
def test_weights_equal_repeated_rows(make):
    X, y, new, _ = embeddings(310)
    repeats = np.random.default_rng(0).integers(1, 3, len(y))
    weighted = make().fit(X, y, sample_weight=repeats)
    repeated = make().fit(X.repeat(repeats, axis=0), y.repeat(repeats))
    assert_allclose(weighted.predict_proba(new), repeated.predict_proba(new), atol=1e-5)


@pytest.mark.parametrize(
    "fit",
    [
        lambda X, y: CoupledRSCMDiscriminant().fit(X, y, groups=np.arange(len(y)) // 2),
        lambda X, y: CoupledRSCMDiscriminant(tied=False).fit(X, y),
        lambda X, y: CoupledRSCMDiscriminant(template="band").fit(X, y),
        lambda X, y: LinPoolDiscriminant().partial_fit(X, y, np.unique(y)),
        lambda X, y: BlendedDiscriminant().fit(X, y),
    ],
)
def test_other_settings_beat_lda(fit):
    X, y, new, truth = embeddings(305, sizes=(4, 9))
    lda = LinearDiscriminantAnalysis().fit(X, y)
    assert fit(X, y).score(new, truth) > lda.score(new, truth)


@both
def test_single_rows_and_equal_classes(make):
    X, y, *_ = embeddings(400, sizes=(1, 2))
    assert (make().fit(X, y).predict(X) == y).all()
    proba = make().fit(np.tile(X[:3], (400, 1)), np.arange(1200) // 3).predict_proba(X)
    assert_allclose(proba, 1 / 400)


@pytest.mark.parametrize("options", [{"tied": False}, {"convex": True}])
def test_quadratic_settings_are_refused(options):
    X, y, *_ = embeddings(1001)
    with pytest.raises(ValueError, match="at most 1,000 classes"):
        LinPoolDiscriminant(**options).fit(X, y)


def test_fisher_coordinates_of_more_classes_than_features():
    X, y, *_ = embeddings(50, p=5)
    model = CoupledRSCMDiscriminant().fit(X, y)
    directions = model.transform(np.eye(5)) - model.transform(np.zeros((1, 5)))
    within = np.tensordot(model.priors_, model.covariances_, 1)
    assert_allclose(directions.T @ within @ directions, np.eye(5), atol=1e-9)
    between = np.cov(model.transform(model.means_).T, aweights=model.priors_)
    assert_allclose(between, np.diag(np.sort(between.diagonal())[::-1]), atol=1e-9)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("robust", [True, False])
def test_sums_over_classes_equal_the_matrix(shape, robust):
    _, scatter, residuals = scattered(*classes(*SHAPES[shape]))
    moments = estimate_moments(scatter, residuals if robust else None, True)
    assert_allclose(moments.inner @ moments.shares, np.asarray(moments.inner) @ moments.shares)


@pytest.mark.parametrize("identity", [True, False])
def test_pooling_by_sums_is_the_best_of_its_form(identity):
    _, scatter, residuals = scattered(*embeddings(40, sizes=(4, 12))[:2])
    m = estimate_moments(scatter, residuals, True)
    inner = np.asarray(m.inner)
    M = np.block([[inner + np.diag(m.scm_mse), m.scale[:, None]], [m.scale, 1]])
    own, b, r = cp.Variable(40, nonneg=True), cp.Variable(nonneg=True), cp.Variable(nonneg=True)
    common = b * np.append(m.scale / m.scm_mse, 0) + identity * r * np.eye(41)[-1]
    a = [common + own[k] * np.eye(41)[k] for k in range(40)]
    risk = sum(
        m.shares[k] / inner[k, k] * (cp.quad_form(a[k], M) - 2 * c @ a[k])
        for k, c in enumerate(np.column_stack([inner, m.scale]))
    )
    cp.Problem(cp.Minimize(risk)).solve(solver=cp.CLARABEL)
    found = pooling.solve_by_sums(m, identity, 0.0)
    assert_allclose(np.column_stack([found.matrix, found.ridge]), [x.value for x in a], atol=1e-4)


@pytest.mark.parametrize("shape", ["many", "wide_and_many"])
@pytest.mark.parametrize(("beta", "many_ridges"), [(0.0, True), (0.5, True), (0.5, False)])
def test_some_rivals_are_measured_as_among_all(shape, beta, many_ridges):
    rows, scatter, _ = scattered(*classes(*SHAPES[shape]))
    others = np.array([1, 2, 5])
    kept = np.isin(rows.codes, others)
    holdout = downdate_holdout(scatter, rows, np.where(kept, np.cumsum(kept) - 1, -1))
    weights = friedman(scatter.counts, scatter.scale, 0.7, beta)
    family, ridges = Family(scatter, weights, many_ridges), np.outer([1, 0.1], weights.ridge)
    some, every = holdout.measure(family, ridges, others), holdout.measure(family, ridges)
    assert_allclose(some[:2], np.array(every[:2])[:, :, others])


@pytest.mark.parametrize("signal", [1, 4])
def test_the_shortlist_gives_the_temperature_of_all_classes(signal):
    rng = np.random.default_rng(0)
    shares = rng.dirichlet(np.full(2000, 2))
    codes, each = rng.choice(2000, 300, p=shares), np.arange(300)
    densities = 5 * rng.normal(size=(2000, 300))
    densities[codes, each] += 5 * signal
    lead = (densities[codes, each] - densities.mean(axis=0)).mean()

    def loss(t):
        scores = t * densities + np.log(shares)[:, None]
        penalty = SEARCH.doubt * np.log1p(t * lead / SEARCH.doubt) / 300
        return (logsumexp(scores, axis=0) - scores[codes, each]).mean() + penalty

    exact = minimize_scalar(loss, bounds=(0.01, 5))
    fit = fit_on_shortlist(densities, Labels(codes, np.full(300, 1 / 300), 300, np.log(shares)))
    assert_allclose([fit.temperature, fit.losses.mean()], [exact.x, exact.fun], rtol=0.01)
