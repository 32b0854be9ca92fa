"""The regularised sample covariance."""

from .._core.arrays import Array
from .._core.scatter.one_class import Centred
from ._base import EllipticalShrinkage, shrink


class RSCM(EllipticalShrinkage):
    """Shrinkage to a scaled identity, ``beta S + (1 - beta) eta I``, for elliptical data.

    S is the unbiased sample covariance and eta its mean variance. beta minimises the
    estimated mean squared error, allowing for heavy tails.

    Parameters
    ----------
    sphericity : {"ell1", "ell2"}, default="ell1"
        Ell1 estimates the sphericity from spatial signs, and is robust. Ell2 uses S.
    bias_correction : bool, default=True
        Correct the kurtosis and the Ell1 sphericity for small samples.
    assume_centered : bool, default=False
        Take the mean to be zero.
    store_precision : bool, default=True
        Compute ``precision_`` in ``fit``. If off, it is None.
    standardize : bool, default=False
        Shrink the correlations, and keep each feature's sample variance. Use it when the
        features are on different scales.

    Attributes
    ----------
    covariance_, precision_ : ndarray of shape (n_features, n_features)
    location_ : ndarray of shape (n_features,)
    beta_, sphericity_, kurtosis_ : float
    n_features_in_ : int

    References
    ----------
    E. Ollila and E. Raninen, IEEE Transactions on Signal Processing, 2019.

    Examples
    --------
    >>> from rda_shrink.covariance import RSCM
    >>> from rda_shrink.theory import ar1, sample_classes
    >>> X, _ = sample_classes([ar1(100, 0.5)], [40], dof=6, random_state=0)
    >>> 0 < RSCM().fit(X).beta_ < 0.5
    True
    """

    def _estimate(self, data: Centred) -> Array:
        self.beta_ = float(self._shape(data).moments.rscm_beta[0])
        return shrink(data.scm, self.beta_, data.scale)
