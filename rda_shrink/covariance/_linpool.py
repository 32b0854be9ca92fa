"""Linearly pooled sample covariances of several classes."""

from collections.abc import Callable
from typing import Any

from .._core.shrinkage.recipes import Pooling
from .._validation.options import pooling_recipe
from ._classes import ClassCovariances


class LinPool(ClassCovariances):
    """Class covariances, each a linear combination of all the classes' sample covariances.

    The estimate for class k is ``sum_j A_kj S_j + r_k I``. The nonnegative weights and the ridge
    r_k minimise the estimated mean squared error.

    Parameters
    ----------
    tied : bool, default=False
        Share all weights among the classes, except each class's on itself.
    convex, identity, min_ridge, constraints, sphericity, bias_correction
        As in :class:`rda_shrink.LinPoolDiscriminant`.

    Attributes
    ----------
    covariances_, precisions_ : ndarray of shape (n_classes, n_features, n_features)
        The precision of a singular covariance is its pseudo-inverse.
    classes_, ridge_, sphericity_, kurtosis_ : ndarray of shape (n_classes,)
    weights_ : ndarray of shape (n_classes, n_classes)
    means_ : ndarray of shape (n_classes, n_features)
    n_features_in_ : int

    See Also
    --------
    CoupledRSCM, rda_shrink.LinPoolDiscriminant

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from rda_shrink.covariance import LinPool
    >>> LinPool().fit(*load_iris(return_X_y=True)).weights_.shape
    (3, 3)
    """

    def __init__(
        self,
        *,
        convex: bool = False,
        identity: bool = True,
        min_ridge: float = 1e-6,
        constraints: Callable[[Any], list[Any]] | None = None,
        tied: bool = False,
        sphericity: str = "auto",
        bias_correction: bool = True,
    ) -> None:
        self.convex = convex
        self.identity = identity
        self.min_ridge = min_ridge
        self.constraints = constraints
        self.tied = tied
        self.sphericity = sphericity
        self.bias_correction = bias_correction

    def _recipe(self) -> Pooling:
        return pooling_recipe(self)
