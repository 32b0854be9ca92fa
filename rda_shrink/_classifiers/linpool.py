"""Discriminant analysis on linearly pooled sample covariances."""

from collections.abc import Callable
from typing import Any

from .._core.shrinkage.recipes import Pooling
from .._validation.labels import Priors
from .._validation.options import pooling_recipe
from .closed_form import ClosedFormDiscriminant


class LinPoolDiscriminant(ClosedFormDiscriminant):
    """Discriminant analysis in which each class borrows covariance from those that resemble it.

    The covariance of class k is ``sum_j A_kj S_j + r_k I``, where S_j is the sample covariance of
    class j and r_k is a ridge. The nonnegative weights minimise the estimated mean squared error
    (MSE), and the ridge is then checked by closed-form leave-one-out.

    Parameters
    ----------
    convex : bool, default=False
        Whether each class's weights and ridge must sum to 1.
    identity : bool, default=True
        Whether to shrink towards the identity too. Without that, the covariances can be singular.
    min_ridge : float, default=1e-6
        The smallest ridge allowed, as a fraction of the mean variance.
    constraints : callable, default=None
        A function from one class's cvxpy vector ``(A_k1, ..., A_kK, r_k)`` to a list of
        cvxpy constraints. It is applied to every class. The vector has no ``r_k`` if
        ``identity`` is off.
    tied : bool, default=True
        Whether the classes share all weights but each one's weight on itself. False allows at
        most 1,000 classes, as do ``convex`` and ``constraints``.
    tune_ridge : "auto" or bool, default="auto"
        As in :class:`CoupledRSCMDiscriminant`, but "auto" also needs an unconstrained ridge.
    standardize, dof, calibrate, priors, sphericity, bias_correction, n_components
        As in :class:`CoupledRSCMDiscriminant`.
    screen, template, impute, wild
        As in :class:`CoupledRSCMDiscriminant`.

    Attributes
    ----------
    weights_ : ndarray of shape (n_classes, n_classes)
        Entry (k, j) is the weight of class j's sample covariance in the estimate for class k.
    ridge_ : ndarray of shape (n_classes,)
        The variance that each class adds to every feature, after division by ``scale_``.
    classes_, priors_, means_, covariances_, selected_, left_out_score_, n_features_in_
        As in :class:`CoupledRSCMDiscriminant`, like all its others but ``alpha_`` and ``beta_``.

    See Also
    --------
    CoupledRSCMDiscriminant, rda_shrink.covariance.LinPool

    References
    ----------
    E. Raninen, D. E. Tyler and E. Ollila (2022). Linear pooling of sample covariance matrices.
    https://doi.org/10.1109/TSP.2021.3139207

    Examples
    --------
    >>> from sklearn.datasets import load_wine
    >>> from rda_shrink import LinPoolDiscriminant
    >>> X, y = load_wine(return_X_y=True)
    >>> model = LinPoolDiscriminant().fit(X[::2], y[::2])
    >>> model.score(X[1::2], y[1::2]) > 0.95
    True
    """

    def __init__(
        self,
        *,
        convex: bool = False,
        identity: bool = True,
        min_ridge: float = 1e-6,
        constraints: Callable[[Any], list[Any]] | None = None,
        tied: bool = True,
        standardize: bool = True,
        dof: float | str = "auto",
        calibrate: bool = True,
        tune_ridge: bool | str = "auto",
        priors: Priors = None,
        sphericity: str = "auto",
        bias_correction: bool = True,
        n_components: int | None = None,
        screen: bool | str = "auto",
        template: str | None = None,
        impute: str | bool = "auto",
        wild: str = "auto",
    ) -> None:
        self.convex = convex
        self.identity = identity
        self.min_ridge = min_ridge
        self.constraints = constraints
        self.tied = tied
        self.standardize = standardize
        self.dof = dof
        self.calibrate = calibrate
        self.tune_ridge = tune_ridge
        self.priors = priors
        self.sphericity = sphericity
        self.bias_correction = bias_correction
        self.n_components = n_components
        self.screen = screen
        self.template = template
        self.impute = impute
        self.wild = wild

    def _recipe(self) -> Pooling:
        return pooling_recipe(self)
