"""Known covariances as moments, and the errors of the sample covariance, plain and tapered."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core.arrays import Array
from .._core.moments.formulas import Moments
from .._core.shrinkage.tabasco import true_prices
from .._validation.options import check_templates
from .._validation.parameters import check_between, check_count, check_covariances, check_numbers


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


@dataclass(frozen=True)
class Truth:
    """Covariances over their largest entry, ``unit``, and their moments."""

    covariances: Array  # (K, p, p)
    unit: float
    moments: Moments


def check_sizes(sizes: Any, n_classes: int, least: int) -> Array:
    """A number of samples for each class, from one number or a list."""
    values = [sizes] * n_classes if np.ndim(sizes) == 0 else list(sizes)
    if len(values) != n_classes:
        raise ValueError(
            f"n_samples must hold {n_classes} sizes, one for each class, not {len(values)}."
        )
    return np.array([check_count("n_samples", value, least) for value in values])


def check_kurtosis(kurtosis: Any, n_classes: int, p: int) -> Array:
    """A possible kappa for each class, from one number or a list."""
    values = check_numbers("kurtosis", kurtosis)
    if values.shape not in ((), (n_classes,)):
        raise ValueError(f"kurtosis must be one number, or one for each of {n_classes} classes.")
    if values.min() < -2 / (p + 2) - 1e-12:
        raise ValueError(f"kurtosis must be at least -2 / (p + 2) = {-2 / (p + 2):.4g}.")
    return values * np.ones(n_classes)


def truth(covariances: Any, n_samples: Any, kurtosis: Any) -> Truth:
    stack = check_covariances("covariances", covariances)
    n_classes, p, _ = stack.shape
    unit = float(stack.max())
    stack /= unit
    flat = stack.reshape(n_classes, -1)
    scale, inner = stack.trace(axis1=1, axis2=2) / p, flat @ flat.T / p
    counts, kurtosis = check_sizes(n_samples, n_classes, 2), check_kurtosis(kurtosis, n_classes, p)
    return Truth(stack, unit, Moments(counts, p, scale, kurtosis, inner))
