"""The design effect of groups."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from rda_shrink._core.moments.estimate import design_effects

from ...helpers import scattered


@pytest.mark.parametrize("rho", [0, 0.3, 0.9])
def test_the_effect_is_that_of_the_true_correlation(rho):
    rng = np.random.default_rng(0)
    groups = np.repeat(np.arange(200), [3, 8] * 100)
    y = groups % 2
    X = np.sqrt(rho) * rng.normal(size=(200, 20))[groups]
    X += np.sqrt(1 - rho) * rng.normal(size=X.shape) + 5 * y[:, None]
    rows, scatter, _ = scattered(X, y)
    effects = design_effects(scatter, replace(rows, groups=groups))
    assert_allclose(effects, [1 + 2 * rho, 1 + 7 * rho], rtol=0.05)
