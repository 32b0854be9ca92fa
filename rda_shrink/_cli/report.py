"""A study's results as text for a terminal."""

from typing import Any

import pandas as pd

from ..study import summarize
from ..study._summary import BASELINE

_HEADINGS = ("Method", "Accuracy %", "Balanced %", "Log loss", "Fit ms", "Predict ms")


def report(results: pd.DataFrame, grouped: bool) -> str:
    """A table for each training share, then every failure with its reason."""
    lines = []
    for share, block in summarize(results).groupby("train_share"):
        sizes = results.loc[results["train_share"] == share, ["n_train", "n_test"]].mean()
        n = block["splits"].max()
        lines += [
            "",
            f"{n} {'grouped' if grouped else 'stratified'} split{'s' * int(n > 1)} at a training "
            f"share of {share:g}: {sizes['n_train']:,.0f} rows train, {sizes['n_test']:,.0f} test"
            + " on average"
            * grouped,
            *_align([[*_HEADINGS, f"Against {BASELINE}"], *map(_row, block.itertuples())]),
        ]
    lines += [
        "",
        "Scores are means and times are medians. The last column is the paired difference in",
        "accuracy, with a 95% interval that allows for overlapping splits.",
    ]
    failures = results.dropna(subset="error").groupby(["method", "error"], sort=False).size()
    for (method, error), count in failures.items():
        total = (results["method"] == method).sum()
        lines.append(f"{method} failed on {count} of {total} splits: {error}")
    return "\n".join(lines)


def _row(row: Any) -> list[str]:
    if row.failed == row.splits:
        return [row.method, "failed", *["-"] * 5]
    difference = "-"
    if row.method != BASELINE and pd.notna(row.difference):
        interval = f" [{100 * row.low:+.1f}, {100 * row.high:+.1f}]" if pd.notna(row.low) else ""
        difference = f"{100 * row.difference:+.1f}{interval}"
    return [
        row.method + (f" ({row.failed} failed)" if row.failed else ""),
        f"{100 * row.accuracy:.1f}",
        f"{100 * row.balanced_accuracy:.1f}",
        f"{row.log_loss:.3f}",
        f"{1e3 * row.fit_time:,.1f}",
        f"{1e3 * row.predict_time:,.1f}",
        difference,
    ]


def _align(rows: list[list[str]]) -> list[str]:
    first, *others = (max(map(len, column)) for column in zip(*rows, strict=True))
    return ["  ".join([row[0].ljust(first), *map(str.rjust, row[1:], others)]) for row in rows]
