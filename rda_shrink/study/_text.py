"""A study's results as rows of text, and as text for a terminal."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score

from .._classifiers.summary import IMPUTATIONS
from .._core.analysis import apply_steps
from .._core.arrays import Array, dense
from .._files.cells import count, quoted
from ._methods import BASELINE, CLOSED_FORM, INCLUDED, PANEL
from ._permutation import PermutationTest
from ._prepare import as_frame
from ._splits import Plan
from ._summary import summarize

MEASURE_NAMES = {
    "accuracy": "accuracy",
    "balanced_accuracy": "balanced accuracy",
    "roc_auc": "ROC AUC",
    "log_loss": "log loss",
}
_HEADINGS = {
    "method": "Method",
    "accuracy": "Accuracy %",
    "balanced_accuracy": "Balanced %",
    "roc_auc": "AUC",
    "log_loss": "Log loss",
    "fit_time": "Fit ms",
    "predict_time": "Predict ms",
}
_MAX_ROWS = 30  # of classes or groups
_MAX_MEDIANS = 6  # classes
_NAME = 56  # letters of a feature's name that a terminal shows


def report(results: pd.DataFrame, plan: Plan, measure: str) -> str:
    """Tables for each training share, then every failure with its reason."""
    lines, tables = [], blocks(results, plan, measure)
    for block in tables:
        lines += ["", block["title"], *aligned(block["scores"]), *map(wrapped, block["remarks"])]
        for headings, *rows in block["details"]:
            lines += ["", *aligned([headings, *([quoted(name), *rest] for name, *rest in rows)])]
        lines += [block["more"]] if block["more"] else []
    notes = "Scores are means and times are medians."
    if BASELINE in set(results["method"]):
        notes += f" Against {BASELINE} is the paired difference in {MEASURE_NAMES[measure]}."
    if any(block["intervals"] for block in tables):
        notes += " Brackets hold 95% confidence intervals that allow for overlapping splits."
    lines += ["", wrapped(notes)]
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
    return format(value, ".1%" if unit_of(measure) == 100 else ".3f")


def p_text(test: PermutationTest) -> str:
    """The p-value to three significant digits, such as "p = 0.01"."""
    return f"p = {np.format_float_positional(test.p_value, 3, fractional=False, trim='-')}"


def permutation_text(test: PermutationTest) -> str:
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


def blocks(results: pd.DataFrame, plan: Plan, measure: str) -> list[dict[str, Any]]:
    """For each training proportion: a title, a table of scores, and tables of details."""
    found, grouped = [], plan.groups is not None
    for share, block in summarize(results, measure=measure).groupby("train_share"):
        trials = results[results["train_share"] == share]
        sizes = trials[["n_train", "n_test"]].mean()
        n = block["splits"].max()
        title = (
            f"{count(n, 'grouped split' if grouped else 'stratified split')} at a training "
            f"proportion of {share:g}"
        )
        recalls = 100 * block.set_index("method").filter(regex="^recall_").T
        details = {("Recall %", 1): recalls.rename(lambda name: name.removeprefix("recall_"))}
        if plan.each_group:
            title = f"{n:,} splits that each hold out one group"
            details = {**_by_group(trials, measure), **details}
        headings = [
            f"{heading} [95%]" if name == measure and block["score_low"].notna().any() else heading
            for name, heading in _HEADINGS.items()
        ]
        headings += [f"Against {BASELINE}"] if "difference" in block else []
        guess = np.bincount(plan.codes).max() / len(plan.codes)
        found.append(
            {
                "title": f"{title}: {sizes['n_train']:,.0f} samples train, "
                f"{sizes['n_test']:,.0f} test{' on average' if grouped else ''}",
                "scores": [headings, *(_row(row, measure) for _, row in block.iterrows())],
                "remarks": [
                    f"Always guessing the largest class has an accuracy of {guess:.1%}.",
                    *_added_value(trials, measure),
                ],
                "details": [_lowest(table, *key) for key, table in details.items()],
                "more": "Only the lowest rows are shown. --output writes all of them."
                * (max(map(len, details.values())) > _MAX_ROWS),
                "intervals": block["score_low"].notna().any(),
            }
        )
    return found


def _by_group(trials: pd.DataFrame, measure: str) -> dict[tuple[str, int], pd.DataFrame]:
    """Each held-out group's score and AUC by method, under a heading and a number of digits."""
    tables, order = {}, {"index": trials["group"].unique(), "columns": trials["method"].unique()}
    for name in dict.fromkeys([measure, "roc_auc"]):
        table = unit_of(name) * trials.pivot(index="group", columns="method", values=name)
        if table.notna().any(axis=None):
            digits = 1 if unit_of(name) == 100 else 3
            tables[f"{_HEADINGS[name]} by group", digits] = table.reindex(**order)
    return tables


