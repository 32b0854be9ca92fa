"""Tyler's M-estimator, shrunk to the identity."""

import warnings

from sklearn.exceptions import ConvergenceWarning

from .._core.arrays import Array
from .._core.moments.tyler import Tyler
from .._core.scatter.one_class import Centred
from .._validation.parameters import check_auto_fraction, check_count, check_fraction
from ._base import OneClassCovariance

_COLLAPSED = 0.9  # beyond this rho, less than a tenth of any correlation is left


class RegularizedTyler(OneClassCovariance):
    """A robust shrinkage estimate that depends only on the directions of the centred samples.

    It solves ``F = (1 - rho) (p / n) sum x x' / (x' F^-1 x) + rho I``, and scales F to the
    trace of the sample covariance. The centre and that trace are not robust.

    Parameters
    ----------
    rho : "auto" or float, default="auto"
        The shrinkage: at most 1, and above ``1 - rank / p`` for the rank of the centred
        samples. "auto" minimises the estimated risk of the minimum-variance portfolio, and suits
        nothing else: it can erase real correlations, and warns where it does.
    max_iter : int, default=500
        Steps for each rho. Stopping short of ``tol`` gives a ``ConvergenceWarning``.
    tol : float, default=1e-8
        The largest relative change in a sample's weight at which the iteration stops.
    assume_centered, store_precision, standardize
        As in :class:`RSCM`.

    Attributes
    ----------
    rho_ : float
    beta_ : float
        ``1 - rho_``.
    n_iter_ : int
    covariance_, precision_, location_, n_features_in_
        As in :class:`RSCM`.

    See Also
    --------
    RSCM : To estimate a covariance for any other use.

    References
    ----------
    L. Yang, R. Couillet and M. R. McKay (2015). A robust statistics approach to minimum variance
    portfolio optimization. https://doi.org/10.1109/TSP.2015.2474298

    Examples
    --------
    >>> from rda_shrink.covariance import RegularizedTyler
    >>> from rda_shrink.theory import ar1, sample_classes
    >>> X, _ = sample_classes([ar1(20, 0.7)], [60], dof=3, random_state=0)
    >>> RegularizedTyler(rho=0.25).fit(X).beta_
    0.75
    """

    def __init__(
        self,
        *,
        rho: float | str = "auto",
        max_iter: int = 500,
        tol: float = 1e-8,
        assume_centered: bool = False,
        store_precision: bool = True,
        standardize: bool = False,
    ) -> None:
        self.rho = rho
        self.max_iter = max_iter
        self.tol = tol
        self.assume_centered = assume_centered
        self.store_precision = store_precision
        self.standardize = standardize

    def _estimate(self, data: Centred) -> Array:
        rho = check_auto_fraction("rho", self.rho)
        limits = check_count("max_iter", self.max_iter), check_fraction("tol", self.tol)
        tyler = Tyler(data.samples, data.known_mean)
        if rho is not None and rho <= tyler.least_rho:
            raise ValueError(
                f"rho must be above {tyler.least_rho:.4g}, not {rho!r}: the centred samples span "
                f"{len(tyler.basis)} of the {data.samples.shape[1]} dimensions."
            )
        point = tyler.choose(*limits) if rho is None else tyler.solve(rho, *limits)
        if not point.converged:
            warnings.warn(
                f"RegularizedTyler did not converge in {point.n_iter} steps at "
                f"rho={point.rho:.3g}. Raise max_iter or rho.",
                ConvergenceWarning,
                stacklevel=3,
            )
        if rho is None and point.rho > _COLLAPSED and data.samples.shape[1] > 1:
            warnings.warn(
                f"RegularizedTyler chose rho={point.rho:.2g}, so its estimate is close to a "
                "multiple of the identity, whatever the true correlations. rho='auto' serves only "
                "minimum-variance portfolios. To estimate a covariance, use RSCM, or fix a small "
                f"rho such as {min(tyler.least_rho + 0.05, 1):.2g}.",
                stacklevel=3,
            )
        self.rho_, self.beta_, self.n_iter_ = float(point.rho), float(1 - point.rho), point.n_iter
        matrix = tyler.matrix(point)
        return matrix * (data.scale / matrix.diagonal().mean())
