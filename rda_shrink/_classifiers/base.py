"""What every classifier does with its fitted model: predict, score, and show its covariances."""

from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import ClassifierMixin
from sklearn.exceptions import NotFittedError
from sklearn.utils.metadata_routing import WARN

from .._core.arrays import Array
from .._core.blend.model import Blend
from .._core.discriminant import Discriminant
from .._core.impute.prepare import Prepared
from .._core.samples.subsample import MANY_CLASSES
from .._storage import Stored
from .._updates import snapshot
from .._validation.columns import check_weights, dask_columns, require_weight
from .._validation.labels import check_labels, require_two_classes
from .._validation.parameters import require_plain
from .._validation.samples import check_rows, is_dask
from .alerts import warn_of_order, warn_of_preparation

Classifier = TypeVar("Classifier")


def model_of(classifier: Any) -> Any:
    """A classifier's `Discriminant` or `Blend`. A stream is solved when this is first called."""
    attributes = vars(classifier)  # read once, since another thread may swap them
    if (pending := attributes.get("_pending")) is not None:
        return pending.model
    if (model := attributes.get("_model")) is None:
        raise NotFittedError(
            f"This {type(classifier).__name__} instance is not fitted yet. Call 'fit' first."
        )
    return model


def prepared(classifier: Any, X: Any, treat_wild: bool = True) -> tuple[Any, Prepared]:
    """The model, and the samples of X as it takes them. The user is told what was made up."""
    model = model_of(classifier)
    samples = model.prepare(check_rows(classifier, X, reset=False), treat_wild)
    warn_of_preparation(samples, model.imputation)
    return model, samples


def on_samples(
    method: Callable[[Classifier, Any], Array],
) -> Callable[[Classifier, ArrayLike], Array]:
    """Run a method on the classifier as it is now, and lazily on each block of a Dask X."""

    @wraps(method)
    def run(self: Classifier, X: ArrayLike) -> Array:
        now: Any = snapshot(self)
        if not is_dask(X):
            return method(now, X)
        from .._dask.summary import apply_lazily

        model = model_of(now)
        example = model.widened(model.example, now.n_features_in_)
        return apply_lazily(now, method.__name__, X, example)

    return run


class BaseClassifier(ClassifierMixin, Stored):
    """A door to a fitted model."""

    classes_: Array
    _model: Discriminant | Blend | None
    _parts: ClassVar = {"_model": Discriminant | Blend}

    # Routed metadata that was meant for a scorer must not become an error.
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
        warn_of_order(X, y=y, sample_weight=sample_weight)
        return rows, codes, weights

    @on_samples
    def decision_function(self, X: ArrayLike) -> Array:
        """The log posteriors, with shape (n_samples, n_classes), up to a constant for each sample.

        With two classes, it is the log odds of ``classes_[1]``. A class of probability 0 scores
        1,000 below the least of the others. A Dask X gives a lazy result, as in the other methods.
        """
        model, samples = prepared(self, X)
        return model.decision(samples)

    @on_samples
    def predict(self, X: ArrayLike) -> Array:
        """The most probable class of each sample of X, with shape (n_samples,)."""
        model, samples = prepared(self, X)
        return self.classes_[model.codes(samples)]

    @on_samples
    def predict_proba(self, X: ArrayLike) -> Array:
        """Class probabilities, with shape (n_samples, n_classes)."""
        model, samples = prepared(self, X)
        return model.probabilities(samples)

    @on_samples
    def predict_log_proba(self, X: ArrayLike) -> Array:
        """Logarithms of the class probabilities, computed without underflow."""
        model, samples = prepared(self, X)
        return model.log_probabilities(samples)

    def score(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """The weighted accuracy. A Dask collection is scored block by block."""
        if not is_dask(X):
            require_plain("y", y)
            if (weights := check_weights(sample_weight)) is not None:
                require_weight(weights.sum())
            warn_of_order(X, y=y, sample_weight=sample_weight)
            return super().score(X, y, weights)
        from .._dask.summary import accuracy

        model_of(now := snapshot(self))
        return accuracy(now, X, dask_columns(y, sample_weight))

    @property
    def priors_(self) -> Array:
        model = model_of(self)
        return (model.shares if model.priors is None else model.priors).copy()

    @property
    def feature_importances_(self) -> Array:
        """Each feature's proportion of the distance between the class means; they sum to 1.

        These are squared correlation-adjusted t scores. They do not depend on the features'
        units, and they miss a feature in which the classes differ only in spread.
        """
        model = model_of(now := snapshot(self))
        return model.widened(model.importances, now.n_features_in_)


class CovariancesMixin:
    """Means, covariances and, where the boundary is linear, coefficients."""

    @property
    def means_(self) -> Array:
        return model_of(self).scatter.marginals.means.copy()

    @property
    def scale_(self) -> Array:
        scaling = model_of(self).scatter.scaling
        return scaling.deviation / np.sqrt(scaling.variance_unit)

    @property
    def weights_(self) -> Array:
        """A: row k weighs the classes' sample covariances in the estimate for class k.

        It has n_classes squared entries, and is built on each read.
        """
        return model_of(self).shrinkage.matrix

    @property
    def ridge_(self) -> Array:
        model = model_of(self)
        return model.shrinkage.ridge * model.scatter.scaling.variance_unit

    @property
    def covariances_(self) -> Array:
        return model_of(self).covariances()

    @property
    def coef_(self) -> Array:
        return self._linear_form()[0]

    @property
    def intercept_(self) -> Array:
        return self._linear_form()[1]

    def _linear_form(self) -> tuple[Array, Array]:
        model = model_of(self)
        if not model.is_linear:
            raise AttributeError(
                "coef_ and intercept_ exist only where the boundary is linear: with "
                "RegularizedDiscriminant(beta=0), RegularizedDiscriminantCV(betas=[0]) or "
                "CoupledRSCMDiscriminant(beta=0, dof=np.inf). Any model has feature_importances_."
            )
        slopes, intercepts = model.coefficients()
        if len(slopes) == 2:
            return np.diff(slopes, axis=0), np.diff(intercepts)
        return slopes, intercepts

    @property
    def alpha_(self) -> Array:
        return self._friedman("alpha")

    @property
    def beta_(self) -> Array:
        return self._friedman("beta")

    def _friedman(self, name: str) -> Array:
        if (values := getattr(model_of(self).record.closed_form, name)) is None:
            raise AttributeError(f"{name}_ belongs to Friedman's form. This model has weights_.")
        return np.array(values)
