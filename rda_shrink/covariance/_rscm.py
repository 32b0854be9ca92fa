"""The regularised sample covariance."""

from .._core.arrays import Array
from .._core.scatter.one_class import Centred
from ._base import EllipticalShrinkage, shrink


class RSCM(EllipticalShrinkage):
    """Shrinkage of the sample covariance towards a scaled identity, allowing for heavy tails.

    The estimate is ``beta S + (1 - beta) eta I``, where S is the unbiased sample covariance and
    eta its mean variance. beta minimises the estimated mean squared error for elliptical data.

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

    See Also
    --------
    Tabasco, MultiTargetShrinkage, RegularizedTyler

    References
    ----------
    E. Ollila and E. Raninen (2019). Optimal shrinkage covariance matrix estimation under random
    sampling from elliptical distributions. https://doi.org/10.1109/TSP.2019.2908144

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
