"""A study's results as rows of text, and as text for a terminal."""

from typing import Any

import numpy as np
import pandas as pd

from .._classifiers.summary import IMPUTATIONS
from .._files.cells import quoted
from .._files.dataset import count
from ..study import summarize
from ..study._methods import BASELINE
from ..study._permutation import PermutationTest

MEASURE_NAMES = {
    "accuracy": "accuracy",
    "balanced_accuracy": "balanced accuracy",
    "roc_auc": "ROC AUC",
    "log_loss": "log loss",
}
_HEADINGS = ("Method", "Accuracy %", "Balanced %", "AUC", "Log loss", "Fit ms", "Predict ms")
_MAX_RECALLS = 30


def report(results: pd.DataFrame, grouped: bool, measure: str) -> str:
    """Tables for each training share, then every failure with its reason."""
    lines = []
    for block in blocks(results, grouped, measure):
        lines += ["", block["title"], *_align(block["scores"]), block["guess"], ""]
        lines += _align(
            [
                [row[0] if i == 0 else quoted(row[0]), *row[1:]]
                for i, row in enumerate(block["recalls"])
            ]
        )
        lines += [block["more"]] * bool(block["more"])
    lines += [
        "",
        "Scores are means and times are medians. The last column is the paired difference in",
        f"{MEASURE_NAMES[measure]}, with a 95% confidence interval that allows for "
        "overlapping splits.",
    ]
    if how := fills(results):
        lines.append(f"Missing values were imputed {how}.")
    return "\n".join(lines + failures(results))


def fills(results: pd.DataFrame) -> str:
    """How the splits filled missing numbers; nothing if there were none."""
    splits = results.dropna(subset="imputation").drop_duplicates(["train_share", "split"])
    counts = splits["imputation"].value_counts()
    return " and ".join(f"{IMPUTATIONS[name]} in {count(n, 'split')}" for name, n in counts.items())


def unit_of(measure: str) -> int:
    """What a measure is multiplied by for display: accuracies are in percent."""
    return 100 if measure.endswith("accuracy") else 1


def p_text(test: PermutationTest) -> str:
    """The p-value to three significant digits, such as "p = 0.01"."""
    return f"p = {np.format_float_positional(test.p_value, 3, fractional=False, trim='-')}"


def permutation_text(test: PermutationTest) -> str:
    """The result of a permutation test, in sentences."""
    form = ".1%" if unit_of(test.measure) == 100 else ".3f"
    scheme = "" if test.scheme == "samples" else f" {test.scheme}"
    text = (
        f"Permutation test: {p_text(test)}. {test.method}, the better closed-form classifier, has "
        f"a mean {MEASURE_NAMES[test.measure]} of {test.observed:{form}}. Of "
        f"{count(len(test.null), 'permutation')} of the classes{scheme}, "
    )
    if n_failed := int(np.isnan(test.null).sum()):
        return f"{text}{test.n_as_good:,} did as well or could not be scored ({n_failed:,})."
    text += f"{test.n_as_good:,}" if test.n_as_good else "none"
    text += f" did as well; their mean is {test.null.mean():{form}}."
    return text + " A lower p-value needs more permutations." * (not test.n_as_good)


def blocks(
    results: pd.DataFrame, grouped: bool, measure: str, with_spread: bool = False
) -> list[dict[str, Any]]:
    """For each training proportion: a title, and tables of scores and recalls with headings.

    ``with_spread`` adds the standard deviations of the accuracy and the AUC over the splits.
    """
    found = []
    for share, block in summarize(results, measure=measure).groupby("train_share"):
        trials = results[results["train_share"] == share]
        sizes = trials[["n_train", "n_test"]].mean()
        if with_spread:
            spreads = trials.groupby("method")[["accuracy", "roc_auc"]].std()
            block = block.join(spreads.add_prefix("sd_"), on="method")
        n, recalls = block["splits"].max(), block.filter(regex="^recall_")
        shown = (
            recalls[recalls.mean().nsmallest(_MAX_RECALLS).index]
            if recalls.shape[1] > _MAX_RECALLS
            else recalls
        )
        found.append(
            {
                "title": f"{count(n, 'grouped split' if grouped else 'stratified split')} at a "
                f"training proportion of {share:g}: {sizes['n_train']:,.0f} samples train, "
                f"{sizes['n_test']:,.0f} test" + " on average" * grouped,
                "scores": [
                    [*_HEADINGS, f"Against {BASELINE}"],
                    *(_row(row, measure) for _, row in block.iterrows()),
                ],
                "guess": "Always guessing the largest class has an accuracy of "
                f"{block['majority_accuracy'].mean():.1%}.",
                "recalls": [["Recall %", *block["method"]]]
                + [
                    [name.removeprefix("recall_"), *(_number(100 * v, 1) for v in values)]
                    for name, values in shown.items()
                ],
                "more": "These are the classes with the lowest recall. --output writes all of them."
                * (shown is not recalls),
            }
        )
    return found


def failures(results: pd.DataFrame) -> list[str]:
    """Each method's failures, by reason."""
    counts = results.dropna(subset="error").groupby(["method", "error"], sort=False).size()
    return [
        f"{method} failed on {n} of {(results['method'] == method).sum()} splits: {error}"
        for (method, error), n in counts.items()
    ]


def _number(value: float, digits: int, sign: str = "") -> str:
    """Adding 0 turns -0.0 into 0.0."""
    return "-" if pd.isna(value) else f"{round(value, digits) + 0.0:{sign},.{digits}f}"


def _score(value: float, measure: str, sign: str = "") -> str:
    return _number(unit_of(measure) * value, 1 if unit_of(measure) == 100 else 3, sign)


def _with_spread(row: pd.Series, measure: str) -> str:
    mean, spread = _score(row[measure], measure), row.get(f"sd_{measure}")
    return mean if pd.isna(spread) else f"{mean} ± {_score(spread, measure)}"


def _row(row: pd.Series, measure: str) -> list[str]:
    if row["failed"] == row["splits"]:
        return [row["method"], "failed", *["-"] * 6]
    difference, low, high = (
        _score(row[name], measure, "+") for name in ("difference", "low", "high")
    )
    return [
        row["method"] + (f" ({row['failed']} failed)" if row["failed"] else ""),
        *(_with_spread(row, name) for name in MEASURE_NAMES),
        _number(1e3 * row["fit_time"], 1),
        _number(1e3 * row["predict_time"], 1),
        "-" if row["method"] == BASELINE else difference + f" [{low}, {high}]" * (low != high),
    ]


def _align(rows: list[list[str]]) -> list[str]:
    first, *others = (max(map(len, column)) for column in zip(*rows, strict=True))
    return ["  ".join([row[0].ljust(first), *map(str.rjust, row[1:], others)]) for row in rows]
