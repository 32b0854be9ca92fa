"""Impute missing values by a shrinkage estimate of the features' covariance."""

import warnings
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from ._core.arrays import Array
from ._core.impute.regression import Regression, impute_training, regression_of_samples
from ._core.samples.values import require_finite
from ._storage import Stored
from ._updates import snapshot, updating
from ._validation.columns import check_weights, require_weight
from ._validation.samples import check_rows, is_dask

__all__ = ["ShrinkageImputer"]


class ShrinkageImputer(OneToOneFeatureMixin, TransformerMixin, Stored):
    """Impute each missing value by ridge regression on the other features of its sample.

    All the regressions come from one covariance estimate, whose ridge is chosen by leave-one-out.
    There is nothing to tune, and data with more features than samples needs no p x p matrix.

    ``fit_transform`` fills each training sample from the other samples alone, as ``transform``
    fills a new one. So it differs a little from ``fit`` followed by ``transform``, and is the
    one to use on training data. A ``Pipeline`` does so.

    Attributes
    ----------
    n_features_in_ : int
    feature_names_in_ : ndarray of shape (n_features,)
        Only if X had string column names.

    See Also
    --------
    rda_shrink.CoupledRSCMDiscriminant : It imputes by itself.

    References
    ----------
    T. Schneider (2001). Analysis of incomplete climate data. Journal of Climate 14, 853-871.

    Examples
    --------
    >>> import numpy as np
    >>> from rda_shrink.impute import ShrinkageImputer
    >>> X = [[1, 2], [2, 4], [3, 6], [4, 8], [5, 10]]
    >>> ShrinkageImputer().fit(X).transform([[6, np.nan]]).round(2).tolist()
    [[6.0, 12.0]]
    """

    _regression: Regression
    _parts: ClassVar = {"_regression": Regression}

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    def fit(
        self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None
    ) -> "ShrinkageImputer":
        """Estimate the covariance of samples that have NaN for a missing value.

        A feature without any value is filled with 0, with a warning. Only the ratios of the
        nonnegative ``sample_weight`` matter, and ``y`` is ignored.
        """
        self._fit(X, sample_weight)
        return self

    def fit_transform(
        self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None
    ) -> Array:
        """Fit as ``fit`` does, and return X with each sample filled from the other samples."""
        return self._fit(X, sample_weight)

    def _fit(self, X: Any, sample_weight: Any) -> Array:
        with updating(self) as draft:
            X = draft._check(X, reset=True)
            weights = check_weights(sample_weight, len(X))
            weights = np.ones(len(X)) if weights is None else weights
            require_weight(weights.sum())
            missing = np.isnan(X)
            if n_empty := np.count_nonzero(missing[weights > 0].all(axis=0)):
                warnings.warn(
                    f"{n_empty:,} of the features have no value in any sample. Their missing "
                    "values are filled with 0.",
                    stacklevel=3,
                )
            if missing.any():
                filled, ratio, _ = impute_training(X, weights)
            else:
                filled, ratio = X.astype(float), None
            draft._regression = regression_of_samples(filled, weights, ratio)
        return filled.astype(X.dtype, copy=False)

    def transform(self, X: ArrayLike) -> Array:
        """A copy of X with its missing values filled. The other values do not change.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            Samples, with NaN for a missing value. One without any value gets the means.

        Returns
        -------
        filled : ndarray of shape (n_samples, n_features)
        """
        now = snapshot(self)
        check_is_fitted(now)
        return now._regression.apply(now._check(X, reset=False))

    def _check(self, X: Any, reset: bool) -> Array:
        if is_dask(X):
            raise ValueError("ShrinkageImputer needs X in memory. Call X.compute() first.")
        rows = check_rows(self, X, reset)
        require_finite(rows, allow_nan=True)
        return np.asarray(rows)
