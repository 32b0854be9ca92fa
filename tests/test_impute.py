"""`ShrinkageImputer`."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.utils import estimator_checks

from rda_shrink._core.impute import precision
from rda_shrink.impute import ShrinkageImputer

from .helpers import classes, holed


@estimator_checks.parametrize_with_checks([ShrinkageImputer()])
def test_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize(
    "check",
    [
        estimator_checks.check_dataframe_column_names_consistency,
        estimator_checks.check_transformer_get_feature_names_out_pandas,
        estimator_checks.check_set_output_transform_pandas,
    ],
)
@pytest.mark.filterwarnings("ignore:X (has|does not have valid) feature names")
def test_names_and_tables(check):
    check("ShrinkageImputer", ShrinkageImputer())


@pytest.mark.parametrize(("n", "p", "allowed"), [(2000, 12, 1.03), (100, 600, 1.2)])
def test_the_error_is_near_that_of_the_true_conditional_mean(n, p, allowed):
    rng = np.random.default_rng(0)
    loadings = rng.normal(size=(3, p))
    X = rng.normal(size=(2 * n, 3)) @ loadings + 0.5 * rng.normal(size=(2 * n, p))
    precision, given = np.linalg.inv(loadings.T @ loadings + 0.25 * np.eye(p)), holed(X, 0.1)
    best = np.nan_to_num(given)
    for sample, M in zip(best, np.isnan(given), strict=True):
        sample[M] = -np.linalg.solve(precision[np.ix_(M, M)], (precision @ sample)[M])
    imputer = ShrinkageImputer()
    filled = np.r_[imputer.fit_transform(given[:n]), imputer.transform(given[n:])]
    for part in (slice(n), slice(n, None)):
        assert np.std((filled - X)[part]) < allowed * np.std((best - X)[part])


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_observed_values_stay_bit_for_bit(dtype):
    X = holed(classes((30,), 5)[0], 0.2).astype(dtype)
    X.flags.writeable = False
    imputer = ShrinkageImputer()
    for filled in (imputer.fit_transform(X), pickle.loads(pickle.dumps(imputer)).transform(X)):
        assert filled.dtype == dtype and np.isfinite(filled).all()
        assert_array_equal(filled[~np.isnan(X)], X[~np.isnan(X)])


@pytest.mark.parametrize("shape", [(40, 5), (10, 50), (1500, 3)])
def test_units_order_and_repeats_do_not_matter(shape):
    X = holed(classes(shape[:1], shape[1])[0], 0.15)
    expected, units = ShrinkageImputer().fit_transform(X), np.logspace(-200, 200, shape[1])
    assert_allclose(ShrinkageImputer().fit_transform(X[::-1])[::-1], expected, atol=1e-8)
    if len(X) <= 1000:  # beyond that, hashes of the values draw the samples that choose the ridge
        assert_allclose(
            ShrinkageImputer().fit_transform((X + 9) * units) / units - 9, expected, atol=1e-7
        )
    repeats = np.arange(len(X)) % 3 + 1
    weighted = ShrinkageImputer().fit_transform(X, sample_weight=repeats).repeat(repeats, axis=0)
    assert_allclose(
        ShrinkageImputer().fit_transform(X.repeat(repeats, axis=0)), weighted, atol=1e-8
    )


def test_awkward_features():
    nan = np.nan
    table = pd.DataFrame(
        {"a": [1, 2, None, 3], "same": [0.1, nan, 0.1, 0.1], "one": [nan, 7, nan, nan], "none": nan}
    )
    with pytest.warns(UserWarning, match="1 of the features have no value"):
        filled = (
            ShrinkageImputer().set_output(transform="pandas").fit_transform(table.convert_dtypes())
        )
    assert_allclose(filled, np.c_[[1, 2, 2, 3], [0.1] * 4, [7] * 4, [0] * 4])
    assert list(filled) == list(table)


def test_wide_data_forms_no_square_matrix():
    X = holed(np.random.default_rng(0).normal(size=(20, 20_000)), 0.1)
    tracemalloc.start()
    ShrinkageImputer().fit(X).transform(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 12 * X.nbytes


def test_refusals_leave_the_imputer_as_it_was(monkeypatch):
    X = classes((30,), 3)[0]
    imputer = ShrinkageImputer().fit(X)
    before = imputer.transform(holed(X, 0.2))
    with pytest.raises(ValueError, match="infinity at row 0, column 1"):
        imputer.fit([[0, np.inf]])
    monkeypatch.setattr(precision, "MAX_WORK", 1e9)  # the real limit needs gigabytes of data
    with pytest.raises(ValueError, match=r"the limit is 1e\+09"):
        imputer.fit(holed(np.random.default_rng(0).normal(size=(500, 1000)), 0.5))
    with pytest.raises(ValueError, match="overflows"):
        ShrinkageImputer().fit(X * 1e-100).transform([[1e300, np.nan, 0]])
    assert_array_equal(imputer.transform(holed(X, 0.2)), before)
