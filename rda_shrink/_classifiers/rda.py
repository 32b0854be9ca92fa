"""Friedman's regularised discriminant analysis at given parameters."""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .._core.arrays import Array
from .._core.discriminant import Discriminant
from .._core.factors.decompose import Family
from .._core.impute.prepare import NO_IMPUTATION
from .._core.linalg import SingularCovarianceError
from .._core.record import Record
from .._core.samples.table import Samples, weigh
from .._core.scatter.routes import scatter_of
from .._core.scatter.scaling import fit_scaling
from .._core.shrinkage.recipes import ClosedForm, friedman
from .._storage import State
from .._updates import updating
from .._validation.labels import Priors, check_priors
from .._validation.options import COUPLED_ADVICE
from .._validation.parameters import check_flag, check_fraction
from .base import BaseClassifier, CovariancesMixin


def fit_friedman(
    rows: Samples, alpha: float, beta: float, standardize: bool, priors: Array | None
) -> Discriminant:
    """The Gaussian rule on Friedman's covariances, for validated input."""
    scatter = scatter_of(rows, partial(fit_scaling, standardize=standardize))
    shrinkage = friedman(scatter.counts, scatter.scale, alpha, beta)
    try:
        factors = Family(scatter, shrinkage).factors(shrinkage.ridge)
    except SingularCovarianceError:
        raise ValueError(COUPLED_ADVICE) from None
    record = Record(ClosedForm(np.full(rows.n_classes, alpha), np.full(rows.n_classes, beta)))
    model = Discriminant(scatter, shrinkage, linear_scores=True, fitted_factors=factors)
    return replace(model, priors=priors, record=record, imputation=NO_IMPUTATION)


class BaseFriedman(CovariancesMixin, BaseClassifier):
    """The base of the two baselines, which take new samples as they are."""

    def _unpack(self, attributes: State) -> State:
        """Up to release 0.3, it was the estimator that refused NaN, and not its model."""
        if (model := super()._unpack(attributes).get("_model")) is not None:
            attributes["_model"] = replace(model, imputation=NO_IMPUTATION)
        return attributes


class RegularizedDiscriminant(BaseFriedman):
    """Friedman's regularised discriminant analysis, to be tuned by ``GridSearchCV``.

    With ``M = beta S_k + (1 - beta) S`` and S the pooled sample covariance, class k's
    covariance is ``alpha M + (1 - alpha) tr(M) / p I``. The class densities are Gaussian.

    Parameters
    ----------
    alpha : float in [0, 1], default=0.5
        Weight of the sample covariances against the scaled identity.
    beta : float in [0, 1], default=0.5
        Weight of a class's own sample covariance against the pooled one. At ``alpha=1``,
        0 gives LDA and 1 gives QDA.
    standardize : bool, default=True
        Divide each feature by its pooled within-class standard deviation.
    priors : "uniform", "balanced", mapping or array-like of shape (n_classes,), default=None
        The prior probabilities of the classes, by label in a dict or a Series, or in the order of
        ``classes_``. None takes the class proportions. "balanced" is the same as "uniform".

    Attributes
    ----------
    classes_, priors_, means_, scale_, weights_, ridge_, alpha_, beta_, covariances_
    feature_importances_, coef_, intercept_
        As in :class:`CoupledRSCMDiscriminant`.

    See Also
    --------
    RegularizedDiscriminantCV, CoupledRSCMDiscriminant

    References
    ----------
    J. H. Friedman (1989). Regularized discriminant analysis.
    https://doi.org/10.1080/01621459.1989.10478752

    Examples
    --------
    >>> from rda_shrink import RegularizedDiscriminant
    >>> model = RegularizedDiscriminant(alpha=0.9, beta=0.0)
    >>> model.fit([[0.0], [1.0], [5.0], [6.0]], ["low", "low", "high", "high"]).predict([[4.0]])
    array(['high'], dtype='<U4')
    """

    def __init__(
        self,
        *,
        alpha: float = 0.5,
        beta: float = 0.5,
        standardize: bool = True,
        priors: Priors = None,
    ) -> None:
        self.alpha = alpha
        self.beta = beta
        self.standardize = standardize
        self.priors = priors

    def fit(
        self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None
    ) -> "RegularizedDiscriminant":
        """Fit to samples X of shape (n_samples, n_features) with labels y.

        ``sample_weight`` is as in :meth:`CoupledRSCMDiscriminant.fit`.
        """
        with updating(self) as draft:
            alpha, beta = check_fraction("alpha", draft.alpha), check_fraction("beta", draft.beta)
            standardize = check_flag("standardize", draft.standardize)
            rows, codes, weights = draft._check_training(X, y, sample_weight)
            priors = check_priors(draft.priors, draft.classes_)
            draft._model = fit_friedman(
                weigh(rows, codes, len(draft.classes_), weights), alpha, beta, standardize, priors
            )
        return self
