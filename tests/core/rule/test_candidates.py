"""The shorter list of candidates on large data loses little against the whole grid."""

import numpy as np
import pytest

from rda_shrink import CoupledRSCMDiscriminant, LinPoolDiscriminant


@pytest.mark.parametrize("make", [CoupledRSCMDiscriminant, LinPoolDiscriminant])
def test_one_more_feature_than_500_costs_no_accuracy(make):
    # The classes share ten strong factors, and differ mainly in three weak ones of their own.
    rng, y, p = np.random.default_rng(0), np.arange(2600) % 3, 501
    X = rng.normal(size=(len(y), p)) + rng.normal(size=(len(y), 10)) @ rng.normal(size=(10, p)) / 2
    for k in range(3):
        X[y == k] += 0.3 * rng.normal(size=(np.sum(y == k), 3)) @ rng.normal(size=(3, p))
    whole, cut = (make().fit(X[:600, :n], y[:600]).score(X[600:, :n], y[600:]) for n in (500, 501))
    assert whole > 0.75
    assert cut > whole - 0.01
