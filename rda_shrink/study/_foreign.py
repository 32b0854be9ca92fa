"""What a study needs of a classifier that is not ours: priors, held-out scores, and groups."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import expit
from sklearn import get_config
from sklearn.base import clone
from sklearn.model_selection import GroupKFold, StratifiedKFold
from sklearn.pipeline import Pipeline

from .. import RegularizedDiscriminant, RegularizedDiscriminantCV
from .._classifiers.findings import FindingsMixin
from .._core.arrays import ALL, Array
from .._core.impute.prepare import NO_IMPUTATION, Prepared
from .._core.rule.threshold import log_odds

_FOLDS = 5  # of a classifier that holds out no samples by itself


@dataclass(frozen=True)
class Foreign:
    """A fitted scikit-learn classifier, with as much of a `Model` as a `ModelFile` calls."""

    estimator: Any
    shares: Array  # the priors that it was fitted under
    priors: Array | None = None
    imputation, features, columns, typical = NO_IMPUTATION, None, ALL, None

    def prepare(self, X: Any, treat_wild: bool = True) -> Prepared:
        return Prepared(X)

    def probabilities(self, samples: Prepared) -> Array:
        """By Bayes' rule, other priors multiply P(k | x) by their ratio to the earlier ones."""
        result = _probabilities(self.estimator, samples.X)
        if self.priors is None:
            return result
        result = result * self.priors / np.where(self.shares > 0, self.shares, np.inf)
        return result / result.sum(axis=1, keepdims=True)

    def with_priors(self, priors: Array | None) -> "Foreign":
        return replace(self, priors=priors)


def _probabilities(estimator: Any, X: Any) -> Array:
    """A classifier without probabilities has its scores for log odds, for a threshold to read."""
    if hasattr(estimator, "predict_proba"):
        return estimator.predict_proba(X)
    return expit(np.outer(estimator.decision_function(X), [-1, 1]))


def held_out_scores(
    model: Any, X: Array, codes: Array, groups: Array | None, positive: int
) -> tuple[Array, Array]:
    """The positive class's log odds under fits without each sample, and which are positive.

    A search is refitted at the hyperparameters that it chose.
    """
    if isinstance(model, FindingsMixin):
        scores = log_odds(model.left_out_proba_, positive)
    else:
        scores, chosen = np.full(len(codes), np.nan), _chosen(model)
        for train, test in _folds(codes, groups):
            if np.ptp(codes[train]):
                fitted = clone(chosen).fit(X[train], model.classes_[codes[train]])
                scores[test] = log_odds(_probabilities(fitted, X[test]), positive)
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


def groups_argument(model: Any, groups: Array | None) -> dict[str, Array]:
    """The groups as an argument of ``fit``, if the model has a use for them."""
    return {key: groups} if groups is not None and (key := _groups_key(model)) else {}


def _groups_key(model: Any) -> str | None:
    """The argument of ``fit`` that takes the groups, if the model has a use for them."""
    if isinstance(model, FindingsMixin) or hasattr(model, "_fit_to"):  # or a StudyClassifier
        return "groups"
    # A subclass of Pipeline may resample, and so part the samples from their groups.
    if type(model) is Pipeline:
        if get_config()["enable_metadata_routing"]:
            return "groups" if model.get_metadata_routing().consumes("fit", ["groups"]) else None
        name, last = model.steps[-1]
        key = _groups_key(last)
        return key and f"{name}__{key}"
    splitter = getattr(model, "cv", None)
    if splitter is None or not hasattr(splitter, "get_metadata_routing"):
        return None
    return "groups" if splitter.get_metadata_routing().consumes("split", ["groups"]) else None
