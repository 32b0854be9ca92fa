"""Agreement with the programs of the methods' authors."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import toeplitz

from rda_shrink import CoupledRSCMDiscriminant, LinPoolDiscriminant
from rda_shrink._core.moments.estimate import estimate_moments
from rda_shrink.covariance import CoupledRSCM, LinPool, Tabasco

from ..helpers import PUBLISHED, reference, scattered

pytestmark = pytest.mark.parametrize("name", ["tall", "wide"])


@pytest.mark.parametrize("corrected", [False, True])
def test_moments(name, corrected):
    X, y, expected = reference(name)
    expected = expected["corrected" if corrected else "uncorrected"]
    _, scatter, rows = scattered(X, y, standardize=False)
    moments, unit = estimate_moments(scatter, rows, corrected), scatter.scaling.variance_unit
    assert_allclose(moments.scale * unit, expected["eta"], atol=1e-5, rtol=0)
    assert_allclose(moments.kurtosis, expected["kappa"], atol=1e-5, rtol=0)
    assert_allclose(moments.sphericity, expected["gamma"], atol=1e-5, rtol=0)
    if corrected:
        assert_allclose(np.asarray(moments.inner) * unit**2, expected["C"], atol=1e-5, rtol=0)
        assert_allclose(moments.scm_mse * unit**2, expected["delta"], atol=1e-5, rtol=0)


@pytest.mark.parametrize("form", ["full", "streamlined_pooled", "streamlined_class"])
def test_coupled_parameters(name, form):
    X, y, expected = reference(name)
    options = dict(zip(("variant", "target"), form.split("_"), strict=False))
    each = CoupledRSCMDiscriminant(tied=False, **options, **PUBLISHED).fit(X, y)
    tied = CoupledRSCMDiscriminant(**options, **PUBLISHED).fit(X, y)
    alone = CoupledRSCM(bias_correction=False, **options).fit(X, y)
    for key, values in expected["uncorrected"]["coupled"][form].items():
        assert_allclose(getattr(each, f"{key}_"), values, atol=1e-5, rtol=0)
        assert_allclose(getattr(alone, f"{key}_"), values, atol=1e-5, rtol=0)
        assert_allclose(getattr(tied, f"{key}_"), np.mean(values), atol=1e-5, rtol=0)
    assert (tied.ridge_factor_ == 1).all()


@pytest.mark.parametrize(
    ("key", "options"),
    [("nonnegative", {}), ("convex", {"convex": True}), ("no_identity", {"identity": False})],
)
def test_pooling_weights(name, key, options):
    X, y, expected = reference(name)
    expected = np.array(expected["corrected"]["linpool"][key])
    classifier = LinPoolDiscriminant(tied=False, standardize=False, min_ridge=1e-8, **options)
    models = [LinPool(min_ridge=1e-8, **options), classifier]
    if (name, key) == ("wide", "no_identity"):
        with pytest.raises(ValueError, match="identity=True"):
            models.pop().fit(X, y)
    for model in models:
        found = np.column_stack([model.fit(X, y).weights_, model.ridge_])
        assert_allclose(found[:, : expected.shape[1]], expected, atol=1e-5, rtol=0)


@pytest.mark.parametrize("sphericity", ["ell1", "ell2"])
@pytest.mark.parametrize("template", ["band", "taper"])
def test_tabasco(name, sphericity, template):
    X, y, expected = reference(name)
    expected = expected["corrected"]["last_class"]["tabasco"][f"{sphericity}_{template}"]
    model = Tabasco(template=template, sphericity=sphericity).fit(X[y == 3])
    assert model.bandwidth_ == expected["bandwidth"]
    assert_allclose(model.beta_, expected["beta"], atol=1e-5, rtol=0)
    assert_allclose(model.betas_, expected["beta_per_bandwidth"], atol=1e-5, rtol=0)
    # The authors' program never repairs, so its first row is that of the plain formula.
    S, lags, k = np.cov(X[y == 3].T), np.arange(X.shape[1]), model.bandwidth_
    W = toeplitz(1.0 * (lags < k) if template == "band" else np.clip(2 - 2 * lags / k, 0, 1))
    plain = model.beta_ * W * S + (1 - model.beta_) * S.diagonal().mean() * np.eye(len(S))
    assert_allclose(plain[0], expected["first_row"], atol=1e-5, rtol=0)
    assert model.repaired_ == (np.linalg.eigvalsh(plain)[0] < 0)
    assert np.allclose(model.covariance_, plain, atol=1e-10, rtol=0) != model.repaired_


@pytest.mark.parametrize("sphericity", ["ell1", "ell2"])
def test_untapered_beta(name, sphericity):
    X, y, expected = reference(name)
    model = Tabasco(template=[np.ones((X.shape[1],) * 2)], sphericity=sphericity).fit(X[y == 3])
    expected = expected["corrected"]["last_class"]["untapered_beta"][sphericity]
    assert_allclose(model.beta_, expected, atol=1e-5, rtol=0)
