"""Estimates of the degrees of freedom of a multivariate t."""

import warnings

import numpy as np
from numpy.typing import ArrayLike
from sklearn.exceptions import ConvergenceWarning

from .._core.arrays import Array
from .._core.moments.one_class import kurtosis_of
from .._core.moments.tyler import Tyler, t_scatter_step
from .._core.scatter.one_class import centre
from .._validation.parameters import check_choice
from ._ellipses import check_sample, whitened

_MAX_STEPS = 2000
_TOLERANCE = 1e-7


def degrees_of_freedom(X: ArrayLike, method: str = "opp") -> float:
    """Estimate the degrees of freedom nu of a multivariate Student t that fits the samples.

    A t's covariance is ``nu / (nu - 2)`` times its scatter matrix. "opp" and "twe" estimate
    that ratio from the traces of the two, so standardise features of different units first.

    Parameters
    ----------
    X : array-like of shape (n_samples, n_features)
        The samples of one class. "opp" and "twe" need more samples than features.
    method : {"opp", "twe", "kurtosis"}, default="opp"
        "opp" alternates the ratio with the t's own M-estimate of scatter. "twe" takes the
        scatter from Tyler's weights, and is biased low with few features. "kurtosis" is
        ``4 + 2 / kappa``: it works for any shape, and is never below 4.

    Returns
    -------
    dof : float
        Above 2. ``np.inf`` means tails no heavier than the Gaussian's.

    References
    ----------
    E. Ollila, D. P. Palomar and F. Pascal (2021). Shrinking the eigenvalues of M-estimators of
    covariance matrix. https://doi.org/10.1109/TSP.2020.3043952

    "twe" is from the same authors' work of 2023.

    Examples
    --------
    >>> from rda_shrink.tails import degrees_of_freedom
    >>> from rda_shrink.theory import ar1, sample_classes
    >>> X, _ = sample_classes([ar1(20, 0.5)], 2000, dof=6, random_state=0)
    >>> round(degrees_of_freedom(X))
    6
    """
    method = check_choice("method", method, "opp", "twe", "kurtosis")
    data = centre(check_sample(X), known_mean=False)
    kurtosis = float(kurtosis_of(data, corrected=True)[0])
    dof = 4 + 2 / kurtosis if kurtosis > 0 else np.inf
    if method == "kurtosis":
        return dof
    # Both scatters are affine equivariant, so they are found where rounding does least harm.
    rows = whitened(data, "method='kurtosis' has no such need.")
    root = np.linalg.cholesky(data.scm)
    metric = root.T @ root / data.scm.trace()  # <metric, scatter> = tr(scatter) / tr(S)
    dof, converged = _opp(rows, metric, dof) if method == "opp" else _twe(rows, metric)
    if not converged:
        warnings.warn(
            f"method={method!r} did not converge, as when many samples are equal or lie in a "
            "subspace. method='kurtosis' needs no iteration.",
            ConvergenceWarning,
            stacklevel=2,
        )
    return dof


def _from_share(share: float) -> float:
    """nu, from the scatter's proportion of the covariance."""
    return 2 / (1 - share) if share < 1 else np.inf


def _opp(rows: Array, metric: Array, dof: float) -> tuple[float, bool]:
    location, scatter = np.zeros(len(metric)), np.eye(len(metric))
    for _ in range(_MAX_STEPS):
        previous = scatter
        try:
            location, scatter = t_scatter_step(rows, location, scatter, dof)
        except ValueError:  # the scatter has collapsed onto a subspace
            break
        dof = _from_share(float(np.vdot(metric, scatter)))
        if np.abs(scatter - previous).max() <= _TOLERANCE * scatter.max():
            return dof, dof > 2 + _TOLERANCE  # at 2, the scatter has shrunk onto repeated samples
    return dof, False


def _twe(rows: Array, metric: Array) -> tuple[float, bool]:
    tyler = Tyler(rows)
    point = tyler.solve(0.0, _MAX_STEPS, _TOLERANCE)
    shape = tyler.matrix(point)
    # The harmonic mean undoes whatever scale the shape has.
    solved = np.linalg.solve(point.scatter, tyler.units.T).T
    distances = tyler.lengths**2 * np.vecdot(tyler.units, solved)
    scale = 1 / np.mean(len(metric) / distances)
    return _from_share(float(scale * np.vdot(metric, shape))), point.converged
