"""The interval of the held-out accuracy, and how the summary gives it."""

import pickle
import re

import numpy as np
import pytest
from scipy.stats import norm

from rda_shrink import BlendedDiscriminant, CoupledRSCMDiscriminant, PanelDiscriminant

from ...helpers import classes, subjects
from ...test_storage import CASES


def summary_of(model):
    return " ".join(model.summary().split())


def interval_of(model):
    return np.array(re.search(r"interval (\d+)% to (\d+)%", summary_of(model)).groups(), int) / 100


@pytest.mark.filterwarnings("ignore::rda_shrink.ScreeningWarning")
@pytest.mark.parametrize(
    ("n", "p", "gap"), [(20, 5, 0), (40, 200, 0), (40, 10, 0.3), (30, 30, 0.5)]
)
def test_it_covers_the_accuracy_on_new_samples(n, p, gap):
    y, covered = np.arange(n + 1000) % 2, []
    for seed in range(100):
        X = np.random.default_rng(seed).normal(size=(len(y), p)) + gap * y[:, None]
        model = CoupledRSCMDiscriminant().fit(X[:n], y[:n])
        low, high = interval_of(model)
        covered.append(low <= model.score(X[n:], y[n:]) <= high)
    assert np.mean(covered) >= 0.95 - norm.ppf(0.99) * np.sqrt(0.95 * 0.05 / 100)


def test_copies_and_replicates_do_not_narrow_it():
    X, y, groups = subjects(30, 0.2, 0)
    first = np.unique(groups, return_index=True)[1]
    width = np.ptp(interval_of(CoupledRSCMDiscriminant().fit(X[first], y[first])))
    copied = CoupledRSCMDiscriminant().fit(X[first][groups], y, groups=groups)
    assert np.ptp(interval_of(copied)) > 0.8 * width


def test_the_summary_names_the_method_that_ran():
    X, y, groups = subjects(30, 0.2, 0)
    assert "by 5 folds, with each group held out whole" in summary_of(
        CoupledRSCMDiscriminant().fit(X, y, groups=groups)
    )
    X, y = classes((40, 40), 4)
    for model, method in [
        (CoupledRSCMDiscriminant(), "leave-one-out."),
        (CoupledRSCMDiscriminant(template="band"), "5 folds."),
        (PanelDiscriminant(), "10 folds. Each fold selected"),
        (BlendedDiscriminant(), "leave-one-out and 5 folds."),
    ]:
        assert f"), by {method}" in summary_of(pickle.loads(pickle.dumps(model.fit(X, y))))


def test_a_model_of_0_4_claims_neither():
    stored = next(case["stored"] for name, case in CASES.items() if "format3_wild" in name)
    assert "% on held-out training samples" in summary_of(pickle.loads(stored))


def test_the_end_of_the_search_for_tails_is_called_gaussian():
    X, y = np.random.default_rng(0).random((400, 3)), np.arange(400) % 2
    model = CoupledRSCMDiscriminant().fit(X + y[:, None] / 2, y)
    assert 1e4 < model.dof_ < np.inf and "Gaussian tails" in summary_of(model)
