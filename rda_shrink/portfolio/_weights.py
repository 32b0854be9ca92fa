"""The portfolio of least variance."""

from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Array
from .._core.linalg import is_definite
from .._core.shrinkage.quadratic import minimise
from .._validation.parameters import check_flag, check_symmetric


def min_variance_weights(covariance: Any, long_only: bool = False) -> Array | pd.Series:
    """The weights that sum to 1 and have the least variance.

    Parameters
    ----------
    covariance : array-like or DataFrame of shape (n_assets, n_assets)
        Positive definite.
    long_only : bool, default=False
        Allow no negative weight. This is solved by cvxpy; otherwise there is a closed form.

    Returns
    -------
    weights : ndarray of shape (n_assets,), or a Series by ticker for a DataFrame

    Examples
    --------
    >>> from rda_shrink.portfolio import min_variance_weights
    >>> min_variance_weights([[1, 0], [0, 3]]).round(2).tolist()
    [0.75, 0.25]
    """
    long_only = check_flag("long_only", long_only)
    matrix = check_symmetric("covariance", covariance)
    variances = matrix.diagonal().copy()
    tickers = covariance.columns if isinstance(covariance, pd.DataFrame) else None
    if tickers is not None and set(tickers) == set(covariance.index):
        if not tickers.equals(covariance.index):
            raise ValueError("covariance must list the assets in one order in rows and columns.")
    if variances.min() <= 0:
        asset = int(variances.argmin()) if tickers is None else tickers.tolist()[variances.argmin()]
        raise ValueError(f"covariance is singular: asset {asset!r} has no variance. Remove it.")
    if not is_definite(matrix):
        raise ValueError(
            "covariance is singular or indefinite, as when assets outnumber the returns. Use a "
            "longer window, or a shrinkage estimator such as rda_shrink.covariance.RSCM."
        )
    matrix /= variances.min()  # the solver's tolerances suit an optimum near 1
    weights = np.linalg.solve(matrix, np.ones(len(matrix)))
    if long_only and weights.min() < 0:
        zeros = np.zeros(len(matrix))
        weights = minimise(matrix, zeros, zeros, lambda w: [w.sum() == 1])
    weights /= weights.sum()
    return weights if tickers is None else pd.Series(weights, tickers)
