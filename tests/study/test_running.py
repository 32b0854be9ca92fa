"""What a study skips, what it tells while it runs, and its ROC curves."""

import numpy as np
import pytest
from sklearn.dummy import DummyClassifier
from sklearn.metrics import roc_auc_score

from rda_shrink.study import _methods, _running, compare, default_estimators
from rda_shrink.study._measures import FALSE_POSITIVE_RATES, Outcome

from ..helpers import classes

X, y = classes((15, 15), 6)


def test_shrinkage_lda_is_skipped_with_its_reason_on_wide_data(monkeypatch):
    monkeypatch.setattr(_methods, "_LDA_FEATURES", 5)
    again = {"Anyway": default_estimators()["Shrinkage LDA"]}
    for methods in (None, default_estimators() | again):
        with pytest.warns(UserWarning, match="Shrinkage LDA is skipped.* 6 x 6 matrix"):
            results = compare(X, y, methods, repeats=1)
        assert "Shrinkage LDA" not in set(results["method"])
    assert "Anyway" in set(results["method"])
    assert "Shrinkage LDA" in set(compare(X[:, :5], y, repeats=1)["method"])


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