def _lowest(table: pd.DataFrame, heading: str, digits: int) -> list[list[str]]:
    if len(table) > _MAX_ROWS:
        table = table.loc[table.mean(axis=1).nsmallest(_MAX_ROWS).index]
    rows = ([name, *(_number(v, digits) for v in values)] for name, *values in table.itertuples())
    return [[heading, *table.columns], *rows]


def _added_value(trials: pd.DataFrame, measure: str) -> list[str]:
    """What the panel adds to the features that it was told to include."""
    if not {PANEL, INCLUDED} <= set(trials["method"][trials["error"].isna()]):
        return []
    row = summarize(trials, baseline=INCLUDED, measure=measure).set_index("method").loc[PANEL]
    return [
        "Against the included features alone, the panel's paired difference in "
        f"{MEASURE_NAMES[measure]} is {_bounded(row[['difference', 'low', 'high']], measure, '+')}."
    ]


def failures(results: pd.DataFrame) -> list[str]:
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


def _bounded(values: Any, measure: str, sign: str = "") -> str:
    value, low, high = (_score(each, measure, sign) for each in values)
    return value if low == high else f"{value} [{low}, {high}]"


def _row(row: pd.Series, measure: str) -> list[str]:
    if row["failed"] == row["splits"]:
        return [row["method"], "failed", *["-"] * (5 + ("difference" in row))]
    scores = {name: _score(row[name], name) for name in MEASURE_NAMES}
    scores[measure] = _bounded(row[[measure, "score_low", "score_high"]], measure)
    cells = [
        row["method"] + (f" ({row['failed']} failed)" if row["failed"] else ""),
        *scores.values(),
        *(_number(1e3 * row[name], 1) for name in ("fit_time", "predict_time")),
    ]
    if "difference" not in row:
        return cells
    difference = _bounded(row[["difference", "low", "high"]], measure, "+")
    return [*cells, "-" if row["method"] == BASELINE else difference]


def panel_rows(study: Any, X: Any, y: Array) -> list[list[str]]:
    """Headings, then each feature, best first. Its medians are after any normalisation."""
    panel, form, rows = study.estimator_, study._form, []
    names, codes = form.class_names, np.unique(y, return_inverse=True)[1]
    values = form.encoder(as_frame(X)) if hasattr(X, "columns") or form.categories else X
    values = apply_steps(form.steps[: bool(form.analysis.normalize)], values)[:, panel.order_]
    table = pd.DataFrame(dense(values), dtype=float)
    medians = table.groupby(codes).median().reindex(range(len(names)))
    shown, n_ends = range(len(names) if len(names) <= _MAX_MEDIANS else 0), min(len(names) - 1, 2)
    for i, j in enumerate(panel.order_):
        means = panel.estimator_.means_[:, np.searchsorted(form.model.features, j)]
        known = table[i].notna().to_numpy()
        area = "-"
        if len(set(highest := codes[known] == means.argmax())) == 2:
            area = f"{roc_auc_score(highest, table[i][known]):.3f}"
        ends = [names[k] for k in (means.argmax(), means.argmin())[:n_ends]]
        middles = (
            "-" if np.isnan(m := medians[i][k]) else f"{float(f'{m:.4g}'):,g}" for k in shown
        )
        frequency = f"{panel.selection_frequency_[j]:.0%}"
        rows.append([form.encoder.names[j], *ends, *middles, area, frequency])
    directions = ["Higher in"] if n_ends == 1 else ["Highest in", "Lowest in"]
    headings = (f"Median {quoted(names[k], 16)}" for k in shown)
    return [["Feature", *directions, *headings, "Own AUC", "Folds that chose it"], *rows]


def panel_text(study: Any, X: Any, y: Array) -> str:
    headings, *rows = panel_rows(study, X, y)
    n = min(len(study.classes_), 3)  # cells of names
    shown = ([quoted(row[0], _NAME), *map(quoted, row[1:n]), *row[n:]] for row in rows)
    title = f"The panel of {len(rows):,}, selected from all training samples, best first:"
    note = "An own AUC is on the samples that selected the feature, so it is optimistic."
    return "\n".join(["", title, *aligned([headings, *shown]), note])


def aligned(rows: list[list[str]]) -> list[str]:
    """The lines of a table, whose first column is flush left and the others flush right."""
    first, *others = (max(map(len, column)) for column in zip(*rows, strict=True))
    return ["  ".join([row[0].ljust(first), *map(str.rjust, row[1:], others)]) for row in rows]
