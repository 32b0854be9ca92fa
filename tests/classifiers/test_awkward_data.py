"""Data that is odd but ordinary, and changes that must not matter."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from imblearn.over_sampling import SMOTE
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import kurtosis
from sklearn.model_selection import train_test_split

from ..helpers import ALL, MAIN, SHAPES, classes, dataset, near

EXPECTED_WARNINGS = "error", "ignore:The probabilities are not calib", "ignore:Features that hold"
pytestmark = pytest.mark.filterwarnings(*EXPECTED_WARNINGS)

CHANGES = {
    "constant": lambda X, y: np.column_stack([X, np.full(len(X), 0.1)]),
    "duplicated": lambda X, y: np.column_stack([X, X[:, :2]]),
    "collinear": lambda X, y: np.column_stack([X, X[:, 0] - 2 * X[:, 1]]),
    "rank one": lambda X, y: np.outer(X[:, 0] + 30 * y, np.arange(1, X.shape[1])),
    "constant in a class": lambda X, y: np.column_stack([X, X[:, 0] * (y > 0)]),
    "constant in every class": lambda X, y: np.column_stack([X, y]),
    "equal rows": lambda X, y: np.where((y == 1)[:, None], X[y == 1][0], X),
    "all classes flat": lambda X, y: np.array([X[y == k][0] for k in y]),
    "one feature": lambda X, y: X[:, :1] + 30 * y[:, None],
    "integer": lambda X, y: (10 * X).astype(int),
    "boolean": lambda X, y: np.column_stack([X > 0, y == 0, y == 1]),
    "float32": lambda X, y: X.astype(np.float32),
    "fortran": lambda X, y: np.asfortranarray(X),
    "huge": lambda X, y: X * 1e150,
    "tiny": lambda X, y: X * 1e-150,
    "offset": lambda X, y: X + 1e8,
}


def assert_sensible(model, X, y):
    X.flags.writeable = False
    probabilities = model.fit(X, y).predict_proba(X)
    assert np.isfinite(model.predict_log_proba(X)).all()
    assert_allclose(probabilities.sum(axis=1), 1)
    assert_array_equal(probabilities.argmax(axis=1), model.predict(X))
    assert model.score(X, y) > 0.9


def options(make):
    return [{}, {"standardize": False}] + [{"tied": False, "sphericity": "ell2"}] * (make in MAIN)


@pytest.mark.parametrize("make", ALL)
@pytest.mark.parametrize("shape", ["tall", "wide", "many"])
@pytest.mark.parametrize("change", CHANGES)
def test_awkward_features(make, shape, change):
    X, y = classes(*SHAPES[shape], gap=4)
    small = {"alphas": 3, "betas": 3, "cv": 3} if hasattr(make(), "cv") else {}
    for option in options(make):
        assert_sensible(make(**option, **small), CHANGES[change](X, y), y)


@pytest.mark.parametrize("make", ALL)
@pytest.mark.parametrize("p", [1, 2, 8, 120])
@pytest.mark.parametrize(
    "sizes", [(1, 20), (2, 20), (1, 2, 3, 20), (1, 1, 1), (2, 2), (3, 3, 3), (1, 2), (1, 4) * 20]
)
@pytest.mark.parametrize("copies", [1, 2])
def test_tiny_classes_and_duplicated_rows(make, p, sizes, copies):
    X, y = classes(sizes, p, gap=4)
    X[:, 0] += 60 * y
    small = {"alphas": 3, "betas": 2, "cv": 2} if hasattr(make(), "cv") else {}
    for option in options(make):
        assert_sensible(make(**option, **small), np.tile(X, (copies, 1)), np.tile(y, copies))


@pytest.mark.parametrize("make", MAIN)
@pytest.mark.parametrize("size", [1, 2, 3])
def test_a_tiny_class_is_recognised_in_new_rows(make, size):
    X, y = classes((60, 60, 60), 10, gap=3)
    train = np.concatenate([np.flatnonzero(y == k)[:n] for k, n in enumerate((size, 30, 30))])
    assert make().fit(X[train], y[train]).score(X[y == 0], y[y == 0]) > 0.9


@pytest.mark.parametrize("make", ALL)
def test_no_feature_varies(make):
    model = make().fit(np.ones((20, 3)), [0] * 15 + [1] * 5)
    assert_allclose(model.predict_proba([[1, 5, 9]]), [[0.75, 0.25]], atol=0.03)


@pytest.mark.parametrize("make", MAIN)
@pytest.mark.parametrize("p", [5, 2000])
def test_a_perfect_separator_outweighs_noise(make, p):
    y = np.arange(230) % 3
    X = np.column_stack([np.random.default_rng(0).normal(size=(230, p)), 1e-4 * y])
    assert make().fit(X[:30], y[:30]).score(X[30:], y[30:]) == 1


@pytest.mark.parametrize("make", ALL)
def test_standardising_uses_the_pooled_within_class_deviation(make):
    X, y = classes((50, 70), 4)
    X[:, 0], X[:, 1] = np.arange(120) % 20 == 0, np.arange(120) % 7
    residuals = X - np.array([X[y == k].mean(axis=0) for k in (0, 1)])[y]
    variance = residuals.var(axis=0, ddof=2)
    if make in MAIN:  # they damp spiky features, and Friedman's method does not
        variance *= np.maximum(kurtosis(residuals, fisher=False) / 3, 1) ** 0.75
    assert_allclose(make().fit(X, y).scale_, np.sqrt(variance))


@pytest.mark.parametrize("make", MAIN)
def test_a_class_of_one_row_beside_one_other_is_recognised(make):
    X, y = classes((40, 40), 10, gap=3)
    train = np.append(np.flatnonzero(y == 0), np.flatnonzero(y == 1)[0])
    assert make().fit(X[train], y[train]).score(X, y) > 0.95


@pytest.mark.filterwarnings("ignore:Outliers that")
@given(
    st.sampled_from(MAIN),
    st.lists(st.integers(1, 25), min_size=2, max_size=8),
    st.sampled_from([1, 2, 5, 30, 130]),
    st.integers(0, 10**6),
)
def test_invariance(make, sizes, p, seed):
    X, y = classes(sizes, p, seed, gap=0.5)
    new = near(X)
    rng = np.random.default_rng(seed)
    units = 10.0 ** rng.integers(-150, 150, p) * rng.choice([-3, 7], p)
    shift, order, names = rng.normal(size=p) * 100, rng.permutation(len(y)), rng.permutation(8)

    def changed(rows, constant):
        return np.column_stack([(rows + shift) * units, np.full(len(rows), constant)])

    other = make().fit(changed(X, 0.3)[order], names[y][order])
    found = other.predict_proba(changed(new, -5.0))
    columns = np.searchsorted(other.classes_, names[: len(sizes)])
    assert_allclose(found[:, columns], make().fit(X, y).predict_proba(new), atol=1e-6)


@pytest.mark.parametrize("labels", [[0, 1, 2], [3, 7, 40], [-1, 0, 1], [0, 5, 127]])
@pytest.mark.parametrize("dtype", [np.int8, np.int64])
@pytest.mark.parametrize("make", MAIN)
def test_integer_labels_keep_their_values_and_type(make, labels, dtype):
    X, codes = classes((20, 25, 30), 4, gap=20)
    y = np.array(labels, dtype=dtype)[codes]
    model = make().fit(X, y)
    assert model.classes_.dtype == dtype and model.classes_.tolist() == labels
    assert (model.predict(X) == y).all()


@pytest.mark.parametrize("seed", range(6))
def test_wide_samples_that_depend_on_each_other(seed):
    # Two thirds of the samples lie between others, up to the rounding of float32.
    genes, tumours = (part.to_numpy() for part in dataset("khan.csv.gz"))
    X, new, y, _ = train_test_split(
        genes, tumours, test_size=0.5, stratify=tumours, random_state=seed
    )
    sizes = {label: 3 * n for label, n in Counter(y).items()}
    oversample = SMOTE(sampling_strategy=sizes, k_neighbors=3, random_state=0)
    X, y = oversample.fit_resample(X.astype(np.float32), y)
    model = MAIN[0](screen=False).fit(X, y)
    # The first class's covariance is R'R + r I, and the singular vectors of R diagonalise it.
    codes = np.searchsorted(model.classes_, y)
    factors = np.sqrt(model.weights_[0] / (np.bincount(codes) - 1))[codes, None]
    _, roots, V = np.linalg.svd(factors * (X - model.means_[codes]) / model.scale_, False)
    gaps, ridge = (new - model.means_[0]) / model.scale_, model.ridge_[0]
    expected = (np.vecdot(gaps, gaps) - (gaps @ V.T) ** 2 @ (roots**2 / (roots**2 + ridge))) / ridge
    assert_allclose(model.mahalanobis(new)[:, 0], expected, rtol=1e-3)
