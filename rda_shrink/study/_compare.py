"""Run every method on every split."""

import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils import Bunch, indexable

from .._axes import require_matplotlib
from .._files.writing import check_output
from .._validation.columns import group_names, order_warnings
from .._validation.labels import check_labels, require_two_classes
from .._validation.parameters import check_choice, check_count, check_flag, require_plain
from ._classifier import StudyClassifier
from ._comparison import Comparison, plan_under
from ._methods import methods_under
from ._permutation import run_permutations
from ._prepare import needs_preparing
from ._report.page import write_report
from ._source import Source
from ._splits import Plan, make_splits, splits_by_group
from ._summary import COMPARED


def compare(
    X: ArrayLike,
    y: ArrayLike,
    estimators: Mapping[str, Any] | Sequence[Any] | StudyClassifier | None = None,
    *,
    repeats: int = 10,
    train_share: float | Sequence[float] = 0.5,
    groups: ArrayLike | None = None,
    random_state: int | np.random.RandomState | None = 0,
    n_jobs: int | None = None,
    progress: bool = True,
    report: str | os.PathLike[str] | None = None,
    measure: str = "accuracy",
    n_permutations: int | None = None,
    each_group: bool = False,
) -> pd.DataFrame:
    """Fit and score classifiers on the same seeded, stratified splits.

    Each trial fits a fresh clone on the training samples alone, so tuning never sees a test sample.
    It gives the warnings of ``rda-shrink compare``: of duplicates, replicates and outliers, of an
    order of the samples that matters, of features that a class lacks, and of unequal classes.

    Parameters
    ----------
    X : array-like of shape (n_samples, n_features)
        It may have missing values, and a DataFrame may have text or categories. An estimator is
        offered X as it is, and is put in a :class:`StudyClassifier` if it refuses.
    y : array-like of shape (n_samples,)
    estimators : dict, list or StudyClassifier, default=None
        Classifiers by name, or a list of classifiers or of (name, classifier) pairs. None is
        `default_estimators`. One :class:`StudyClassifier` runs those under its analysis, and its
        panel beside them, as the command line does. On wide data their "Shrinkage LDA" is computed
        by Woodbury's identity, so its time is ours.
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
    report : str or path, default=None
        Write the whole study there, as one HTML page. That needs matplotlib.
    measure : {"accuracy", "balanced_accuracy", "roc_auc", "log_loss"}, default="accuracy"
        The score that the report compares.
    n_permutations : int, default=None
        Add a :func:`permutation_test` to the report.
    each_group : bool, default=False
        Hold out one group at a time, in place of ``repeats`` and ``train_share``. The results then
        name it in the column ``group``.

    Returns
    -------
    results : DataFrame
        A row for each method and split, with the columns ``method``, ``train_share``,
        ``split``, ``n_train``, ``n_test``, ``accuracy``, ``balanced_accuracy``, ``log_loss``,
        ``fit_time``, ``predict_time`` (in seconds), ``error``, ``roc_auc``,
        ``majority_accuracy`` (of always guessing the largest training class), ``recall_``
        followed by each class, and ``imputation`` ("regression" or "minimum", if the method
        imputed numbers). A failed trial has its reason in ``error``, and no measures. ``log_loss``
        needs ``predict_proba``. With ``groups``, the last column is their number, ``n_groups``.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from rda_shrink.study import compare, summarize
    >>> results = compare(*load_iris(return_X_y=True), repeats=3)
    >>> summarize(results)["method"].tolist()
    ['Coupled RSCM', 'Linear pooling', 'Blend', 'CV-RDA', 'LDA', 'Shrinkage LDA']
    """
    path = None if report is None else Path(report)
    check_output("report", path, (".html", ".htm"))
    if path is not None:
        require_matplotlib()
    plan = make_plan(X, y, groups, train_share, repeats, random_state, each_group)
    check_flag("progress", progress)
    check_choice("measure", measure, *COMPARED)
    if n_permutations is not None and (
        path is None or not check_count("n_permutations", n_permutations)
    ):
        raise ValueError("n_permutations is for the report. Give one, or call permutation_test.")
    study = StudyClassifier() if estimators is None else estimators
    if is_default := isinstance(study, StudyClassifier):
        methods = methods_under(study, plan)
    else:
        methods = _by_name(estimators)
        study = _shared_by(methods)
    source = Source.of(X, len(plan.codes))
    comparison = Comparison(plan, study, methods, source, measure, random_state, n_jobs)
    doubts = comparison.check(repeats, strict=is_default or path is not None)
    for doubt in order_warnings(X, y=y, groups=groups) + doubts:
        warnings.warn(doubt, stacklevel=2)
    results = comparison.run(progress, for_report=path is not None)
    if path is not None:
        comparison.select_panel()
        if n_permutations:
            comparison.permute(n_permutations, progress)
        write_report(comparison, comparison.advice(), path)
    return results


def permutation_test(
    estimator: Any,
    X: ArrayLike,
    y: ArrayLike,
    *,
    groups: ArrayLike | None = None,
    n_permutations: int = 999,
    measure: str = "accuracy",
    repeats: int = 10,
    train_share: float = 0.5,
    random_state: int | np.random.RandomState | None = 0,
    n_jobs: int | None = None,
    progress: bool = True,
) -> Bunch:
    """Test whether a classifier does better than chance, as ``--permutations`` does.

    Each permutation of the classes repeats the splits of :func:`compare` and every fit.

    Parameters
    ----------
    estimator : classifier, or a dict or list of them
        Of several, each permutation takes the best, so that the choice is allowed for.
    X, y, groups, measure, repeats, train_share, random_state, n_jobs, progress
        As in :func:`compare`. Classes are permuted between groups if each group has one class,
        and otherwise within them.
    n_permutations : int, default=999

    Returns
    -------
    test : Bunch
        ``score`` is the mean over the splits, and ``null_scores`` the same under each permutation.
        ``p_value`` counts the true classes as one permutation, and a failed one as just as good.
    """
    plan = make_plan(X, y, groups, train_share, repeats, random_state)
    methods = _by_name(estimator if isinstance(estimator, Mapping | list | tuple) else [estimator])
    check_choice("measure", measure, *COMPARED)
    n = check_count("n_permutations", n_permutations)
    plan = plan_under(_shared_by(methods), plan, None)
    test = run_permutations(plan, methods, measure, n, random_state, n_jobs, progress)
    return Bunch(p_value=test.p_value, score=test.observed, null_scores=test.null)


def _shared_by(methods: dict[str, Any]) -> StudyClassifier:
    """The analysis of all the methods, if they are studies that differ only in their estimators."""
    studies = [m if isinstance(m, StudyClassifier) else StudyClassifier() for m in methods.values()]
    plain = [study._around(None) for study in studies]
    return plain[0] if len(set(map(repr, plain))) == 1 else StudyClassifier()


def make_plan(
    X: Any, y: Any, groups: Any, shares: Any, repeats: Any, seed: Any, each_group: bool = False
) -> Plan:
    require_plain("X", X)
    rows = indexable(X)[0]
    rows = rows if hasattr(rows, "shape") else np.asarray(rows)
    classes, codes = check_labels(y, rows.shape[0])
    require_two_classes(classes)
    if check_flag("each_group", each_group):
        splits, members = splits_by_group(groups, len(codes))
    else:
        splits, members = make_splits(classes, codes, groups, shares, repeats, seed)
    names = group_names(groups, len(codes))
    return Plan(rows, classes, codes, members, splits, needs_preparing(rows), group_names=names)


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
