"""The best multiple of the sample covariance."""

from .._core.arrays import Array
from .._core.scatter.one_class import Centred
from ._base import EllipticalShrinkage


class ScaledSCM(EllipticalShrinkage):
    """The multiple ``beta S`` of the sample covariance S with the least mean squared error.

    It is singular whenever S is, and ``precision_`` is then the pseudo-inverse. The
    parameters and attributes are those of :class:`RSCM`.

    See Also
    --------
    RSCM : An estimate that is never singular.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from rda_shrink.covariance import ScaledSCM
    >>> 0.9 < ScaledSCM().fit(load_iris().data).beta_ < 1
    True
    """

    def _estimate(self, data: Centred) -> Array:
        self.beta_ = float(self._shape(data).moments.scaled_beta[0])
        return self.beta_ * data.scm
