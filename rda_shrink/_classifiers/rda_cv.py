"""Friedman's regularised discriminant analysis, tuned by cross-validation."""

import warnings
from collections.abc import Callable
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.metrics import get_scorer
from sklearn.model_selection import StratifiedKFold, check_cv
from sklearn.utils.metadata_routing import get_routing_for_object

from .._core.arrays import Array, dense
from .._core.factors.grid import grid_scores
from .._core.rule import density
from .._core.samples.table import weigh
from .._core.samples.values import require_finite
from .._core.scatter.routes import scatter_of
from .._core.scatter.scaling import fit_scaling
from .._updates import updating
from .._validation.labels import Priors, check_priors
from .._validation.options import SINGULAR
from .._validation.parameters import check_count, check_flag, check_numbers
from .rda import BaseFriedman, fit_friedman


class RegularizedDiscriminantCV(BaseFriedman):
    """Friedman's RDA with its two hyperparameters chosen by a built-in grid search.

    It gives the scores of ``GridSearchCV`` over :class:`RegularizedDiscriminant` in far less time,
    because each fold's factorisations serve many grid points. Among points that tie for the best
    score, it takes the one nearest to their centre.

    Parameters
    ----------
    alphas, betas : int or array-like, default=9
        A count of evenly spaced values from 0 to 1, or the values.
    cv : int, splitter or iterable of splits, default=10
        A count means unshuffled stratified folds, and fewer if no class has that many samples.
    scoring : str or callable, default=None
        A scikit-learn scorer that works from predictions. None is accuracy.
    standardize : bool, default=True
        Divide each feature by its pooled within-class standard deviation, in each fold.
    priors : "uniform", "balanced", mapping or array-like of shape (n_classes,), default=None
        The prior probabilities of the classes, by label in a dict or a Series, or in the order of
        ``classes_``. None takes the class proportions. "balanced" is the same as "uniform".

    Attributes
    ----------
    best_params_ : dict
        The chosen ``alpha`` and ``beta``.
    best_score_ : float
    cv_scores_ : ndarray of shape (n_alphas, n_betas)
        Mean score over the folds; ``-inf`` where a covariance was singular.
    alphas_, betas_ : ndarray
        The grid.
    classes_, priors_, means_, scale_, weights_, ridge_, alpha_, beta_, covariances_
    feature_importances_, coef_, intercept_
        As in :class:`CoupledRSCMDiscriminant`, refitted on all samples.

    See Also
    --------
    CoupledRSCMDiscriminant : The same estimate without a search.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from rda_shrink import RegularizedDiscriminantCV
    >>> model = RegularizedDiscriminantCV(alphas=5, betas=3).fit(*load_iris(return_X_y=True))
    >>> model.cv_scores_.shape
    (5, 3)
    """

    def __init__(
        self,
        *,
        alphas: int | ArrayLike = 9,
        betas: int | ArrayLike = 9,
        cv: Any = 10,
        scoring: str | Callable[..., float] | None = None,
        standardize: bool = True,
        priors: Priors = None,
    ) -> None:
        self.alphas = alphas
        self.betas = betas
        self.cv = cv
        self.scoring = scoring
        self.standardize = standardize
        self.priors = priors

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        groups: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
    ) -> "RegularizedDiscriminantCV":
        """Search the grid, then refit on all samples.

        ``groups`` goes to the splitter ``cv``. ``sample_weight`` is as in
        :meth:`CoupledRSCMDiscriminant.fit`, and weighs each fold's score too.
        """
        with updating(self) as draft:
            draft.alphas_, draft.betas_ = _grid("alphas", draft.alphas), _grid("betas", draft.betas)
            standardize = check_flag("standardize", draft.standardize)
            scorer = None if draft.scoring in (None, "accuracy") else get_scorer(draft.scoring)
            rows, codes, weights = draft._check_training(X, y, sample_weight)
            require_finite(rows)
            priors = check_priors(draft.priors, draft.classes_)
            counted = np.ones(len(codes), dtype=bool) if weights is None else weights > 0
            folds = [
                draft._score_fold(rows, codes, weights, train, test, priors, scorer)
                for train, test in draft._splits(rows, codes, groups, counted)
            ]
            if not folds:
                raise ValueError("cv gave no splits with samples of some weight on both sides.")
            draft.cv_scores_ = np.mean(folds, axis=0)
            i, j = best_point(draft.cv_scores_)
            alpha, beta = float(draft.alphas_[i]), float(draft.betas_[j])
            draft.best_params_ = {"alpha": alpha, "beta": beta}
            draft.best_score_ = float(draft.cv_scores_[i, j])
            draft._model = fit_friedman(
                weigh(rows, codes, len(draft.classes_), weights), alpha, beta, standardize, priors
            )
        return self

    def get_metadata_routing(self) -> Any:
        """Ask for ``groups`` as the splitter does, unless ``set_fit_request`` said otherwise."""
        request = super().get_metadata_routing()
        if request.fit.requests["groups"] is None:
            wanted = get_routing_for_object(self.cv).split.requests.get("groups", False)
            request.fit.add_request(param="groups", alias=wanted)
        return request

    def _splits(
        self, X: Array, codes: Array, groups: Any, counted: Array
    ) -> list[tuple[Array, Array]]:
        """Training and test positions, among the samples that are ``counted``."""
        positions = np.arange(len(codes))
        if not isinstance(self.cv, Integral):
            splitter = check_cv(self.cv, codes, classifier=True)
            splits = [
                (positions[train][counted[train]], positions[test][counted[test]])
                for train, test in splitter.split(X, self.classes_[codes], groups)
            ]
            return [(train, test) for train, test in splits if len(train) and len(test)]
        if groups is not None:
            raise ValueError("groups needs a splitter that uses them, such as cv=GroupKFold().")
        positions, codes = positions[counted], codes[counted]
        n_folds = min(check_count("cv", self.cv, 2), np.bincount(codes).max())
        if n_folds == 1:  # with one sample in every class, all grid points are the same model
            return [(positions, positions)]
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The least populated class")
            warnings.filterwarnings("ignore", "The number of unique classes")
            folds = StratifiedKFold(n_folds).split(codes, codes)
            return [(positions[train], positions[test]) for train, test in folds]

    def _score_fold(
        self,
        X: Array,
        codes: Array,
        weights: Array | None,
        train: Array,
        test: Array,
        priors: Array | None,
        scorer: Any,
    ) -> Array:
        present, local = np.unique(codes[train], return_inverse=True)
        rows = weigh(X[train], local, len(present), None if weights is None else weights[train])
        importance = np.ones(len(test)) if weights is None else weights[test]
        weighing = {} if weights is None else {"sample_weight": importance}
        scatter = scatter_of(rows, partial(fit_scaling, standardize=self.standardize))
        shares = scatter.marginals.shares
        offsets = density.log_priors(shares, None if priors is None else priors[present])[:, None]
        held, truth = X[test], codes[test]
        result = np.full((len(self.alphas_), len(self.betas_)), -np.inf)
        for which, j, scores in grid_scores(scatter, held, self.alphas_, self.betas_):
            scores += offsets
            if scorer is None:
                right = present[scores.argmax(axis=1)] == truth
                result[which, j] = right @ importance / importance.sum()
                continue
            for i, point in zip(which, scores, strict=True):
                full = np.full((len(self.classes_), len(test)), -np.inf)
                full[present] = point
                scored = _ScoredFold(self.classes_, held, full)
                result[i, j] = scorer(scored, held, self.classes_[truth], **weighing)
        if np.isnan(result).any():
            raise ValueError(f"scoring={self.scoring!r} is undefined on a fold. Use fewer folds.")
        return result


