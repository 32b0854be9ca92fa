"""Errors of the sample covariance, plain and tapered."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._core.arrays import Array
from .._core.shrinkage.tabasco import true_prices
from .._validation.options import check_templates
from .._validation.parameters import check_between
from ._truth import truth


def sphericity(covariance: ArrayLike) -> float:
    """The sphericity p tr(Sigma^2) / tr(Sigma)^2, which is 1 for the identity and p at rank one."""
    return float(truth([covariance], 2, 0.0).moments.sphericity[0])


def scm_nmse(covariance: ArrayLike, n_samples: int, kurtosis: float = 0.0) -> float:
    """The NMSE of the unbiased sample covariance of ``n_samples`` samples.

    Examples
    --------
    >>> import numpy as np
    >>> from rda_shrink.theory import scm_nmse
    >>> round(scm_nmse(np.eye(9), 21), 6)
    0.5
    """
    return float(truth([covariance], n_samples, kurtosis).moments.scm_nmse[0])


def limiting_scm_nmse(covariance: ArrayLike, n_samples: int, kurtosis: float = 0.0) -> float:
    """The limit of `scm_nmse` as p and n grow with p / n and the sphericity held fixed."""
    moments = truth([covariance], n_samples, kurtosis).moments
    return float(((1 + moments.kurtosis) * moments.n_features / n_samples / moments.sphericity)[0])


def tapered_nmse(
    covariance: ArrayLike,
    n_samples: int,
    kurtosis: float = 0.0,
    *,
    template: str | Sequence[ArrayLike] = "band",
    bandwidths: Sequence[int] | None = None,
) -> Array:
    """The NMSE of W o S, without shrinkage, for each template W.

    ``template`` and ``bandwidths`` are as in :class:`rda_shrink.covariance.Tabasco`.
    """
    known = truth([covariance], n_samples, kurtosis)
    templates = check_templates(template, bandwidths, known.moments.n_features)
    return true_prices(known.covariances[0], known.moments, templates).tapered_nmse


def scaled_variance_factor(n_samples: int, excess_kurtosis: float = 0.0) -> float:
    """The factor b that gives b times an unbiased variance the least MSE, (1 - b) sigma^4.

    ``excess_kurtosis`` is the usual one, three times the elliptical kurtosis.
    """
    excess = check_between("excess_kurtosis", excess_kurtosis, -2, np.inf)
    return float(truth([[[1.0]]], n_samples, excess / 3).moments.scaled_beta[0])
