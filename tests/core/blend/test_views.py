"""The parts of the blend, against SciPy and cvxpy."""

import cvxpy as cp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse, stats
from sklearn.metrics import adjusted_rand_score

from rda_shrink._core.blend.fit import fit_mixing
from rda_shrink._core.blend.ranks import fit_knots, rank_scores
from rda_shrink._core.blend.views import split_classes
from rda_shrink._core.rule.calibration import Labels
from rda_shrink._core.samples.table import weigh
from rda_shrink._core.scatter.scaling import Scaling


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_normal_scores_are_those_of_mid_ranks(form):
    rng = np.random.default_rng(0)
    X = np.c_[
        rng.normal(size=50),
        rng.poisson(1, 50),
        -rng.poisson(1, 50),
        np.ones(50),
        9 + rng.random(50),
    ]
    repeats = rng.integers(1, 4, 50)
    knots = fit_knots(form(X), 1.0 * repeats, normal=True)
    rows = X.repeat(repeats, 0)
    expected = stats.norm.ppf((stats.rankdata(rows, axis=0) - 0.5) / len(rows))
    beyond = np.r_[rows, [X.max(axis=0) + 99, X.min(axis=0) - 99]]
    found = sparse.csr_array(rank_scores(knots, form(beyond))).toarray()
    expected = np.r_[expected, [expected.max(axis=0), expected.min(axis=0)]]
    assert_allclose(found - found[0], expected - expected[0], atol=1e-9)
    assert_allclose(rank_scores(knots, np.zeros((1, 5))), 0, atol=1e-12)


@pytest.mark.parametrize("n", [60, 5000])
def test_subclasses_are_the_clusters(n):
    rng = np.random.default_rng(0)
    clusters = rng.permutation(np.arange(n) % 8)
    X = rng.normal(size=(n, 8)) + 20 * np.eye(8)[clusters]
    codes, owners = split_classes(weigh(X, clusters // 4, 2), Scaling(np.zeros(8), np.ones(8)))
    assert adjusted_rand_score(clusters, codes) == 1 and (owners[codes] == clusters // 4).all()


def test_the_weights_minimise_the_penalised_loss():
    rng = np.random.default_rng(0)
    codes, shares = rng.integers(3, size=80), np.array([0.2, 0.3, 0.5])
    truth = np.eye(3)[codes].T
    evidence = rng.normal(size=(3, 3, 80)) + np.multiply.outer([1, 0.5, -1], truth)
    w, b = cp.Variable(3, nonneg=True), cp.Variable((3, 1))
    scores = sum(w[v] * evidence[v] for v in range(3)) + (b + np.log(shares)[:, None]) @ np.ones(
        (1, 80)
    )
    loss = cp.sum(cp.log_sum_exp(scores, axis=0)) - cp.sum(cp.multiply(truth, scores))
    cp.Problem(cp.Minimize(loss + 8 * (cp.sum_squares(w - 1 / 3) + cp.sum_squares(b)))).solve()
    weights, offsets = fit_mixing(evidence, Labels(codes, np.full(80, 1 / 80), 80, np.log(shares)))
    assert weights[2] == 0
    assert_allclose(np.r_[weights, offsets], np.r_[w.value, b.value.ravel()], atol=1e-3)
