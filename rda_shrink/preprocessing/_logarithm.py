"""A logarithm for the features that need one."""

from typing import Any

from sklearn.utils.validation import check_is_fitted

from .._core.arrays import Array
from .._core.preprocessing.logarithm import Logarithm, fit_logarithm
from ._base import BaseTransformer


class AutoLogTransformer(BaseTransformer):
    """Take the logarithm of each feature that it makes less skewed, such as a count.

    A value x becomes ``asinh(x / c)``, where c is the first decile of the feature's positive
    training values. That is a logarithm above c and linear near 0, so zeros stay zeros, sparse data
    stays sparse, and a later negative value needs no offset. A feature is transformed if it has no
    negative training value, and its absolute skewness falls by more than 0.3. The choice uses no
    labels, and does not depend on the features' units.

    Attributes
    ----------
    logged_ : ndarray of bool, of shape (n_features,)
        Which features are transformed. The others pass unchanged.
    scale_ : ndarray of shape (n_features,)
        Each feature's c, or 0 if it is not transformed.
    n_features_in_ : int
    feature_names_in_ : ndarray of shape (n_features,)
        Only if X had string column names.

    See Also
    --------
    SampleNormalizer, GroupCenterer

    Examples
    --------
    >>> from rda_shrink.preprocessing import AutoLogTransformer
    >>> X = [[0, 1], [1, 2], [10, 3], [100, 4], [1000, 5]]
    >>> AutoLogTransformer().fit(X).logged_.tolist()
    [True, False]
    """

    def _fit_step(self, X: Any) -> Logarithm:
        return fit_logarithm(X)

    @property
    def scale_(self) -> Array:
        check_is_fitted(self)
        return self._step.scales.copy()

    @property
    def logged_(self) -> Array:
        return self.scale_ > 0
