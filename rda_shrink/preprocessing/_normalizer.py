"""Normalisation of each sample."""

from typing import Any

from sklearn.utils.validation import check_is_fitted

from .._core.arrays import Array
from .._core.preprocessing.normalisation import (
    METHODS,
    NONNEGATIVE,
    Normalisation,
    fit_normalisation,
)
from .._validation.parameters import check_choice
from ._base import BaseTransformer


class SampleNormalizer(BaseTransformer):
    """Remove what scales or shifts a whole sample, such as its sequencing depth or its dilution.

    NaN stays. In a sample's total, mean or spread it counts as the training samples' mean profile,
    fitted to the sample's other values. Put this before any logarithm. A sample that cannot be
    normalised, such as one whose total is 0, is refused.

    Parameters
    ----------
    method : {"total", "pqn", "clr", "snv"}, default="total"
        - "total" divides a sample by its sum, which suits sequencing depth.
        - "pqn", probabilistic quotient normalisation, divides it by the median of its ratios to the
          training samples' median profile, where both are positive. It suits dilution, as in urine.
        - "clr", the centred log ratio, takes logarithms and subtracts their mean. Half of the least
          positive training value stands in for a zero. It suits compositions.
        - "snv", the standard normal variate, subtracts the sample's mean and divides by its
          standard deviation, with the divisor n. It suits scatter and gain in spectra.

        "total" and "clr" refuse a negative value. "total" and "pqn" keep sparse data sparse.

    Attributes
    ----------
    reference_ : ndarray of shape (n_features,) or None
        The median profile of "pqn".
    zero_ : float or None
        What stands in for a zero under "clr".
    n_features_in_ : int
    feature_names_in_ : ndarray of shape (n_features,)
        Only if X had string column names.

    See Also
    --------
    AutoLogTransformer, GroupCenterer

    Examples
    --------
    >>> from rda_shrink.preprocessing import SampleNormalizer
    >>> SampleNormalizer("total").fit_transform([[1, 3], [20, 20]]).tolist()
    [[0.25, 0.75], [0.5, 0.5]]
    """

    def __init__(self, method: str = "total") -> None:
        self.method = method

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.positive_only = isinstance(self.method, str) and self.method in NONNEGATIVE
        return tags

    def _fit_step(self, X: Any) -> Normalisation:
        return fit_normalisation(X, check_choice("method", self.method, *METHODS))

    @property
    def reference_(self) -> Array | None:
        check_is_fitted(self)
        return None if self._step.reference is None else self._step.reference.copy()

    @property
    def zero_(self) -> float | None:
        check_is_fitted(self)
        return self._step.zero
