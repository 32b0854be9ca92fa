"""Intervals against published figures and SciPy, and thresholds and splits by their properties."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn.neighbors import NearestCentroid

from rda_shrink._cli.main import main
from rda_shrink._core.rule.interval import wilson
from rda_shrink._core.rule.threshold import Target
from rda_shrink.study import compare, summarize
from rda_shrink.study._compare import make_plan
from rda_shrink.study._intervals import auc_of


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


def test_the_auc_of_the_ratings_of_hanley_and_mcneil_1982():
    abnormal, normal = (np.repeat(range(5), n) for n in ([3, 2, 2, 11, 33], [33, 6, 6, 11, 2]))
    area, _ = auc_of(np.r_[abnormal, normal], np.arange(109) < 51, None)
    assert area == pytest.approx(stats.mannwhitneyu(abnormal, normal).statistic / (51 * 58))


@pytest.mark.parametrize(("m", "n", "size"), [(10, 100, 1), (1, 30, 1), (8, 8, 10)])
@pytest.mark.parametrize("auc", [0.5, 0.95, 0.9999])
def test_the_interval_of_an_auc_covers_it(m, n, size, auc):
    rng, groups, covers = np.random.default_rng(0), np.arange(m + n).repeat(size), []
    for _ in range(300):
        scores = rng.normal(size=m + n)[groups] + np.sqrt(2) * stats.norm.ppf(auc) * (groups < m)
        low, high = auc_of(scores, groups < m, groups if size > 1 else None)[1]
        covers.append(low <= auc <= high)
    assert np.mean(covers) > 0.95 - 3 * np.sqrt(0.95 * 0.05 / 300)


def test_predict_allows_for_the_models_groups_when_every_sample_is_right(tmp_path, capsys):
    rng, groups = np.random.default_rng(0), np.arange(120) // 10
    for name in ("old", "new"):
        table = pd.DataFrame(
            rng.normal(size=(120, 3)) + 9 * (groups % 2)[:, None], columns=[*"abc"]
        )
        table.assign(who=[f"{name}{g}" for g in groups], y=groups % 2).to_csv(
            tmp_path / name, index=False
        )
    paths = [str(tmp_path / name) for name in ("old", "new", "out.csv")]
    assert main(["predict", *paths[:2], "--groups", "who", "--output", paths[2]]) == 0
    low = wilson(1.0, 12, stats.t.ppf(0.975, 11))[0]
    assert f"100.0% [{100 * low:.1f}, 100.0]  120 of 120" in capsys.readouterr().out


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


def test_a_perfect_score_on_twelve_subjects_is_that_of_twelve_samples():
    groups = np.arange(240) // 20
    X = np.random.default_rng(0).normal(size=(240, 2)) + 20 * (groups % 2)[:, None]
    row = summarize(compare(X, groups % 2, [NearestCentroid()], groups=groups, repeats=4)).iloc[0]
    assert row["score_low"] == pytest.approx(wilson(1.0, 12, stats.t.ppf(0.975, 3))[0])
