"""Missing values, wild values and atypical samples, as the closed-form classifiers meet them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core.arrays import Array
from .._core.fill.repair import Repaired, repair
from .._core.model import log_priors
from .alerts import warn_of_wild
from .base import BaseClassifier


class ImputingMixin(BaseClassifier):
    """Repairs new samples before they are scored, and tells how typical they are."""

    impute: str | bool

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self._allows_nan()
        return tags

    def _allows_nan(self) -> bool:
        return isinstance(self.impute, str)

    @property
    def imputation_(self) -> str | None:
        """How missing values are imputed: "regression" or "minimum", or None if NaN is refused."""
        return self._fitted().fill.method

    def _repair(self, rows: Any, tame: bool) -> Repaired:
        """The samples with their missing values filled, and with ``tame`` their wild ones."""
        model = self._fitted()
        return repair(rows, model.fill, lambda: model.regression, tame)

    def _tamed(self, rows: Any) -> Repaired:
        repaired = self._repair(rows, tame=True)
        if repaired.wild is not None and len(repaired.wild):
            warn_of_wild(repaired.wild, vars(self).get("feature_names_in_"))
        return repaired

    def _score_rows(self, rows: Any, finish: Callable[[Array], Array], whole: bool) -> Array:
        repaired = self._tamed(rows)
        results = super()._score_rows(repaired.X, finish, whole)
        if repaired.blank is not None and len(repaired.blank):
            model = self._fitted()
            results[repaired.blank] = finish(log_priors(model.shares, model.priors)[:, None])
        return results

    def typicality(self, X: ArrayLike) -> Array:
        """A p-value for each sample, which is low if the sample is unlike every class.

        It is the proportion of held-out training samples whose highest class density is no
        higher than this sample's, counting the sample itself. So about 5% of the samples from
        the training population have at most 0.05, and m held-out samples allow no value below
        1 / (m + 1). Missing values are imputed first. Wild values are left as they are.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)
            The samples. A Dask collection gives a lazy result.

        Returns
        -------
        p_values : ndarray of shape (n_samples,)
        """

        def p_values(now: ImputingMixin, rows: Array) -> Array:
            return np.asarray(now._fitted().typicality(now._repair(rows, tame=False).X))

        return self._apply(X, "typicality", p_values)
