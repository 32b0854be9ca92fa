"""Priors and thresholds for any fitted classifier, from its training samples alone."""

from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.model_selection import GroupKFold, StratifiedKFold

from .. import RegularizedDiscriminant, RegularizedDiscriminantCV
from .._classifiers.findings import FindingsMixin
from .._core.arrays import Array
from .._core.rule.threshold import log_odds

_FOLDS = 5  # of a classifier that holds out no samples by itself


def reweighted(probabilities: Array, old: Array, new: Array) -> Array:
    """Probabilities under other priors: by Bayes' rule, P(k | x) is multiplied by new / old."""
    result = probabilities * np.divide(new, old, out=np.zeros(len(new)), where=old > 0)
    return result / result.sum(axis=1, keepdims=True)


def positive_scores(model: Any, X: Any, positive: int) -> Array:
    """The log odds of the positive one of two classes, or else the decision function."""
    if len(model.classes_) < 2:
        raise ValueError("A threshold needs training samples of both classes.")
    if hasattr(model, "predict_proba"):
        return log_odds(model.predict_proba(X), positive)
    return model.decision_function(X) * (1 if positive else -1)


def held_out_scores(
    model: Any, X: Array, codes: Array, groups: Array | None, positive: int
) -> tuple[Array, Array]:
    """`positive_scores` of training samples under fits without them, and which are positive.

    A search is refitted at the hyperparameters that it chose.
    """
    if isinstance(model, FindingsMixin):
        scores = log_odds(model.left_out_proba_, positive)
    else:
        scores, chosen = np.full(len(X), np.nan), _chosen(model)
        for train, test in _folds(codes, groups):
            if np.ptp(codes[train]):
                fitted = clone(chosen).fit(X[train], codes[train])
                scores[test] = positive_scores(fitted, X[test], positive)
    held = ~np.isnan(scores)
    return scores[held], codes[held] == positive


def _chosen(model: Any) -> Any:
    if isinstance(model, RegularizedDiscriminantCV):
        return RegularizedDiscriminant(standardize=model.standardize, **model.best_params_)
    return getattr(model, "best_estimator_", model)


def _folds(codes: Array, groups: Array | None) -> Any:
    if groups is not None and (n_groups := len(set(groups))) > 1:
        return GroupKFold(min(_FOLDS, n_groups)).split(codes, codes, groups)
    return StratifiedKFold(int(np.clip(np.bincount(codes).min(), 2, _FOLDS))).split(codes, codes)
