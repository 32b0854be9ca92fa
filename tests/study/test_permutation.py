"""The permutation test."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import kstest

from rda_shrink._cli.main import main
from rda_shrink.study import compare, default_estimators
from rda_shrink.study._compare import make_plan
from rda_shrink.study._methods import CLOSED_FORM
from rda_shrink.study._permutation import PermutationTest, permuted, run_permutations, scheme_of
from rda_shrink.study._text import p_text
from rda_shrink.study._training import Training

from ..helpers import classes, holed

METHODS = {name: default_estimators()[name] for name in CLOSED_FORM}


def noise(rng, design):
    """Features that say nothing of the class, though they do of the subject."""
    subjects = np.repeat(np.arange(10), 3)
    X = rng.normal(size=(30, 4)) + 3 * rng.normal(size=(10, 4))[subjects]
    if design == "between groups":
        return X, rng.permutation(np.arange(10) % 2)[subjects], subjects
    return X, rng.permutation(np.arange(30) % 2), None if design == "samples" else subjects


@pytest.mark.parametrize("design", ["samples", "between groups", "within groups"])
def test_the_p_value_is_uniform_on_noise(design):
    rng, p_values = np.random.default_rng(0), []
    for seed in range(50):
        test = run_permutations(
            make_plan(*noise(rng, design), 0.7, 1, seed), METHODS, "log_loss", 4, seed, 1
        )
        assert test.scheme == design
        p_values.append(test.p_value)
    # p is a multiple of 1/5. Spreading each over the step below it gives a continuous uniform.
    assert kstest(p_values - rng.random(50) / 5, "uniform").pvalue > 0.01


@pytest.mark.parametrize("measure", ["accuracy", "balanced_accuracy", "roc_auc", "log_loss"])
def test_it_tests_the_score_of_the_table_and_finds_a_signal(measure):
    X, y = classes((25, 25), 4, gap=3)
    test = run_permutations(make_plan(X, y, None, [0.6, 0.3], 2, 4), METHODS, measure, 9, 4, 1)
    results = compare(X, y, METHODS, train_share=0.6, repeats=2, random_state=4)
    means = results.groupby("method")[measure].mean()
    assert test.observed == pytest.approx(means.min() if measure == "log_loss" else means.max())
    assert means[test.method] == pytest.approx(test.observed) and test.p_value == 0.1


def test_each_permutation_repeats_the_fill_with_its_own_classes(monkeypatch):
    X, y = classes((12, 12), 3)
    fit, seen = Training.of, []

    def spy(training, labels, *others):
        seen.append((training.tobytes(), labels.tobytes()))
        return fit(training, labels, *others)

    monkeypatch.setattr(Training, "of", spy)
    run_permutations(make_plan(holed(X, 0.1), y, None, 0.5, 2, 0), METHODS, "accuracy", 3, 0, 1)
    assert len(set(seen)) == len(seen) == 8


@settings(derandomize=True, deadline=None, max_examples=50)
@given(st.lists(st.tuples(st.integers(0, 4), st.integers(0, 2)), min_size=1), st.booleans())
def test_a_permutation_respects_the_groups(pairs, one_class_each):
    groups, codes = np.transpose(pairs)
    groups = np.unique(groups, return_inverse=True)[1]
    codes = groups % 3 if one_class_each else codes
    new = permuted(codes, groups, np.random.default_rng(0))
    before, after = (pd.Series(c).groupby(groups).agg(sorted).tolist() for c in (codes, new))
    if all(len(set(each)) == 1 for each in before):
        assert scheme_of(codes, groups) == "between groups"
        assert sorted(map(list, map(set, before))) == sorted(map(list, map(set, after)))
    else:
        assert before == after


@pytest.mark.parametrize(
    ("null", "text"),
    [
        ([0.5] * 99, "p = 0.01"),
        ([0.5] * 99_999, "p = 0.00001"),
        ([0.5, 0.7 + 0.1, np.nan], "p = 0.75"),  # a tie up to rounding, and a failure
        ([0.9], "p = 1"),
    ],
)
def test_the_p_value_counts_ties_and_failures_against_the_classifier(null, text):
    assert p_text(PermutationTest("any", "accuracy", 0.8, np.array(null), "samples")) == text


def test_the_command_prints_it_with_progress_whatever_the_jobs(tmp_path, capsys):
    X, y = classes((15, 15), 3, gap=0)
    pd.DataFrame(X).add_prefix("x").assign(y=y).to_csv(path := tmp_path / "t.csv", index=False)
    found = []
    for n_jobs in "12":
        main(["compare", str(path), "--repeats", "1", "--permutations", "9", "--n-jobs", n_jobs])
        out, err = capsys.readouterr()
        found.append(re.search(r"Permutation test: p = [\d.]+\. .*", out, re.DOTALL)[0])
        assert "Permutations: 9 of 9" in err
    assert found[0] == found[1]
