"""What a study skips, what it tells while it runs, and its ROC curves."""

import numpy as np
import pytest
from sklearn.dummy import DummyClassifier
from sklearn.metrics import roc_auc_score

from rda_shrink.study import _running, compare, default_estimators
from rda_shrink.study._measures import FALSE_POSITIVE_RATES, Outcome
from rda_shrink.study._trial import try_sides
from rda_shrink.study._wide_lda import WideShrinkageLDA

from ..helpers import classes

X, y = classes((15, 15), 6)


@pytest.mark.parametrize("sizes", [(9, 7), (2, 2), (2, 6), (1, 5, 8), (4, 5, 6, 7)])
@pytest.mark.filterwarnings("ignore:Only one sample")
def test_the_wide_shrinkage_lda_is_scikit_learns(sizes):
    rng, labels = np.random.default_rng(0), np.repeat(range(len(sizes)), sizes)
    wide = rng.normal(size=(len(labels) + 20, 60)) + rng.normal(size=(len(labels) + 20, 1))
    wide = (wide + 2) * 10.0 ** rng.integers(-1, 2, 60)
    wide[:, 3], wide[: sizes[0], 4] = 5.0, 0.0
    train, test = wide[:-20], wide[-20:]
    theirs = default_estimators()["Shrinkage LDA"].fit(train, labels)
    if max(sizes) == 2:  # the matrix is singular, and scikit-learn's cutoff is within its rounding
        theirs.coef_ = np.diff(theirs.means_ @ np.linalg.pinv(theirs.covariance_, 1e-10), axis=0)
        theirs.intercept_ = -theirs.coef_ @ theirs.means_.mean(axis=0)
    ours = WideShrinkageLDA().fit(train, labels)
    np.testing.assert_allclose(ours.predict_proba(test), theirs.predict_proba(test), atol=1e-6)
    assert (ours.predict(test) == theirs.predict(test)).all()


def test_shrinkage_lda_runs_at_any_width():
    wide, labels = np.random.default_rng(0).normal(size=(12, 40_000)), np.arange(12) % 2
    methods = {"Shrinkage LDA": default_estimators()["Shrinkage LDA"]}
    assert compare(wide, labels, methods, repeats=1)["error"].isna().all()


def test_splits_are_prepared_once_and_in_batches(monkeypatch):
    holed, calls = np.where(np.random.default_rng(0).random(X.shape) < 0.1, np.nan, X), []
    expected = compare(holed, y, repeats=3).drop(columns=["fit_time", "predict_time"])
    monkeypatch.setattr(_running, "_PREPARED", 2 * X.size)
    monkeypatch.setattr(_running, "try_sides", lambda *a: calls.append(a) or try_sides(*a))
    assert compare(holed, y, repeats=3)[expected.columns].equals(expected) and len(calls) == 3


def test_a_slow_method_says_so_after_its_first_split(monkeypatch, capsys):
    clock, told = [0.0], []
    monkeypatch.setattr("rda_shrink.study._trial.perf_counter", lambda: clock[0])

    class Slow(DummyClassifier):
        def fit(self, X, y):
            clock[0] += _running._SLOW_SECONDS
            told.append(capsys.readouterr().err)
            return super().fit(X, y)

    compare(X, y, {"Quick": DummyClassifier(), "Slow": Slow()}, repeats=3)
    notice = "Slow took 90.0 s on its first split, and will need about 3 minutes for the other 2.\n"
    assert told == ["", notice, ""]
    compare(X, y, {"Slow": Slow()}, repeats=3, progress=False)
    assert told[3:] == [""] * 3


@pytest.mark.parametrize("n_classes", [2, 4])
def test_the_area_under_the_roc_curve_is_the_auc(n_classes):
    rng = np.random.default_rng(0)
    truth = rng.integers(n_classes, size=300)
    proba = rng.integers(1, 5, (300, n_classes)) + 2.0 * np.eye(n_classes)[truth]  # many ties
    proba /= proba.sum(axis=1, keepdims=True)
    curve = Outcome(truth, n_classes, truth, proba, proba, 0, 0).roc_curve()
    expected = roc_auc_score(truth, proba[:, 1] if n_classes == 2 else proba, multi_class="ovr")
    assert np.trapezoid(curve, FALSE_POSITIVE_RATES) == pytest.approx(expected, abs=0.003)
