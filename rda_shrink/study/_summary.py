"""Means over the splits and paired differences, with their intervals."""

import numpy as np
import pandas as pd

from .._core.rule.interval import Interval
from .._validation.parameters import check_choice, is_number
from ._intervals import Resampled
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
        What the differences and the intervals are of.
    level : float, default=0.95
        The confidence level.

    Returns
    -------
    summary : DataFrame
        ``method``, ``train_share``, the numbers of ``splits`` and of ``failed`` ones, the mean
        scores and median times of the others, and ``difference``, ``low`` and ``high``. The
        difference is over the splits on which both methods ran, and its interval needs two
        that differ. The means of ``roc_auc``, ``majority_accuracy`` and the recalls follow, if
        the results have them. ``score_low`` and ``score_high`` bound the method's own ``measure``.

    Notes
    -----
    Splits share samples, so their scores are correlated. The interval is Nadeau and Bengio's
    corrected resampled t, which multiplies the differences' variance by
    ``1 / splits + n_test / n_train``. An accuracy or an AUC has Wilson's interval with that
    variance, but no less than one test of every sample would have. That of a log loss is
    on the logarithmic scale. Fewer than six groups support no interval.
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
                resampled = _resampled(gaps, trials, level)
                bound = np.inf if measure == "log_loss" else 1.0
                row["difference"] = resampled.mean
                row["low"], row["high"] = resampled.difference_interval(bound)
            others = trials.filter(regex="^(roc_auc$|majority_accuracy$|recall_)").astype(float)
            row |= others.mean().to_dict()
            row["score_low"], row["score_high"] = _own_interval(trials, measure, level)
            rows.append(row)
    return pd.DataFrame(rows)


def _resampled(values: pd.Series, trials: pd.DataFrame, level: float) -> Resampled:
    n_groups = trials["n_groups"].max() if "n_groups" in trials else np.inf
    overlap = (trials["n_test"] / trials["n_train"]).mean()
    return Resampled(values.dropna().to_numpy(float), overlap, n_groups, level)


def _own_interval(trials: pd.DataFrame, measure: str, level: float) -> Interval:
    resampled = _resampled(trials[measure], trials, level)
    if measure == "log_loss":
        return resampled.positive_interval()
    n_samples = (trials["n_train"] + trials["n_test"]).mean()
    if measure != "accuracy" and "majority_accuracy" in trials:
        # These weigh the classes alike. With proportions m and 1 - m, a sample counts 4 m (1 - m).
        m = max(trials["majority_accuracy"].mean(), 0.5)
        n_samples = max(4 * m * (1 - m) * n_samples, 1.0)
    return resampled.proportion_interval(n_samples)
