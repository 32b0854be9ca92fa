"""`AutoLogTransformer` and `SampleNormalizer`, against their definitions feature by feature."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, stats
from sklearn.utils import estimator_checks

from rda_shrink.preprocessing import AutoLogTransformer, SampleNormalizer

from .helpers import holed

METHODS = ["total", "pqn", "clr", "snv"]
EVERY = [AutoLogTransformer(), *map(SampleNormalizer, METHODS)]


def counts(seed, n=40, p=12):
    rng = np.random.default_rng(seed)
    X = rng.poisson(3 * rng.lognormal(0, np.linspace(0, 2, p), (n, p))) * 1.0
    X[:, 0] += 1
    return X


@estimator_checks.parametrize_with_checks(EVERY)
def test_estimator_checks(estimator, check):
    """Some checks hold a sample of zeros, or centred features, which must be refused."""
    try:
        check(estimator)
    except (ValueError, AssertionError) as error:
        refusal = str(error.__cause__ or error)
        if "cannot be normalised" not in refusal and "median is positive" not in refusal:
            raise
        pytest.skip(refusal)


@given(st.integers(0, 10**6), st.sampled_from([np.array, sparse.csr_array, sparse.csr_matrix]))
def test_the_logarithm_follows_its_definition(seed, container):
    X = counts(seed)
    X = holed(np.c_[X, -X[:, -1], X[:, -1] > 2, np.zeros(40), np.full(40, 0.1)], 0.1, seed)
    expected = X.copy()
    for column in expected.T[:12]:
        known = column[~np.isnan(column)]
        c = np.quantile(known[known > 0], 0.1)
        if abs(stats.skew(known)) - abs(stats.skew(np.arcsinh(known / c))) > 0.3:
            column[:] = np.arcsinh(column / c)
    model = pickle.loads(pickle.dumps(AutoLogTransformer().fit(container(X))))
    found = model.transform(given := container(X))
    assert type(found) is type(given) and model.logged_[:12].any() and not model.logged_[12:].any()
    assert_allclose(sparse.csr_array(found).toarray(), expected)


def test_the_logarithm_ignores_units_and_takes_later_negative_values():
    X, units = counts(0), np.logspace(-200, 200, 12)
    model, other = AutoLogTransformer().fit(X), AutoLogTransformer().fit(X * units)
    assert_array_equal(model.logged_, other.logged_)
    logged = model.logged_
    assert_allclose(other.transform(-X * units)[:, logged], -model.transform(X)[:, logged])


@given(st.integers(0, 10**6), st.sampled_from(METHODS), st.booleans())
def test_each_normalisation_follows_its_definition(seed, method, is_sparse):
    training, X = holed(counts(seed), 0.1, seed), holed(counts(seed + 1, 6), 0.1, seed)
    X[:, :2] = [1, 2]
    reference, expected = np.nanmedian(training, axis=0), []
    zero, means = training[training > 0].min() / 2, np.nanmean(training, axis=0)
    log_means = np.nanmean(np.log(np.maximum(training, zero)), axis=0)
    for x in X:
        logs, known = np.log(np.maximum(x, zero)), ~np.isnan(x)
        both = (x > 0) & (reference > 0)
        whole = np.where(known, x, np.polyval(np.polyfit(means[known], x[known], 1), means))
        definitions = {
            "total": x / np.nansum(x) * means[known].sum() / means.sum(),
            "pqn": x / np.median(x[both] / reference[both]),
            "clr": logs - np.nanmean(logs - log_means) - log_means.mean(),
            "snv": np.where(known, stats.zscore(whole), np.nan),
        }
        expected.append(definitions[method])
    container, blank = sparse.csr_array if is_sparse else np.array, np.full((1, 12), np.nan)
    model = pickle.loads(pickle.dumps(SampleNormalizer(method).fit(container(training))))
    found = model.transform(container(np.r_[X, blank]))
    assert sparse.issparse(found) == (is_sparse and method in ("total", "pqn"))
    assert_allclose(sparse.csr_array(found).toarray(), np.r_[expected, blank], atol=1e-12)


@pytest.mark.parametrize("model", EVERY)
def test_names_stay_and_the_users_values_do_not_change(model):
    table = pd.DataFrame(holed(counts(0), 0.05), index=np.arange(40) + 9).add_prefix("m")
    before = table.copy()
    found = pickle.loads(pickle.dumps(model)).set_output(transform="pandas").fit_transform(table)
    pd.testing.assert_frame_equal(found.isna(), before.isna())
    pd.testing.assert_frame_equal(table, before)


@pytest.mark.parametrize(
    ("method", "sample", "message"),
    [
        ("total", [0, 0, np.nan], "row 1 of X has a total of 0"),
        ("pqn", [0, 0, 0], "row 1 of X is positive in no feature"),
        ("snv", [0.1, 0.1, 0.1], "row 1 of X has a standard deviation of 0"),
        ("clr", [0, 0, 0], "row 1 of X has a total of 0"),
        ("total", [3, -1, 2], "Negative.*-1 at row 1, column 1"),
        ("clr", [3, -1, 2], "Negative.*-1 at row 1, column 1"),
        ("pqn", [3, np.inf, 2], "infinity at row 1, column 1"),
    ],
)
@pytest.mark.parametrize("container", [np.array, sparse.csr_array])
def test_a_sample_without_meaning_is_named(method, sample, message, container):
    model = SampleNormalizer(method).fit(counts(0, p=3))
    with pytest.raises(ValueError, match=message):
        model.transform(container(np.array([[1, 2, 3.0], sample])))


def test_a_fit_without_meaning_is_refused():
    for method, message in [("pqn", "median is positive"), ("log", "method must be")]:
        with pytest.raises(ValueError, match=message):
            SampleNormalizer(method).fit(np.eye(5))
