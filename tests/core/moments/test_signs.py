"""Very large classes take their signs from a sample."""

import numpy as np
from numpy.testing import assert_allclose

from rda_shrink import CoupledRSCMDiscriminant
from rda_shrink._core.moments import signs

from ...helpers import classes


def test_the_weights_barely_move(monkeypatch):
    X, y = classes((12000, 9000, 500), 30)
    sampled = CoupledRSCMDiscriminant().fit(X, y)
    monkeypatch.setattr(signs, "_ENOUGH", len(y))
    full = CoupledRSCMDiscriminant().fit(X, y)
    assert (sampled.sphericity_ != full.sphericity_).tolist() == [True, True, False]
    assert_allclose(sampled.sphericity_, full.sphericity_, rtol=0.05)
    assert_allclose([sampled.alpha_, sampled.beta_], [full.alpha_, full.beta_], atol=0.01)


def test_the_sample_depends_on_neither_order_nor_repeats():
    X, y = classes((3000, 2500), 4)
    rng = np.random.default_rng(0)
    repeats = rng.integers(1, 3, len(y))
    rows = rng.permutation(np.arange(len(y)).repeat(repeats))
    weighted = CoupledRSCMDiscriminant(screen=False).fit(X, y, sample_weight=repeats)
    repeated = CoupledRSCMDiscriminant(screen=False).fit(X[rows], y[rows])
    assert_allclose(weighted.sphericity_, repeated.sphericity_, rtol=1e-6)
