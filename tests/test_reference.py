"""Agreement with the programs of the methods' authors."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from rda_shrink import CoupledRSCMDiscriminant, LinPoolDiscriminant
from rda_shrink._core.estimate import estimate_moments
from rda_shrink._core.geometry import prepare

from .helpers import PUBLISHED, reference

pytestmark = pytest.mark.parametrize("name", ["tall", "wide"])


@pytest.mark.parametrize("corrected", [False, True])
def test_moments(name, corrected):
    X, y, expected = reference(name)
    expected = expected["corrected" if corrected else "uncorrected"]
    geometry, rows = prepare(X, y, 4, standardize=False)
    moments, unit = estimate_moments(geometry, rows, corrected), geometry.scaling.variance_unit
    assert_allclose(moments.scale * unit, expected["eta"], atol=1e-5, rtol=0)
    assert_allclose(moments.kurtosis, expected["kappa"], atol=1e-5, rtol=0)
    assert_allclose(moments.sphericity, expected["gamma"], atol=1e-5, rtol=0)
    if corrected:
        assert_allclose(moments.inner * unit**2, expected["C"], atol=1e-5, rtol=0)
        assert_allclose(moments.scm_mse * unit**2, expected["delta"], atol=1e-5, rtol=0)


@pytest.mark.parametrize("form", ["full", "streamlined_pooled", "streamlined_class"])
def test_coupled_parameters(name, form):
    X, y, expected = reference(name)
    options = dict(zip(("variant", "target"), form.split("_"), strict=False)) | PUBLISHED
    each = CoupledRSCMDiscriminant(tied=False, **options).fit(X, y)
    tied = CoupledRSCMDiscriminant(**options).fit(X, y)
    for key, values in expected["uncorrected"]["coupled"][form].items():
        assert_allclose(getattr(each, f"{key}_"), values, atol=1e-5, rtol=0)
        assert_allclose(getattr(tied, f"{key}_"), np.mean(values), atol=1e-5, rtol=0)
    assert (tied.ridge_factor_ == 1).all()


@pytest.mark.parametrize(
    ("key", "options"),
    [("nonnegative", {}), ("convex", {"convex": True}), ("no_identity", {"identity": False})],
)
def test_pooling_weights(name, key, options):
    X, y, expected = reference(name)
    expected = np.array(expected["corrected"]["linpool"][key])
    model = LinPoolDiscriminant(tied=False, standardize=False, min_ridge=1e-8, **options)
    if (name, key) == ("wide", "no_identity"):
        with pytest.raises(ValueError, match="identity=True"):
            model.fit(X, y)
        return
    found = np.column_stack([model.fit(X, y).weights_, model.ridge_])
    assert_allclose(found[:, : expected.shape[1]], expected, atol=1e-5, rtol=0)
