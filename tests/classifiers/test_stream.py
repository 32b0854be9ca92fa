"""partial_fit gives the model of fit, whatever the batches."""

import pickle
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from rda_shrink._classifiers.base import model_of
from rda_shrink._core import pipeline
from rda_shrink._core.samples import subsample
from rda_shrink._core.samples.keys import sample_keys
from rda_shrink._core.samples.table import weigh

from ..helpers import MAIN, SHAPES, assert_same_model, classes, near

X, y = classes((60, 25, 40), 5)
each_classifier = pytest.mark.parametrize("make", MAIN)


def stream(model, X, y, cuts):
    for rows in np.split(np.arange(len(y)), sorted(cuts)):
        model.partial_fit(X[rows], y[rows], classes=np.unique(y))
    return model


@each_classifier
@given(
    sizes=st.lists(st.integers(4, 300), min_size=2, max_size=4),
    p=st.integers(1, 12),
    offset=st.sampled_from([0.0, 1e6]),
    standardize=st.booleans(),
    by_class=st.booleans(),
    data=st.data(),
)
def test_any_batches_in_any_order(make, sizes, p, offset, standardize, by_class, data):
    X, y = classes(sizes, p, seed=sum(sizes))
    X += offset
    cuts = data.draw(st.sets(st.integers(1, len(y) - 1), max_size=12))
    order = np.argsort(y) if by_class else np.random.default_rng(p).permutation(len(y))
    streamed = stream(make(standardize=standardize), X[order], y[order], cuts)
    assert_same_model(streamed, make(standardize=standardize, sphericity="ell2").fit(X, y), X)


@each_classifier
def test_the_sample_is_bounded_and_ignores_order(make):
    X, y = classes((9000, 5000, 12), 4)
    X += 1e6
    whole = make(sphericity="ell2").fit(X, y)
    assert_same_model(stream(make(), X[::-1], y[::-1], range(700, len(y), 700)), whole, X)
    streamed = stream(make(), X, y, [1, 9000])
    assert_same_model(streamed, whole, X)
    kept = np.bincount(model_of(streamed).scatter.samples().codes)
    assert kept.sum() <= 1.5 * subsample.SAMPLE_SIZE and kept[2] == 12


@each_classifier
def test_single_rows_pay_for_one_factorisation(make, monkeypatch):
    calls, solve = [], pipeline.select
    monkeypatch.setattr(pipeline, "select", lambda *a: calls.append(1) or solve(*a))
    model = stream(make(), X, y, range(1, len(y)))
    assert not calls
    model.predict(X), model.predict_proba(X)
    assert len(calls) == 1
    assert_same_model(model, make(sphericity="ell2").fit(X, y), X)


@each_classifier
def test_a_usable_model_after_every_batch(make):
    model, order = make(), np.argsort(y, kind="stable")
    for rows in np.split(order, [1, 2, 60, 61, 85]):
        probabilities = model.partial_fit(X[rows], y[rows], classes=[0, 1, 2]).predict_proba(X)
        assert_allclose(probabilities.sum(axis=1), 1)
        assert not probabilities[:, y[rows[-1]] + 1 :].any()
    assert_same_model(model, make(sphericity="ell2").fit(X, y), X)


@each_classifier
@pytest.mark.parametrize("shape", ["tall", "wide", "many"])
def test_partial_fit_after_fit_keeps_the_rows(make, shape):
    X, y = classes(*SHAPES[shape])
    model = make().fit(X[3:], y[3:]).partial_fit(X[:3], y[:3])
    assert_same_model(model, make(sphericity="ell2").fit(X, y), X)
    assert_array_equal(model.fit(X[3:], y[3:]).means_, make().fit(X[3:], y[3:]).means_)


@each_classifier
@pytest.mark.parametrize("used", [False, True])
def test_a_pickled_stream_resumes(make, used):
    model = make().partial_fit(X[:50], y[:50], classes=[0, 1, 2])
    if used:
        model.predict(X)
    model = pickle.loads(pickle.dumps(model)).partial_fit(X[50:], y[50:])
    assert_same_model(model, make(sphericity="ell2").fit(X, y), X)


@each_classifier
def test_a_reused_buffer_does_not_change_earlier_batches(make):
    model, buffer = make(), np.empty((5, 5))
    for rows in np.split(np.arange(125), 25):
        buffer[:] = X[rows]
        model.partial_fit(buffer, y[rows], classes=[0, 1, 2])
    assert_same_model(model, make(sphericity="ell2").fit(X, y), X)


@each_classifier
@pytest.mark.parametrize(
    ("batch", "message"),
    [
        ((np.full((2, 5), np.nan), [0, 1]), "NaN"),
        ((np.full((99_999, 5), np.inf), np.zeros(99_999, dtype=int)), "infinity"),
        ((X[:2, :4], [0, 1]), "features"),
        ((X[:2], [0, 9]), r"labels \[9\]"),
        ((X[:2], [0]), "inconsistent"),
        ((X[:2], [0, 1], [0, 1]), "not the same"),
    ],
)
def test_a_bad_batch_leaves_the_model(make, batch, message):
    model = stream(make(), X, y, [])
    with pytest.raises(ValueError, match=message):
        model.partial_fit(*batch)
    expected = stream(make(), X, y, []).predict_proba(near(X))
    assert_array_equal(model.predict_proba(near(X)), expected)


@each_classifier
def test_what_cannot_stream(make):
    with pytest.raises(ValueError, match="classes must be passed"):
        make().partial_fit(X, y)
    with pytest.raises(ValueError, match="spatial median"):
        make(sphericity="ell1").partial_fit(X, y, classes=[0, 1, 2])
    with pytest.raises(ValueError, match=r"GB.*Call fit"):
        make().partial_fit(np.ones((2, 500_000)), [0, 1], classes=[0, 1])


@given(st.integers(1, 3000), st.integers(1, 8), st.integers(2, 60), st.integers(0, 99))
def test_the_sample_holds_the_lowest_keys(n_distinct, n_classes, size, seed):
    rng = np.random.default_rng(seed)
    rows = rng.integers(n_distinct, size=(1500, 1)) * 1.0
    codes = (n_classes * rng.random(1500) ** 4).astype(int)
    seen = Counter(zip(sample_keys(rows).tolist(), codes.tolist(), strict=True))
    expected = set(sorted(seen)[:size])
    for k in range(n_classes):
        expected |= set(sorted(s for s in seen if s[1] == k)[: max(1, size // (2 * n_classes))])
    kept = subsample.thin(weigh(rows, codes, n_classes), size)
    pairs = zip(sample_keys(kept.X).tolist(), kept.codes.tolist(), strict=True)
    assert dict(zip(pairs, kept.weights, strict=True)) == {s: seen[s] for s in expected}
