"""A cohort that is not new, or not what the model takes it for; and its calibration."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.sparse import csr_array
from scipy.special import expit
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import brier_score_loss
from sklearn.pipeline import make_pipeline

from rda_shrink import BlendedDiscriminant, CoupledRSCMDiscriminant, PanelDiscriminant
from rda_shrink._core import fingerprints
from rda_shrink._files.near import near_matches
from rda_shrink.preprocessing import AutoLogTransformer
from rda_shrink.study import StudyClassifier, load_model, save_model, validate
from rda_shrink.study._intervals import calibration

from ..helpers import classes, holed

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def validated(*arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = validate(*arguments, **options)
    return result, " ".join(str(each.message) for each in caught)


@pytest.mark.parametrize("p", [5, 300])
@pytest.mark.parametrize(
    "model",
    [
        StudyClassifier(log=True, normalize="total"),
        StudyClassifier(n_features=4),
        CoupledRSCMDiscriminant(),
        BlendedDiscriminant(),
        PanelDiscriminant(n_features=4),
        make_pipeline(AutoLogTransformer(), CoupledRSCMDiscriminant()),
    ],
)
def test_training_samples_are_left_out_of_the_figures(model, p, tmp_path):
    X, y = classes((50, 50), p, gap=0.3)
    X = np.exp(X / 3) * (np.random.default_rng(0).random(X.shape) < 0.97)
    X = holed(X, 0.02) if isinstance(model, StudyClassifier) else X
    save_model(model.fit(X[:60], y[:60]), tmp_path / "m")
    for door in (model, load_model(tmp_path / "m")):
        honest, text = validated(door, X[60:], y[60:])
        assert "in training" not in text
        mixed, text = validated(door, X[57:] * (1 + 1e-15), y[57:])
        assert "were in training: 3 of 43" in text
        assert_allclose(mixed.figures, honest.figures, rtol=1e-3, atol=1e-4)
        same, _ = validated(door, X[:60], y[:60])
        assert "nothing to score" in str(same) and same.figures["value"].isna().all()


def test_sparse_and_dense_samples_have_the_same_fingerprints():
    X, y = classes((20, 20), 60)
    study = StudyClassifier().fit(csr_array(X.clip(0)), y)
    assert "nothing to score" in str(validate(study, X.clip(0), y))


@pytest.mark.parametrize(("n", "p"), [(30, 3), (30, 10), (300, 10), (60, 16)])
def test_discrete_samples_may_be_equal(n, p):
    rng, y = np.random.default_rng(n + p), np.arange(2 * n) % 2
    X = (rng.normal(size=(2 * n, p)) + 2 * y[:, None] > 1) * 1.0
    study = StudyClassifier().fit(X[:n], y[:n])
    result, text = validated(study, X[n:], y[n:])
    assert "in training" not in text and result.figures.loc["Accuracy", "n"] == n
    assert "nothing to score" in str(validate(study, X[:n], y[:n]))


def test_fingerprints_are_bounded(monkeypatch):
    monkeypatch.setattr(fingerprints, "MOST", 50)
    X = np.random.default_rng(0).normal(size=(200, 6))
    seen = fingerprints.Fingerprints.of(X, map(str, range(200)))
    assert len(seen.values) == len(seen.names) == seen.has_samples(X).sum() == 50


@pytest.mark.parametrize(
    ("old", "new", "as_groups", "warns"),
    [
        (range(1, 41), range(1, 41), False, False),
        (range(1, 41), range(31, 71), False, True),
        (range(1, 41), range(41, 81), True, False),
        (range(1, 41), range(1, 41), True, True),
        (range(1, 41), [*range(2, 41), 1], True, False),  # the same numbers, of other classes
    ],
)
def test_shared_names_warn_unless_each_cohort_counts_from_one(old, new, as_groups, warns):
    X, y = pd.DataFrame(classes((40, 40), 5)[0]), np.arange(40) % 2
    names = [[f"S{i}" for i in each] for each in (old, new)]
    groups, index = (names, [range(40)] * 2) if as_groups else ([None, None], names)
    study = StudyClassifier().fit(X[:40].set_axis(index[0]), y, groups=groups[0])
    _, text = validated(study, X[40:].set_axis(index[1]), y, groups=groups[1])
    assert ("in training too" in text) == warns


def test_an_absent_feature_is_not_taken_for_a_low_one():
    X, y = classes((100, 100), 8, gap=1)
    X = pd.DataFrame(np.where(X < np.quantile(X, 0.2, axis=0), np.nan, X)).add_prefix("m")
    study = StudyClassifier(CoupledRSCMDiscriminant(impute="minimum", wild="keep"), sensitivity=0.9)
    study.fit(X[:100], y[:100])
    with pytest.raises(ValueError, match="allow_absent"):
        validate(study, X[100:].drop(columns="m0"), y[100:])
    result, text = validated(study, X[100:].drop(columns="m0"), y[100:], allow_absent=True)
    assert "no longer holds" in text and "fitted without" in text
    filled = X[100:].fillna(X[:100].min()).assign(m0=np.nan).to_numpy()
    filled = study._form.model.regression.apply(filled)
    assert_allclose(result._found.probabilities, study.predict_proba(filled), atol=1e-9)


@pytest.mark.parametrize("method", ["total", "clr", "snv", "pqn"])
def test_a_blank_in_the_largest_feature_does_not_spoil_the_sample(method):
    rng, y = np.random.default_rng(0), np.arange(400) % 2
    X = rng.lognormal(np.outer(y, np.arange(20) % 2) * 0.2, 0.1) * np.r_[200, 1:20]
    X *= rng.uniform(1, 3, (400, 1))
    X[:20, 0] = X[200:, 0] = np.nan
    assert StudyClassifier(normalize=method).fit(X[:200], y[:200]).score(X[200:], y[200:]) > 0.9


@pytest.mark.parametrize(
    ("missing", "unused", "is_near"),
    [
        ("ENSG00000009000.4", "ENSG00000009000", True),
        ("SEPT2", "2020-09-02 00:00:00", True),
        ("MARCH1", "01-Mar", True),
        ("HLA-A", "HLA.A", True),
        ("1000", "X1000.3", True),
        ("OTU_12", "OTU_121", False),
        ("7157", "7158", False),
        ("SEPT2", "3-Sep", False),
        ("400.5", "410.5", False),
    ],
)
def test_near_matches(missing, unused, is_near):
    assert (f"{missing!r} as {unused!r}" in near_matches([missing], ["id", unused])) == is_near


def test_calibration_is_that_of_a_logistic_regression():
    rng = np.random.default_rng(0)
    odds = rng.normal(0, 3, 500)
    y = rng.random(500) < expit(0.3 * odds - 1)
    found = calibration(odds, y, None)
    slope = LogisticRegression(C=1e12, tol=1e-9).fit(odds[:, None], y).coef_.item()
    assert found["Calibration slope"][0] == pytest.approx(slope, rel=1e-4)
    assert expit(odds + found["Calibration intercept"][0]).mean() == pytest.approx(y.mean(), 1e-5)
    assert found["Brier score"][0] == pytest.approx(brier_score_loss(y, expit(odds)))
    assert np.isnan(calibration(odds, odds > 0, None)["Calibration slope"]).all()


@pytest.mark.parametrize("repeats", [1, 4])
def test_the_intervals_of_calibration_cover(repeats):
    rng, covered = np.random.default_rng(0), []
    groups = np.arange(100).repeat(repeats) if repeats > 1 else None
    for _ in range(100):
        odds = rng.normal(0, 1.5, 100)
        y = rng.random(100) < expit(odds)
        slope, intercept, _ = calibration(odds.repeat(repeats), y.repeat(repeats), groups).values()
        covered.append([slope[1] < 1 < slope[2], intercept[1] < 0 < intercept[2]])
    assert (np.mean(covered, axis=0) > 0.95 - 3 * np.sqrt(0.95 * 0.05 / 100)).all()
