"""Shrinkage of one sample covariance to several fixed matrices."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._core.arrays import Array
from .._core.scatter.one_class import Centred
from .._core.shrinkage.pooling import solve_targets
from .._validation.options import check_targets
from ._base import EllipticalShrinkage


class MultiTargetShrinkage(EllipticalShrinkage):
    """Shrinkage of the sample covariance towards several target matrices.

    With S the sample covariance and F_m the targets, the estimate is ``beta S + sum_m w_m F_m``.
    The nonnegative weights minimise the estimated mean squared error.

    Parameters
    ----------
    targets : list of array-like of shape (n_features, n_features), default=None
        Positive semidefinite matrices F, of any scale, that were not computed from the
        same samples. None is the identity alone. Include it to keep the estimate invertible.
        With ``standardize``, they are targets for the correlations.
    sphericity, bias_correction, assume_centered, store_precision, standardize
        As in :class:`RSCM`.

    Attributes
    ----------
    target_weights_ : ndarray of shape (n_targets,)
    covariance_, precision_, location_, beta_, sphericity_, kurtosis_, n_features_in_
        As in :class:`RSCM`.

    See Also
    --------
    RSCM : With the identity as the only target.

    Examples
    --------
    >>> import numpy as np
    >>> from rda_shrink.covariance import MultiTargetShrinkage
    >>> from rda_shrink.theory import ar1, sample_classes
    >>> X, _ = sample_classes([ar1(50, 0.8)], [30], random_state=0)
    >>> model = MultiTargetShrinkage(targets=[np.eye(50), ar1(50, 0.7)]).fit(X)
    >>> int(model.target_weights_.argmax())
    1
    """

    def __init__(
        self,
        *,
        targets: Sequence[ArrayLike] | None = None,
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
        self.targets = targets

    def _estimate(self, data: Centred) -> Array:
        targets, sizes = check_targets(self.targets, data.samples.shape[1])
        weights = solve_targets(self._shape(data).moments, data.scm, targets)[0]
        self.beta_ = float(weights[0])
        self.target_weights_ = weights[1:] * data.variance_unit / sizes
        return self.beta_ * data.scm + np.tensordot(weights[1:], targets, 1)
