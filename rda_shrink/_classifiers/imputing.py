"""Missing values, wild values and atypical samples, as the closed-form classifiers meet them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core.arrays import Array
from .._core.blend.model import first_model
from .._core.fill.ranges import LARGEST
from .._core.fill.repair import Repaired, repair
from .._core.model import log_priors
from .alerts import warn_of_repairs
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

    @property
    def wild_bounds_(self) -> Array | None:
        """The (2, n_features) limits below and above which a value is wild, or None if none is."""
        bounds = self._fitted().fill.bounds
        return (
            None
            if bounds is None
            else np.where(abs(bounds) < LARGEST, bounds, [[-np.inf], [np.inf]])
        )

    def _repair(self, rows: Any, tame: bool) -> Repaired:
        """The samples with their missing values filled, and with ``tame`` their wild ones."""
        model = self._fitted()
        return repair(rows, model.fill, lambda: model.regression, tame)

    def _repaired(self, rows: Any, tame: bool) -> Repaired:
        warn_of_repairs(repaired := self._repair(rows, tame), self._fitted().fill)
        return repaired

    def _score_rows(self, rows: Any, finish: Callable[[Array], Array], whole: bool) -> Array:
        repaired, model = self._repaired(rows, tame=True), self._fitted()
        results = super()._score_rows(repaired.X, finish, whole)
        if repaired.blank is not None and model.fill.minima is None:
            results[repaired.blank] = finish(log_priors(model.shares, model.priors)[:, None])
        return results

    def typicality(self, X: ArrayLike) -> Array:
        """A p-value for each sample, which is low if the sample is unlike every class.

        It is the proportion of held-out training samples that lie at least as far from their
        nearest class as this one, relative to the spread of that class, counting the sample itself.
        So about 5% of the samples from the training population have at most 0.05, and m held-out
        samples allow no value below 1 / (m + 1). Missing values are imputed first. Wild values are
        left as they are, so this finds a mistyped value that a prediction would only clip.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)
            The samples. A Dask collection gives a lazy result.

        Returns
        -------
        p_values : ndarray of shape (n_samples,)
            NaN for a sample that has no value at all.
        """

        def p_values(now: ImputingMixin, rows: Array) -> Array:
            repaired, model = now._repaired(rows, tame=False), now._fitted()
            values = np.asarray(model.typicality(repaired.X))
            # A stored model of 0.3, which has no spreads, gives what it gave.
            if repaired.blank is not None and first_model(model).final_typical.spreads is not None:
                values[repaired.blank] = np.nan
            return values

        return self._apply(X, "typicality", p_values)
