"""Means over the splits, and paired differences with honest intervals."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from .._validation.parameters import check_choice, is_number
from ._methods import BASELINE
from ._trial import MEASURES

COMPARED = ("accuracy", "balanced_accuracy", "roc_auc", "log_loss")
_COLUMNS = ("method", "train_share", "split", "n_train", "n_test", *MEASURES, "error")


def summarize(
    results: pd.DataFrame,
    *,
    baseline: str | None = None,
    measure: str = "accuracy",
    level: float = 0.95,
) -> pd.DataFrame:
    """Reduce the results of `compare` to a row for each training proportion and method.

    Parameters
    ----------
    results : DataFrame
        From `compare`, or read back from a file that ``--output`` wrote.
    baseline : str, default=None
        The method to subtract. None is "CV-RDA" if it was run; if not, the differences are
        left out.
    measure : {"accuracy", "balanced_accuracy", "roc_auc", "log_loss"}, default="accuracy"
        What the differences are of.
    level : float, default=0.95
        The confidence level.

    Returns
    -------
    summary : DataFrame
        ``method``, ``train_share``, the numbers of ``splits`` and of ``failed`` ones, the mean
        scores and median times of the others, and ``difference``, ``low`` and ``high``. The
        difference is over the splits on which both methods ran, and its interval needs two
        that differ. The means of ``roc_auc``, ``majority_accuracy`` and the recalls follow, if
        the results have them.

    Notes
    -----
    Splits share samples, so their scores are correlated. The interval is Nadeau and Bengio's
    corrected resampled t, which multiplies the differences' variance by
    ``1 / splits + n_test / n_train``.
    """
    check_choice("measure", measure, *COMPARED)
    if not is_number(level) or not 0 < level < 1:
        raise ValueError(f"level must be between 0 and 1, not {level!r}.")
    if missing := [
        name for name in (*_COLUMNS, measure) if name not in getattr(results, "columns", ())
    ]:
        raise ValueError(f"results must come from compare, but lacks the columns {missing}.")
    if results.duplicated(["method", "train_share", "split"]).any():
        raise ValueError("results holds a method's split twice. Summarise one study at a time.")
    methods = results["method"].unique().tolist()
    if baseline is not None and baseline not in methods:
        raise ValueError(f"baseline must be one of the methods, {methods}, not {baseline!r}.")
    baseline = BASELINE if baseline is None else baseline
    rows = []
    for share, block in results.groupby("train_share"):
        reference = block[block["method"] == baseline].set_index("split")[measure]
        for method, trials in block.groupby("method", sort=False):
            row = {"method": method, "train_share": share, "splits": len(trials)}
            row["failed"] = int(trials["accuracy"].isna().sum())
            for name in MEASURES:
                values = trials[name].dropna()
                row[name] = values.median() if name.endswith("_time") else values.mean()
            if baseline in methods:
                gaps = (trials.set_index("split")[measure] - reference).dropna()
                row |= _interval(
                    gaps, (trials["n_test"] / trials["n_train"]).mean(), level, measure
                )
            rows.append(
                row
                | trials.filter(regex="^(roc_auc$|majority_accuracy$|recall_)")
                .astype(float)
                .mean()
                .to_dict()
            )
    return pd.DataFrame(rows)


def _interval(gaps: pd.Series, overlap: float, level: float, measure: str) -> dict[str, Any]:
    n, mean, margin = len(gaps), gaps.mean(), np.nan
    if n > 1 and np.ptp(gaps) > 1e-12:  # splits that agree show no variance, not that there is none
        margin = stats.t.ppf((1 + level) / 2, n - 1) * gaps.std() * np.sqrt(1 / n + overlap)
    bound = np.inf if measure == "log_loss" else 1.0
    low, high = np.clip([mean - margin, mean + margin], -bound, bound)
    return {"difference": mean, "low": low, "high": high}
