"""Coupled regularised sample covariances of several classes."""

from .._core.shrinkage.recipes import ClosedForm, Coupled
from .._validation.options import coupled_recipe
from ._classes import ClassCovariances


class CoupledRSCM(ClassCovariances):
    """Class covariances, each shrunk towards the pooled covariance and a scaled identity.

    The estimate for class k is ``alpha (beta S_k + (1 - beta) S) + r_k I``, where S_k is its sample
    covariance and S the pooled one. The weights minimise the estimated mean squared error.

    Parameters
    ----------
    tied : bool, default=False
        Give every class the mean of the classes' alpha and beta.
    alpha, beta, variant, target, sphericity, bias_correction
        As in :class:`rda_shrink.CoupledRSCMDiscriminant`.

    Attributes
    ----------
    covariances_, precisions_ : ndarray of shape (n_classes, n_features, n_features)
        The precision of a singular covariance is its pseudo-inverse.
    classes_, alpha_, beta_, ridge_, sphericity_, kurtosis_ : ndarray of shape (n_classes,)
    weights_ : ndarray of shape (n_classes, n_classes)
    means_ : ndarray of shape (n_classes, n_features)
    n_features_in_ : int

    See Also
    --------
    LinPool, rda_shrink.CoupledRSCMDiscriminant

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from rda_shrink.covariance import CoupledRSCM
    >>> CoupledRSCM().fit(*load_iris(return_X_y=True)).covariances_.shape
    (3, 4, 4)
    """

    def __init__(
        self,
        *,
        alpha: float | str = "auto",
        beta: float | str = "auto",
        variant: str = "full",
        target: str = "pooled",
        tied: bool = False,
        sphericity: str = "auto",
        bias_correction: bool = True,
    ) -> None:
        self.alpha = alpha
        self.beta = beta
        self.variant = variant
        self.target = target
        self.tied = tied
        self.sphericity = sphericity
        self.bias_correction = bias_correction

    def _recipe(self) -> Coupled:
        return coupled_recipe(self)

    def _report(self, shrinkage: ClosedForm) -> None:
        super()._report(shrinkage)
        self.alpha_, self.beta_ = shrinkage.alpha, shrinkage.beta
        self._mse_polynomial = shrinkage.mse_polynomial
