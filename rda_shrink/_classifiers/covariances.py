"""The fitted attributes of a classifier that is one model, with one covariance for each class."""

import numpy as np

from .._core.arrays import Array
from .base import model_of


class CovariancesMixin:
    """Means, covariances and, where the boundary is linear, coefficients."""

    @property
    def means_(self) -> Array:
        """Class means, with shape (n_classes, n_features)."""
        return model_of(self).scatter.marginals.means.copy()

    @property
    def scale_(self) -> Array:
        """What each feature is divided by: 1 without ``standardize``, 0 if it never varies."""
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
        """r: each class's multiple of the identity, for features divided by ``scale_``."""
        model = model_of(self)
        return model.shrinkage.ridge * model.scatter.scaling.variance_unit

    @property
    def covariances_(self) -> Array:
        """Class covariances in the units of X. Built on each read; refused if too large."""
        return model_of(self).covariances()

    @property
    def coef_(self) -> Array:
        """A linear rule's slopes in the units of X: (n_classes, n_features), or one row for two."""
        return self._linear_form()[0]

    @property
    def intercept_(self) -> Array:
        """With ``coef_``: ``decision_function`` is ``X @ coef_.T + intercept_``."""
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
        """Each class's weight on the sample covariances, against the scaled identity."""
        return self._friedman("alpha")

    @property
    def beta_(self) -> Array:
        """Each class's weight on its own sample covariance, against the pooled one."""
        return self._friedman("beta")

    def _friedman(self, name: str) -> Array:
        if (values := getattr(model_of(self).record.closed_form, name)) is None:
            raise AttributeError(f"{name}_ belongs to Friedman's form. This model has weights_.")
        return np.array(values)