class _ScoredFold(ClassifierMixin, BaseEstimator):
    """Shows a scorer the predictions already made for one fold and grid point."""

    def __init__(self, classes: Array, rows: Array, scores: Array) -> None:
        self.classes = self.classes_ = classes
        self.rows = rows
        self.scores = scores

    def _scores(self, X: Array) -> Array:
        if X is not self.rows and not np.array_equal(dense(X), dense(self.rows)):
            raise ValueError("scoring may predict only the samples it is given. Use GridSearchCV.")
        return self.scores

    def predict(self, X: Array) -> Array:
        return self.classes_[self._scores(X).argmax(axis=0)]

    def predict_proba(self, X: Array) -> Array:
        return density.probabilities(self._scores(X)).T

    def predict_log_proba(self, X: Array) -> Array:
        return density.log_probabilities(self._scores(X)).T

    def decision_function(self, X: Array) -> Array:
        return density.decision(self._scores(X))


def _grid(name: str, value: Any) -> Array:
    if isinstance(value, Integral):
        count = check_count(name, value)
        return np.linspace(0, 1, count) if count > 1 else np.array([0.5])
    values = check_numbers(name, value)
    if values.ndim != 1 or not len(values) or values.min() < 0 or values.max() > 1:
        raise ValueError(f"{name} must be a count, or a list of values in [0, 1], not {value!r}.")
    return values


def best_point(scores: Array) -> tuple[int, int]:
    """Among the grid points of the highest score, the one nearest to their centre."""
    if scores.max() == -np.inf:
        raise ValueError(f"No grid point could be fitted. {SINGULAR}Add values below 1 to alphas.")
    tied = np.argwhere(scores >= scores.max() - 1e-12)
    i, j = tied[((tied - tied.mean(axis=0)) ** 2).sum(axis=1).argmin()]
    return i, j
