"""Run every method on every split."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils import check_array, indexable

from .._files.encoder import Encoder
from .._validation.columns import order_warnings
from .._validation.labels import check_labels, require_two_classes
from .._validation.matrices import require_plain
from .._validation.parameters import check_flag
from .._validation.samples import require_measurements
from ._fill import absent_doubts
from ._methods import defaults_for, for_width
from ._order import order_doubts
from ._prepare import as_frame, needs_preparing
from ._running import results_of, run_plan
from ._splits import Plan, make_splits, split_doubts


def compare(
    X: ArrayLike,
    y: ArrayLike,
    estimators: Mapping[str, Any] | Sequence[Any] | None = None,
    *,
    repeats: int = 10,
    train_share: float | Sequence[float] = 0.5,
    groups: ArrayLike | None = None,
    random_state: int | np.random.RandomState | None = 0,
    n_jobs: int | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Fit and score classifiers on the same seeded, stratified splits.

    Each trial fits a fresh clone on the training samples alone, so tuning never sees a test sample.
    Without ``groups``, a warning says if contiguous blocks of samples score clearly lower than
    random splits, as they do when neighbours share a subject or a recording. Another says if a
    class lacks some features.

    Parameters
    ----------
    X : array-like of shape (n_samples, n_features)
        It may have missing values, and a DataFrame may have text or categories. Each split's
        training samples choose one imputation for all methods, as ``CoupledRSCMDiscriminant``
        does, and categories are one-hot encoded. Your own estimator is first offered X as it is.
    y : array-like of shape (n_samples,)
    estimators : dict or list, default=None
        Classifiers by name, or a list of classifiers or of (name, classifier) pairs. None is
        `default_estimators`. With more features than samples, their "Shrinkage LDA" is computed
        by Woodbury's identity: its predictions are scikit-learn's, but its times are ours.
    repeats : int, default=10
        Splits for each training proportion. If fewer distinct ones exist, only those are run.
    train_share : float or list of float, default=0.5
        The proportion of the samples to train on. Several give a learning curve. From 0.5 up, a
        class of three samples trains on at least two.
    groups : array-like of shape (n_samples,), default=None
        Samples of one group stay on one side of a split. The proportion then counts groups,
        and the splits are not stratified. The training groups go to the closed-form
        classifiers and the blend, and to an estimator whose ``cv`` splits by group, as the default
        cross-validated RDA's does. Either may be the last step of a ``Pipeline``.
    random_state : int, RandomState or None, default=0
        The seed of the splits. None draws new ones on each call.
    n_jobs : int, default=None
        Trials to run at once, through joblib. Trials that share cores take longer.
    progress : bool, default=True
        Show a progress bar during a long run, if standard error is a terminal, and say there
        after its first split if a method will take minutes.

    Returns
    -------
    results : DataFrame
        A row for each method and split, with the columns ``method``, ``train_share``,
        ``split``, ``n_train``, ``n_test``, ``accuracy``, ``balanced_accuracy``, ``log_loss``,
        ``fit_time``, ``predict_time`` (in seconds), ``error``, ``roc_auc``,
        ``majority_accuracy`` (of always guessing the largest training class), ``recall_``
        followed by each class, and ``imputation`` ("regression" or "minimum", if the study filled
        in numbers). A failed trial has its reason in ``error``, and no measures. ``log_loss``
        needs ``predict_proba``. With ``groups``, the last column is their number, ``n_groups``.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from rda_shrink.study import compare, summarize
    >>> results = compare(*load_iris(return_X_y=True), repeats=3)
    >>> summarize(results)["method"].tolist()
    ['Coupled RSCM', 'Linear pooling', 'Blend', 'CV-RDA', 'LDA', 'Shrinkage LDA']
    """
    plan = make_plan(X, y, groups, train_share, repeats, random_state)
    if estimators is None:  # give one clear error, not the same failure in every trial
        require_measurements(X)
        numbers = Encoder.of(frame := as_frame(plan.X))(frame) if plan.unprepared else X
        check_array(numbers, ensure_all_finite="allow-nan", input_name="X")
    progress, own = check_flag("progress", progress), estimators is not None
    methods = for_width(_by_name(estimators) if own else defaults_for(plan), plan)[0]
    doubts = order_warnings(X, y=y, groups=groups)
    doubts += [*absent_doubts(plan), *order_doubts(plan, "the argument groups")]
    for doubt in doubts + split_doubts(plan, repeats):
        warnings.warn(doubt, stacklevel=2)
    return results_of(run_plan(plan, methods, n_jobs, progress, raw_first=own))


def make_plan(X: Any, y: Any, groups: Any, train_share: Any, repeats: Any, seed: Any) -> Plan:
    """Check the arguments of `compare`, and draw its splits."""
    require_plain("X", X)
    rows = indexable(X)[0]
    rows = rows if hasattr(rows, "shape") else np.asarray(rows)
    classes, codes = check_labels(y, rows.shape[0])
    require_two_classes(classes)
    splits, members = make_splits(classes, codes, groups, train_share, repeats, seed)
    return Plan(rows, classes, codes, members, splits, needs_preparing(rows))


def _by_name(estimators: Any) -> dict[str, Any]:
    given = list(estimators.items()) if isinstance(estimators, Mapping) else estimators
    if not isinstance(given, list | tuple) or not given:
        raise ValueError("estimators must be a dict or a list that holds at least one classifier.")
    methods: dict[str, Any] = {}
    for item in given:
        name, estimator = item if isinstance(item, tuple) else (type(item).__name__, item)
        if isinstance(estimator, type) or not all(
            hasattr(estimator, a) for a in ("fit", "predict")
        ):
            raise ValueError(f"estimators must hold classifier instances, not {estimator!r}.")
        if str(name) in methods:
            raise ValueError(f"Two estimators are called {name!r}. Name them in a dict.")
        methods[str(name)] = estimator
    return methods
