"""The weights that the estimators would choose if they knew the moments."""

from collections.abc import Sequence
from types import SimpleNamespace

from numpy.typing import ArrayLike
from sklearn.utils import Bunch

from .._core.shrinkage import coupled, pooling
from .._core.shrinkage.tabasco import true_prices
from .._validation.options import check_targets, check_templates, coupled_recipe, pooling_recipe
from ._errors import truth


def scaled_scm_oracle(covariance: ArrayLike, n_samples: int, kurtosis: float = 0.0) -> Bunch:
    """The best multiple of the sample covariance, as a Bunch of ``beta`` and ``nmse``."""
    beta = float(truth([covariance], n_samples, kurtosis).moments.scaled_beta[0])
    return Bunch(beta=beta, nmse=1 - beta)


def rscm_oracle(covariance: ArrayLike, n_samples: int, kurtosis: float = 0.0) -> Bunch:
    """The best RSCM, whose identity has the true scale, as a Bunch of ``beta`` and ``nmse``."""
    moments = truth([covariance], n_samples, kurtosis).moments
    beta, gamma = float(moments.rscm_beta[0]), float(moments.sphericity[0])
    return Bunch(beta=beta, nmse=(1 - beta) * max(gamma - 1, 0.0) / gamma)


def multi_target_oracle(
    covariance: ArrayLike,
    n_samples: int,
    kurtosis: float = 0.0,
    *,
    targets: Sequence[ArrayLike] | None = None,
) -> Bunch:
    """The best mix with ``targets``, as a Bunch of ``beta``, ``target_weights`` and ``nmse``."""
    known = truth([covariance], n_samples, kurtosis)
    matrices, sizes = check_targets(targets, known.moments.n_features)
    weights, nmse = pooling.solve_targets(known.moments, known.covariances[0], matrices)
    return Bunch(beta=float(weights[0]), target_weights=weights[1:] * known.unit / sizes, nmse=nmse)


def tabasco_oracle(
    covariance: ArrayLike,
    n_samples: int,
    kurtosis: float = 0.0,
    *,
    template: str | Sequence[ArrayLike] = "band",
    bandwidths: Sequence[int] | None = None,
) -> Bunch:
    """The best of the candidates that :class:`rda_shrink.covariance.Tabasco` would try.

    Returns
    -------
    Bunch
        ``beta``, ``nmse``, ``best_index`` and ``bandwidth`` of the best candidate, and
        ``betas``, ``nmses`` and ``bandwidths`` of all. A list of templates has no bandwidths.
    """
    known = truth([covariance], n_samples, kurtosis)
    templates = check_templates(template, bandwidths, known.moments.n_features)
    prices = true_prices(known.covariances[0], known.moments, templates)
    best = int(prices.nmse.argmin())
    widths = templates.bandwidths
    return Bunch(
        beta=float(prices.beta[best]),
        nmse=float(prices.nmse[best]),
        best_index=best,
        bandwidth=None if widths is None else int(widths[best]),
        betas=prices.beta,
        nmses=prices.nmse,
        bandwidths=widths,
    )


def coupled_oracle(
    covariances: Sequence[ArrayLike],
    n_samples: ArrayLike,
    kurtosis: ArrayLike = 0.0,
    *,
    alpha: float | str = "auto",
    beta: float | str = "auto",
    variant: str = "full",
    target: str = "pooled",
    tied: bool = False,
) -> Bunch:
    """The best coupled RSCM, as a Bunch of each class's ``alpha``, ``beta`` and ``nmse``.

    ``n_samples`` and ``kurtosis`` are one number, or one for each class. The options are
    those of :class:`rda_shrink.covariance.CoupledRSCM`; fix both parameters to get the NMSE
    at a point.
    """
    options = SimpleNamespace(alpha=alpha, beta=beta, variant=variant, target=target, tied=tied)
    moments = truth(covariances, n_samples, kurtosis).moments
    polynomial, alphas, betas = coupled_recipe(options).parameters(moments)
    nmse = coupled.evaluate(polynomial, alphas[:, None], betas[:, None])[:, 0]
    return Bunch(alpha=alphas, beta=betas, nmse=nmse)


def linpool_oracle(
    covariances: Sequence[ArrayLike],
    n_samples: ArrayLike,
    kurtosis: ArrayLike = 0.0,
    *,
    convex: bool = False,
    identity: bool = True,
    tied: bool = False,
) -> Bunch:
    """The best linear pooling, as a Bunch of ``weights`` and each class's ``ridge`` and ``nmse``.

    ``n_samples`` and ``kurtosis`` are one number, or one for each class. The options are
    those of :class:`rda_shrink.covariance.LinPool`.
    """
    options = SimpleNamespace(
        convex=convex, identity=identity, tied=tied, min_ridge=0.0, constraints=None
    )
    known = truth(covariances, n_samples, kurtosis)
    moments = known.moments
    weights = pooling_recipe(options).shrinkage(moments, moments.scale > 0, known.unit)
    nmse = pooling.nmse(moments, weights)
    return Bunch(weights=weights.matrix, ridge=weights.ridge * known.unit, nmse=nmse)
