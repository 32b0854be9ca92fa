"""A study's results as rows of text, and as text for a terminal."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd

from .._classifiers.summary import IMPUTATIONS
from .._files.cells import count, quoted
from ._methods import BASELINE, CLOSED_FORM, PANEL
from ._permutation import PermutationTest
from ._splits import Plan
from ._summary import summarize

MEASURE_NAMES = {
    "accuracy": "accuracy",
    "balanced_accuracy": "balanced accuracy",
    "roc_auc": "ROC AUC",
    "log_loss": "log loss",
}
_HEADINGS = ("Method", "Accuracy %", "Balanced %", "AUC", "Log loss", "Fit ms", "Predict ms")
_MAX_RECALLS = 30
_NAME = 56  # letters of a feature's name that a terminal shows


def report(results: pd.DataFrame, plan: Plan, measure: str) -> str:
    """Tables for each training share, then every failure with its reason."""
    lines, tables = [], blocks(results, plan, measure)
    for block in tables:
        lines += ["", block["title"], *aligned(block["scores"]), block["guess"], ""]
        lines += aligned(
            [
                [row[0] if i == 0 else quoted(row[0]), *row[1:]]
                for i, row in enumerate(block["recalls"])
            ]
        )
        lines += [block["more"]] * bool(block["more"])
        lines += ["", *aligned(block["intervals"])] if block["intervals"] else []
    notes = (
        f"Scores are means and times are medians. Against {BASELINE} is the paired difference in\n"
        f"{MEASURE_NAMES[measure]}."
    )
    if any(block["intervals"] for block in tables):
        notes += " Brackets hold 95% confidence intervals that allow for overlapping splits."
    lines += ["", notes]
    if how := fills(results):
        lines.append(f"Missing values were imputed {how}.")
    return "\n".join(lines + failures(results))


def wrapped(text: str) -> str:
    """A paragraph within the width of a terminal. A flag stays in one piece."""
    return textwrap.fill(text, 88, break_on_hyphens=False, break_long_words=False)


def fills(results: pd.DataFrame) -> str:
    """How the splits filled missing numbers; nothing if there were none."""
    splits = results.dropna(subset="imputation").sort_values(
        "method", key=lambda m: m == PANEL, kind="stable"
    )
    splits = splits.drop_duplicates(["train_share", "split"])
    counts = splits["imputation"].value_counts()
    return " and ".join(f"{IMPUTATIONS[name]} in {count(n, 'split')}" for name, n in counts.items())


def unit_of(measure: str) -> int:
    """What a measure is multiplied by for display: accuracies are in percent."""
    return 100 if measure.endswith("accuracy") else 1


def figure(value: float, measure: str) -> str:
    """A score within a sentence."""
    return format(value, ".1%" if unit_of(measure) == 100 else ".3f")


def p_text(test: PermutationTest) -> str:
    """The p-value to three significant digits, such as "p = 0.01"."""
    return f"p = {np.format_float_positional(test.p_value, 3, fractional=False, trim='-')}"


def permutation_text(test: PermutationTest) -> str:
    """The result of a permutation test, in sentences."""
    scheme = "" if test.scheme == "samples" else f" {test.scheme}"
    role = "better closed-form classifier" if test.method in CLOSED_FORM else "best method"
    tested = "The panel" if test.method == PANEL else f"{test.method}, the {role},"
    text = (
        f"Permutation test: {p_text(test)}. {tested} has "
        f"a mean {MEASURE_NAMES[test.measure]} of {figure(test.observed, test.measure)}. Of "
        f"{count(len(test.null), 'permutation')} of the classes{scheme}, "
    )
    if n_failed := int(np.isnan(test.null).sum()):
        return f"{text}{test.n_as_good:,} did as well or could not be scored ({n_failed:,})."
    text += f"{test.n_as_good:,}" if test.n_as_good else "none"
    text += f" did as well; their mean is {figure(test.null.mean(), test.measure)}."
    return text + " A lower p-value needs more permutations." * (not test.n_as_good)


def blocks(
    results: pd.DataFrame, plan: Plan, measure: str, with_spread: bool = False
) -> list[dict[str, Any]]:
    """For each training proportion: a title, and tables of scores, recalls and intervals.

    ``with_spread`` adds the standard deviations of the accuracy and the AUC over the splits.
    """
    found, grouped = [], plan.groups is not None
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
                    [*_HEADINGS, *([f"Against {BASELINE}"] if "difference" in block else [])],
                    *(_row(row, measure) for _, row in block.iterrows()),
                ],
                "guess": "Always guessing the largest class has an accuracy of "
                f"{np.bincount(plan.codes).max() / len(plan.codes):.1%}.",
                "recalls": [["Recall %", *block["method"]]]
                + [
                    [name.removeprefix("recall_"), *(_number(100 * v, 1) for v in values)]
                    for name, values in shown.items()
                ],
                "more": "These are the classes with the lowest recall. --output writes all of them."
                * (shown is not recalls),
                "intervals": _intervals(block, measure),
            }
        )
    return found


def _intervals(block: pd.DataFrame, measure: str) -> list[list[str]]:
    """Each method's own score with its interval, or no table if the splits support none."""
    if block["score_low"].isna().all():
        return []
    cells = block[[measure, "score_low", "score_high"]].map(_score, measure=measure).to_numpy()
    heading = f"Mean {MEASURE_NAMES[measure]}{' %' * (unit_of(measure) == 100)}"
    return [[heading, "Score [95% interval]"]] + [
        [method, score + f" [{low}, {high}]" * (low != high)]
        for method, (score, low, high) in zip(block["method"], cells, strict=True)
    ]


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
        return [row["method"], "failed", *["-"] * (5 + ("difference" in row))]
    cells = [
        row["method"] + (f" ({row['failed']} failed)" if row["failed"] else ""),
        *(_with_spread(row, name) for name in MEASURE_NAMES),
        *(_number(1e3 * row[name], 1) for name in ("fit_time", "predict_time")),
    ]
    if "difference" not in row:
        return cells
    difference, low, high = (_score(row[n], measure, "+") for n in ("difference", "low", "high"))
    difference += f" [{low}, {high}]" if low != high else ""
    return [*cells, "-" if row["method"] == BASELINE else difference]


def panel_rows(study: Any) -> list[list[str]]:
    """Headings, then each feature, best first, with its direction and its frequency."""
    panel, form, rows = study.estimator_, study._form, []
    n_ends, class_means = 1 if len(form.classes) == 2 else 2, panel.estimator_.means_
    for j in panel.order_:
        means = class_means[:, np.searchsorted(form.model.features, j)]
        ends = [form.class_names[k] for k in (means.argmax(), means.argmin())[:n_ends]]
        rows.append([form.encoder.names[j], *ends, f"{panel.selection_frequency_[j]:.0%}"])
    directions = ["Higher in"] if n_ends == 1 else ["Highest in", "Lowest in"]
    return [["Feature", *directions, "Folds that chose it"], *rows]


def panel_text(study: Any) -> str:
    """The table of the panel, for a terminal."""
    headings, *rows = panel_rows(study)
    shown = ([quoted(name, _NAME), *map(quoted, ends), share] for name, *ends, share in rows)
    title = f"The panel of {len(rows):,}, selected from all training samples, best first:"
    return "\n".join(["", title, *aligned([headings, *shown])])


def aligned(rows: list[list[str]]) -> list[str]:
    """The lines of a table, whose first column is flush left and the others flush right."""
    first, *others = (max(map(len, column)) for column in zip(*rows, strict=True))
    return ["  ".join([row[0].ljust(first), *map(str.rjust, row[1:], others)]) for row in rows]
