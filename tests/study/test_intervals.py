"""Intervals against published figures and SciPy, and thresholds and splits by their properties."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn.neighbors import NearestCentroid

from rda_shrink._core.rule.interval import wilson
from rda_shrink._core.rule.threshold import Target
from rda_shrink.study import compare, summarize
from rda_shrink.study._compare import make_plan
from rda_shrink.study._intervals import delong


@pytest.mark.parametrize(
    ("k", "n", "interval"),
    [(81, 263, (0.2553, 0.3662)), (15, 148, (0.0624, 0.1605)), (0, 20, (0, 0.1611))],
)
def test_wilson_gives_the_examples_of_newcombe_1998(k, n, interval):
    assert wilson(k / n, n) == pytest.approx(interval, abs=5e-5)


@given(st.integers(0, 60), st.integers(0, 60).filter(bool))
def test_wilson_agrees_with_scipy(wrong, right):
    for k in (wrong, right):
        expected = stats.binomtest(k, wrong + right).proportion_ci(method="wilson")
        assert wilson(k / (wrong + right), wrong + right) == pytest.approx(expected, abs=1e-12)


def test_delong_on_the_ratings_of_hanley_and_mcneil_1982():
    abnormal, normal = (np.repeat(range(5), n) for n in ([3, 2, 2, 11, 33], [33, 6, 6, 11, 2]))
    area, interval = delong(abnormal, normal)
    assert area == pytest.approx(stats.mannwhitneyu(abnormal, normal).statistic / (51 * 58))
    assert (area, *interval) == pytest.approx((0.89317, 0.83295, 0.95339), abs=1e-5)


@pytest.mark.parametrize("measure", ["sensitivity", "specificity"])
@pytest.mark.parametrize("n", [9, 25, 200])
def test_a_threshold_meets_its_target_on_average(measure, n):
    rng, truth, found = np.random.default_rng(0), np.arange(2 * n) < n, []
    for _ in range(1000):
        threshold = Target(measure, 0.9).threshold(rng.normal(size=2 * n) + truth, truth)
        found.append(stats.norm.sf(threshold - 1 if measure == "sensitivity" else -threshold))
    assert 0.895 < np.mean(found) < 0.94


@given(st.lists(st.integers(0, 5), min_size=8, max_size=8), st.floats(0.05, 0.99))
def test_a_threshold_meets_its_target_on_tied_scores(scores, value):
    scores, truth = np.array(scores, dtype=float), np.arange(8) < 4
    assert np.mean(scores[:4] >= Target("sensitivity", value).threshold(scores, truth)) >= value
    assert np.mean(scores[4:] < Target("specificity", value).threshold(scores, truth)) >= value


@pytest.mark.parametrize("gap", [0.0, 2.5])
def test_a_methods_own_interval_covers_its_accuracy(gap):
    rng, y, rows = np.random.default_rng(0), np.arange(40) % 2, []
    for seed in range(40):
        X = rng.normal(size=(40, 3)) + gap * y[:, None]
        results = compare(X, y, [NearestCentroid()], repeats=5, random_state=seed, progress=False)
        rows.append(summarize(results).loc[0, ["accuracy", "score_low", "score_high"]])
    accuracy, low, high = np.array(rows, dtype=float).T
    assert np.mean((low <= accuracy.mean()) & (accuracy.mean() <= high)) >= 0.92
    assert np.mean(high - low) < 0.5 and (low < 0.9).all()


@pytest.mark.parametrize(("n_groups", "n_splits"), [(2, 2), (3, 3), (4, 6), (6, 10)])
def test_few_groups_give_distinct_splits_and_no_interval(n_groups, n_splits, recwarn):
    X, y = np.random.default_rng(0).normal(size=(72, 3)), np.arange(72) // 36
    results = compare(X, y, [NearestCentroid()], groups=np.arange(72) % n_groups)
    assert len(results) == n_splits
    assert summarize(results)["score_low"].isna().all() == (n_groups < 6)
    assert any(f"only {n_splits} of the 10" in str(w.message) for w in recwarn) == (n_groups < 6)


@given(st.lists(st.integers(2, 7), min_size=2, max_size=5))
def test_a_class_of_three_trains_on_two_and_tests_one(sizes):
    y = np.repeat(range(len(sizes)), sizes)
    splits = make_plan(np.zeros((len(y), 1)), y, None, 0.5, 4, 0).splits
    assert len({frozenset(split.test) for split in splits}) == len(splits) == 4
    for split in splits:
        assert sorted([*split.train, *split.test]) == list(range(len(y)))
        trained = np.bincount(y[split.train])
        assert (trained >= np.minimum(np.subtract(sizes, 1), 2)).all() and (trained < sizes).all()
