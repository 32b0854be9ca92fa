"""The tapered or banded shrinkage covariance."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._core.arrays import Array
from .._core.linalg import is_definite
from .._core.scatter.one_class import Centred
from .._core.shrinkage.form import MIN_RIDGE
from .._core.shrinkage.tabasco import estimated_prices
from .._validation.options import check_templates
from ._base import EllipticalShrinkage, shrink


class Tabasco(EllipticalShrinkage):
    """Shrinkage of a banded or tapered sample covariance, for features that have an order.

    The estimate is ``beta (W o S) + (1 - beta) eta I``, where S is the sample covariance and eta
    its mean variance.

    The template W multiplies the sample covariance entry by entry. W and beta minimise the
    estimated mean squared error. The result is always positive definite.

    Parameters
    ----------
    template : {"band", "taper"} or list of array-like, default="band"
        At bandwidth k, "band" keeps the lags below k, and "taper" falls from 1 at lag k / 2
        to 0 at lag k. A list holds symmetric, nonnegative matrices with a unit diagonal.
    bandwidths : list of int, default=None
        The candidates. None is 1, 2, ..., p for "band" and 2, 4, ..., p for "taper".
    sphericity, bias_correction, assume_centered, store_precision, standardize
        As in :class:`RSCM`.

    Attributes
    ----------
    bandwidth_ : int or None
        The chosen bandwidth; None for a list of templates.
    best_index_ : int
        The chosen candidate's position.
    bandwidths_ : ndarray of shape (n_candidates,) or None
    risks_, betas_ : ndarray of shape (n_candidates,)
        Each candidate's estimated normalised mean squared error, and its beta.
    repaired_ : bool
        Whether the formula gave a matrix that was not positive definite. If so, its
        eigenvalues were raised to at least ``(1 - beta) eta``, and to 1e-6 eta.
    covariance_, precision_, location_, beta_, sphericity_, kurtosis_, n_features_in_
        As in :class:`RSCM`.

    See Also
    --------
    RSCM : For features without an order.

    References
    ----------
    E. Ollila and A. Breloy (2022). Regularized tapered sample covariance matrix.
    https://doi.org/10.1109/TSP.2022.3169269

    Examples
    --------
    >>> from rda_shrink.covariance import Tabasco
    >>> from rda_shrink.theory import ar1, sample_classes
    >>> X, _ = sample_classes([ar1(100, 0.5)], [40], dof=6, random_state=0)
    >>> Tabasco().fit(X).bandwidth_ < 10
    True
    """

    def __init__(
        self,
        *,
        template: str | Sequence[ArrayLike] = "band",
        bandwidths: Sequence[int] | None = None,
        sphericity: str = "ell1",
        bias_correction: bool = True,
        assume_centered: bool = False,
        store_precision: bool = True,
        standardize: bool = False,
    ) -> None:
        super().__init__(
            sphericity=sphericity,
            bias_correction=bias_correction,
            assume_centered=assume_centered,
            store_precision=store_precision,
            standardize=standardize,
        )
        self.template = template
        self.bandwidths = bandwidths

    def _estimate(self, data: Centred) -> Array:
        templates = check_templates(self.template, self.bandwidths, data.samples.shape[1])
        prices = estimated_prices(self._shape(data), templates)
        self.risks_, self.betas_ = prices.risk, prices.beta
        self.best_index_ = best = int(self.risks_.argmin())
        self.beta_ = float(self.betas_[best])
        self.bandwidths_ = templates.bandwidths
        self.bandwidth_ = None if self.bandwidths_ is None else int(self.bandwidths_[best])
        estimate = templates.matrix(best)
        estimate *= data.scm
        shrink(estimate, self.beta_, data.scale)
        self.repaired_ = not is_definite(estimate, self.bandwidth_)
        if not self.repaired_:
            return estimate
        # A floor at the ridge drops the negative part of W o S, and keeps the inverse tame.
        values, vectors = np.linalg.eigh(estimate)
        vectors *= np.sqrt(np.maximum(values, max(1 - self.beta_, MIN_RIDGE) * data.scale))
        return vectors @ vectors.T
