"""Shrinking the correlations alone."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from rda_shrink.covariance import RSCM, MultiTargetShrinkage, RegularizedTyler, ScaledSCM, Tabasco
from rda_shrink.portfolio import backtest

from ..helpers import classes

X = classes((40,), 12)[0]
UNITS = 10.0 ** np.linspace(-90, 90, 12)


@pytest.mark.parametrize("make", [RSCM, ScaledSCM, MultiTargetShrinkage, Tabasco, RegularizedTyler])
@pytest.mark.parametrize("known", [False, True])
def test_variances_are_kept_and_units_do_not_matter(make, known):
    model, other = (make(standardize=True, assume_centered=known).fit(A) for A in (X, X * UNITS))
    assert_allclose(model.covariance_.diagonal(), (X**2).mean(0) if known else X.var(0, ddof=1))
    assert_allclose(other.covariance_ / np.outer(UNITS, UNITS), model.covariance_, atol=1e-7)
    assert_allclose(other.mahalanobis(X * UNITS), model.mahalanobis(X), rtol=1e-6)


def test_the_correlations_are_those_of_standardised_rows():
    deviations = X.std(axis=0, ddof=1)
    expected = RSCM().fit(X / deviations).covariance_ * np.outer(deviations, deviations)
    assert_allclose(RSCM(standardize=True).fit(X).covariance_, expected, rtol=1e-6)


def test_a_constant_feature_keeps_its_variance_of_zero():
    rows = np.c_[X * np.geomspace(1, 1e8, 12), np.full(40, 0.1)]
    model = RSCM(standardize=True).fit(rows)
    assert not model.covariance_[-1].any() and not model.precision_[-1].any()
    inverse = np.linalg.inv(model.covariance_[:-1, :-1])
    assert_allclose(model.precision_[:-1, :-1], inverse, rtol=1e-6)


def test_a_safe_asset_is_not_hidden():
    returns = np.random.default_rng(0).normal(size=(600, 13)) * ([0.02] * 12 + [0.0003])
    plain, scaled = (
        backtest(returns, RSCM(standardize=s), 100, long_only=True) for s in (False, True)
    )
    assert scaled.risk < 0.008 and plain.risk > 0.02
