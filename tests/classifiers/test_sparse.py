"""Sparse input gives the dense result."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.base import clone

from rda_shrink import BlendedDiscriminant, CoupledRSCMDiscriminant, RegularizedDiscriminant
from rda_shrink._core import arrays

from ..helpers import ALL, MAIN, SHAPES, classes

METHODS = ("predict_proba", "decision_function", "predict_log_proba", "transform")


def thinned(sizes, p, seed=0, share=0.2):
    """Mostly zeros, with a full column far from zero, an empty one and a constant one."""
    X, y = classes(sizes, p, seed, gap=0.5)
    X[:, 1:] *= np.random.default_rng(seed).random((len(y), p - 1)) < share
    X[:, 0] += 1e6
    X[:, 1], X[:, 2] = 0, 0.1
    return X, y


def assert_same_results(model, expected, X, form=sparse.csr_array):
    for method in (name for name in METHODS if hasattr(model, name)):
        wanted = getattr(expected, method)(X)
        for fitted, rows in ((model, form(X)), (model, X), (expected, form(X))):
            assert_allclose(getattr(fitted, method)(rows), wanted, rtol=1e-5, atol=1e-6)
    assert_array_equal(model.predict(form(X)), expected.predict(X))
    assert_allclose(model.feature_importances_, expected.feature_importances_, atol=1e-7)


@pytest.mark.parametrize("make", ALL)
@pytest.mark.parametrize("shape", ["tall", "wide", "many", "wide_and_many"])
@pytest.mark.parametrize("standardize", [True, False])
def test_every_classifier_and_route(make, shape, standardize):
    X, y = thinned(*SHAPES[shape])
    options = {"standardize": standardize} | ({"alphas": 3, "cv": 3} if make is ALL[3] else {})
    model, expected = make(**options).fit(sparse.csr_array(X), y), make(**options).fit(X, y)
    model = pickle.loads(pickle.dumps(model))
    assert_same_results(model, expected, thinned(*SHAPES[shape], seed=1)[0])
    assert_allclose(model.covariances_, expected.covariances_, atol=1e-7)


@pytest.mark.parametrize("kind", ["csr", "csc", "coo", "lil", "dok", "bsr"])
@pytest.mark.parametrize("dtype", [bool, int, np.float32])
def test_formats_and_types(kind, dtype):
    X, y = thinned((15, 20), 60)
    X = (3 * X[:, 1:]).astype(dtype)
    form = getattr(sparse, f"{kind}_matrix")
    model = CoupledRSCMDiscriminant().fit(form(X), y)
    assert_same_results(model, CoupledRSCMDiscriminant().fit(X, y), X, form)


def test_repeated_and_zero_entries_are_read_and_left_in_place():
    X, y = thinned((15, 20), 60)
    plain = sparse.csr_array(X)
    parts = (plain.data[:, None] * [0.5, 0, 0.5]).ravel(), plain.indices.repeat(3), 3 * plain.indptr
    messy = sparse.csr_array(parts, X.shape)
    model = CoupledRSCMDiscriminant().fit(messy, y)
    assert_same_results(model, CoupledRSCMDiscriminant().fit(X, y), X)
    assert messy.nnz == 3 * plain.nnz


@given(
    st.sampled_from(MAIN),
    st.lists(st.integers(1, 30), min_size=2, max_size=4),
    st.sampled_from([5, 150, 600]),
    st.sampled_from([0.01, 0.1, 0.7]),
    st.sampled_from(["plain", "weights", "groups", "flaws", "template"]),
    st.integers(0, 999),
)
def test_with_weights_groups_flaws_and_templates(make, sizes, p, share, extra, seed):
    X, y = thinned(sizes, p, seed, share)
    new, rng = thinned(sizes, p, seed + 1, share)[0], np.random.default_rng(seed)
    if extra == "flaws":
        X, y = np.r_[X, X[:5], 500 * X[:1]], np.r_[y, y[:5], y[:1]]
    given = {
        "weights": {"sample_weight": rng.uniform(0.3, 2, len(y))},
        "groups": {"groups": rng.integers(9, size=len(y))},
    }.get(extra, {})
    options = {"template": "taper"} if extra == "template" and p < 200 else {}
    model, expected = (make(**options).fit(A, y, **given) for A in (sparse.csr_array(X), X))
    np.testing.assert_equal(dict(model.screening_), dict(expected.screening_))
    assert_allclose(
        model.predict_proba(sparse.csr_array(new)), expected.predict_proba(new), atol=1e-5
    )


@pytest.mark.parametrize("make", [*MAIN, RegularizedDiscriminant, BlendedDiscriminant])
@pytest.mark.parametrize("varying", [10, 29, 30, 31])
def test_about_as_many_varying_features_as_rows(make, varying):
    X, y = thinned((10, 10, 10), 100, share=0.6)
    X[:, varying + 2 :] = 0
    assert X.std(axis=0).round(9).astype(bool).sum() == varying
    model, expected = (make().fit(A, y) for A in (sparse.csr_array(X), X))
    new = thinned((10, 10, 10), 100, seed=1, share=0.6)[0]
    for fitted in (model, pickle.loads(pickle.dumps(model))):
        found = fitted.predict_proba(sparse.csr_array(new))
        assert_allclose(found, expected.predict_proba(new), atol=1e-6)


@pytest.mark.parametrize(
    "model", [RegularizedDiscriminant(alpha=1, beta=0), CoupledRSCMDiscriminant(template="taper")]
)
def test_empty_columns_do_not_make_data_wide(model):
    X, y = thinned((20, 20), 100, share=0.6)
    X[:, 12:] = 0
    fitted, expected = (clone(model).fit(A, y) for A in (sparse.csr_array(X), X))
    assert_same_results(fitted, expected, thinned((20, 20), 100, seed=1)[0])
    assert_allclose(fitted.covariances_, expected.covariances_, atol=1e-7)


def test_the_same_rows_are_sampled():
    X, y = thinned((300, 350), 700)
    model, expected = (CoupledRSCMDiscriminant().fit(A, y) for A in (sparse.csr_array(X), X))
    assert_allclose(model.left_out_proba_, expected.left_out_proba_, atol=1e-6)


@pytest.mark.parametrize("shape", ["tall", "wide"])
def test_a_sparse_stream(shape):
    X, y = thinned(*SHAPES[shape])
    rows = sparse.csr_array(X)
    model = CoupledRSCMDiscriminant(sphericity="ell2").fit(rows[:20], y[:20])
    model.partial_fit(rows[20:22], y[20:22]).partial_fit(rows[22:], y[22:])
    expected = CoupledRSCMDiscriminant(sphericity="ell2").fit(X, y)
    assert_allclose(model.predict_proba(rows), expected.predict_proba(X), atol=1e-5)


@pytest.mark.parametrize("density", [1e-3, 2e-6], ids=["wide", "mostly empty columns"])
def test_wide_data_is_never_made_dense(density):
    X = sparse.random_array((400, 200_000), density=density, format="csr", rng=0)
    y = np.arange(400) % 2
    tracemalloc.start()
    model = CoupledRSCMDiscriminant().fit(X, y)
    model.predict_proba(X), model.feature_importances_
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 400 * 200_000 / 5


def test_a_dense_copy_that_cannot_fit_is_refused(monkeypatch):
    monkeypatch.setattr(arrays, "memory_limit", lambda: 10**9)
    X = sparse.eye_array(100_000, 1000, format="csr")
    with pytest.raises(MemoryError, match=r"dense copy.*partial_fit"):
        RegularizedDiscriminant().fit(X, np.arange(100_000) % 2)


@pytest.mark.parametrize("shape", ["tall", "wide"])
def test_nan_is_named(shape):
    X, y = thinned(*SHAPES[shape])
    model = CoupledRSCMDiscriminant(impute=False).fit(sparse.csr_array(X), y)
    X[9, 4] = np.nan
    for call in (model.predict, model.transform, lambda rows: model.fit(rows, y)):
        with pytest.raises(ValueError, match="NaN at row 9, column 4"):
            call(sparse.csr_array(X))


@pytest.mark.parametrize("make", [*MAIN, BlendedDiscriminant, RegularizedDiscriminant])
@pytest.mark.parametrize(("fill", "n_sparse"), [(0.0, 6), (1.0, 6), (0.0, 2)])
def test_a_table_of_sparse_columns(make, fill, n_sparse):
    X, y = classes((30, 30), 6)
    table = pd.DataFrame(np.where(X > 0, X, fill), columns=list("abcdef"))
    packed = table.astype(dict.fromkeys(table.columns[:n_sparse], pd.SparseDtype(float, fill)))
    model = make().fit(packed, y)
    assert model.feature_names_in_.tolist() == list("abcdef")
    assert_allclose(
        model.predict_proba(packed), make().fit(table, y).predict_proba(table), atol=1e-6
    )
