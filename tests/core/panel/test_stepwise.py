"""The selection, against Wilks' lambda by dense determinants."""

import numpy as np
import pytest
from scipy import sparse

from rda_shrink._core.panel.stepwise import select_features, standardised
from rda_shrink._core.samples.table import weigh

from ...helpers import classes


def naive_order(X, y, size):
    """At each step, try every feature, and keep the one of the least det C / det (C + B'B)."""
    (N, p), K = X.shape, y.max() + 1
    means, n = np.array([X[y == k].mean(axis=0) for k in range(K)]), N - K
    deviations = np.sqrt(((X - means[y]) ** 2).sum(axis=0) / n)
    R = (X - means[y]) / deviations / np.sqrt(n)
    B = np.sqrt(np.bincount(y) / N)[:, None] * (means - X.mean(axis=0)) / deviations
    S = R.T @ R
    # Ell2 and RSCM for Gaussian samples with n degrees of freedom.
    gamma = np.clip(p * n**2 / ((n - 1) * (n + 2)) * (np.sum(S * S) / p**2 - 1 / n), 1, p)
    a = ((gamma - 1) / (gamma - 1 + (gamma + p) / n)) ** 3
    C, order = a * S + (1 - a) * np.eye(p), []
    total = C + B.T @ B

    def wilks(j):
        cells = np.ix_([*order, j], [*order, j])
        return np.linalg.slogdet(C[cells])[1] - np.linalg.slogdet(total[cells])[1]

    for _ in range(size):
        order.append(min(set(range(p)) - set(order), key=wilks))
    return order


@pytest.mark.parametrize(
    ("sizes", "p"), [((40, 30), 25), ((20, 25, 30), 200), ((5, 6, 7) * 14, 55), ((30, 30), 90)]
)
@pytest.mark.parametrize("container", [np.array, sparse.csr_array])
def test_every_route_gives_the_naive_order(sizes, p, container):
    X, y = classes(sizes, p, gap=0.4)
    X = np.maximum(X + 2 * np.random.default_rng(0).normal(size=(len(X), 1)), 0)
    scatter = standardised(weigh(container(X), y, len(sizes)))
    assert select_features(scatter, 15).tolist() == naive_order(X, y, 15)


def test_constant_features_are_never_chosen_and_of_equal_ones_the_first():
    X, y = classes((20, 20), 3, gap=2)
    X = np.c_[np.ones(40), X, -7 * X]
    order = select_features(standardised(weigh(X, y, 2)), 50)
    assert sorted(order) == [1, 2, 3]
