"""The fitted attributes of a classifier that is one model, with one covariance for each class."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._core.arrays import Array
from .._core.model import Model
from .._storage import State
from .._storage.layout import pack, unpack_model
from .base import BaseClassifier


class BaseDiscriminant(BaseClassifier):
    """Means, covariances and, where the boundary is linear, coefficients."""

    def _fitted(self) -> Model:
        return super()._fitted()

    def _score_rows(self, rows: Any, finish: Callable[[Array], Array], whole: bool) -> Array:
        model = self._fitted()
        if not whole and len(self.classes_) > 2 and model.linear_scores and model.is_linear:
            return finish(model.score_linearly(rows))
        return super()._score_rows(rows, finish, whole)

    @property
    def means_(self) -> Array:
        """Class means, with shape (n_classes, n_features)."""
        return self._fitted().scatter.marginals.means.copy()

    @property
    def scale_(self) -> Array:
        """What each feature is divided by: 1 without ``standardize``, 0 if it never varies."""
        scaling = self._fitted().scatter.scaling
        return scaling.deviation / np.sqrt(scaling.variance_unit)

    @property
    def weights_(self) -> Array:
        """A: row k weighs the classes' sample covariances in the estimate for class k.

        It has n_classes squared entries, and is built on each read.
        """
        return self._fitted().weights.matrix

    @property
    def ridge_(self) -> Array:
        """r: each class's multiple of the identity, for features divided by ``scale_``."""
        model = self._fitted()
        return model.weights.ridge * model.scatter.scaling.variance_unit

    @property
    def covariances_(self) -> Array:
        """Class covariances in the units of X. Built on each read; refused if too large."""
        return self._fitted().covariances()

    @property
    def coef_(self) -> Array:
        """A linear rule's slopes in the units of X: (n_classes, n_features), or one row for two."""
        return self._linear_form()[0]

    @property
    def intercept_(self) -> Array:
        """With ``coef_``: ``decision_function`` is ``X @ coef_.T + intercept_``."""
        return self._linear_form()[1]

    def _linear_form(self) -> tuple[Array, Array]:
        model = self._fitted()
        if not model.is_linear:
            raise AttributeError(
                "coef_ and intercept_ exist only where the boundary is linear: with "
                "RegularizedDiscriminant(beta=0), RegularizedDiscriminantCV(betas=[0]) or "
                "CoupledRSCMDiscriminant(beta=0, dof=np.inf). Any model has feature_importances_."
            )
        slopes, intercepts = model.linear_form()
        if len(slopes) == 2:
            slopes, intercepts = np.diff(slopes, axis=0), np.diff(intercepts)
        slopes = slopes * model.scatter.scaling.inverse
        return slopes, intercepts - slopes @ model.scatter.scaling.centre

    def _pack(self, attributes: State) -> State:
        if attributes.get("_model") is not None:
            attributes["_model"] = pack(attributes["_model"])
        return attributes

    def _unpack(self, attributes: State) -> State:
        if attributes.get("_model") is not None:
            attributes["_model"] = unpack_model(attributes["_model"])
        return attributes


class CoupledParametersMixin(BaseDiscriminant):
    """The fitted parameters of the classifiers in Friedman's form."""

    @property
    def alpha_(self) -> Array:
        """Each class's weight on the sample covariances, against the scaled identity."""
        return np.array(self._fitted().record.shrinkage.alpha)

    @property
    def beta_(self) -> Array:
        """Each class's weight on its own sample covariance, against the pooled one."""
        return np.array(self._fitted().record.shrinkage.beta)
