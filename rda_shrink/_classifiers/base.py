"""What every classifier derives from the scores of its fitted model."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import ClassifierMixin
from sklearn.exceptions import NotFittedError
from sklearn.utils.metadata_routing import WARN

from .._core.arrays import Array
from .._core.rows.sample import MANY_CLASSES
from .._core.rule import density
from .._storage import Stored
from .._updates import snapshot
from .._validation.columns import check_weights, dask_columns, require_weight
from .._validation.labels import check_labels, require_two_classes
from .._validation.matrices import require_plain
from .._validation.samples import check_rows, is_dask

_UNDERFLOW = 1e3  # a score this far below another has a probability of exactly 0


def decision(scores: Array) -> Array:
    """scikit-learn's decision function from (K, n) scores.

    Meta-estimators add such scores up, so a class of probability 0 gets a finite one.
    """
    impossible = scores == -np.inf
    if impossible.any():
        least = np.where(impossible, np.inf, scores).min(axis=0)
        scores = np.where(impossible, least - _UNDERFLOW - 1e-9 * np.abs(least), scores)
    return scores[1] - scores[0] if len(scores) == 2 else scores.T


class BaseClassifier(ClassifierMixin, Stored):
    """Labels and probabilities, from a model that scores the classes."""

    classes_: Array
    _model: Any

    # Routed metadata that was meant for a scorer or a splitter must not become an error.
    __metadata_request__fit: ClassVar = {"sample_weight": WARN}

    def __sklearn_is_fitted__(self) -> bool:
        return "classes_" in vars(self)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def __dir__(self) -> list[str]:
        """Notebooks read every attribute listed here, so those that can be huge are not."""
        names = []
        for name in set(object.__dir__(self)) - self._costly():
            with suppress(AttributeError, ValueError):  # not fitted, or a stream not yet solvable
                getattr(self, name)
                names.append(name)
        return names

    def _costly(self) -> set[str]:
        many = len(vars(self).get("classes_", ())) > MANY_CLASSES
        return {"covariances_", *(("weights_", "left_out_proba_") if many else ())}

    def _fitted(self) -> Any:
        model = vars(self).get("_model")
        if model is None:
            raise NotFittedError(
                f"This {type(self).__name__} instance is not fitted yet. Call 'fit' first."
            )
        return model

    def _check_training(
        self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None
    ) -> tuple[Array, Array, Array | None]:
        if is_dask(X):
            raise ValueError(f"{type(self).__name__} needs X in memory. Call X.compute() first.")
        rows = check_rows(self, X, reset=True)
        self.classes_, codes = check_labels(y, rows.shape[0])
        require_two_classes(self.classes_)
        weights = check_weights(sample_weight, len(codes))
        if weights is not None:
            require_weight(weights.sum())
        return rows, codes, weights

    def _apply(self, X: Any, method: str, function: Callable[[Any, Array], Array]) -> Any:
        """``function`` of this estimator, as it is now, and of the samples of X."""
        now = snapshot(self)
        now._fitted()
        if is_dask(X):
            from .._dask.predictions import apply_lazily

            return apply_lazily(now, method, X)
        return function(now, check_rows(now, X, reset=False))

    def _score(self, X: Any, method: str, finish: Callable[[Array], Array]) -> Any:
        whole = method != "decision_function"
        return self._apply(X, method, lambda now, rows: now._score_rows(rows, finish, whole))

    def _score_rows(self, rows: Any, finish: Callable[[Array], Array], whole: bool) -> Array:
        """Unless the scores must be ``whole``, they may lack a term that all classes share."""
        return self._fitted().score(rows, finish)

    def decision_function(self, X: ArrayLike) -> Array:
        """The log posterior of each class, up to a constant for each sample.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)
            Samples to score. A Dask collection gives a lazy result, as in the other methods.

        Returns
        -------
        scores : ndarray of shape (n_samples, n_classes), or (n_samples,) for two classes
            With two classes, the log odds of ``classes_[1]``. A class of probability 0
            scores 1,000 below the least of the others.
        """
        return self._score(X, "decision_function", decision)

    def predict(self, X: ArrayLike) -> Array:
        """The most probable class of each sample of X, with shape (n_samples,)."""
        now = snapshot(self)
        return now._score(X, "predict", lambda scores: now.classes_[scores.argmax(axis=0)])

    def predict_proba(self, X: ArrayLike) -> Array:
        """Class probabilities, with shape (n_samples, n_classes)."""
        return self._score(X, "predict_proba", lambda scores: density.probabilities(scores).T)

    def predict_log_proba(self, X: ArrayLike) -> Array:
        """Logarithms of the class probabilities, computed without underflow."""
        return self._score(
            X, "predict_log_proba", lambda scores: density.log_probabilities(scores).T
        )

    def score(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """The weighted accuracy. A Dask collection is scored block by block."""
        if not is_dask(X):
            require_plain("y", y)
            if (weights := check_weights(sample_weight)) is not None:
                require_weight(weights.sum())
            return super().score(X, y, weights)
        from .._dask.predictions import accuracy

        now = snapshot(self)
        now._fitted()
        return accuracy(now, X, dask_columns(y, sample_weight))

    @property
    def priors_(self) -> Array:
        """The given priors, or else the classes' proportions of the samples' weight."""
        model = self._fitted()
        return (model.shares if model.priors is None else model.priors).copy()

    @property
    def feature_importances_(self) -> Array:
        """Each feature's proportion of the distance between the class means; they sum to 1.

        These are squared correlation-adjusted t scores. They do not depend on the features'
        units, and they miss a feature in which the classes differ only in spread.
        """
        return self._fitted().importances().copy()
