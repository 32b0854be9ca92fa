"""Coupled RSCM: the (alpha, beta) of least mean squared error, and their weights.

The method is that of Raninen and Ollila (2021), "Coupled regularized sample covariance matrix
estimator for multiple classes", IEEE Transactions on Signal Processing 69.
"""

import numpy as np

from ..arrays import Array, blocks
from ..kernels import kernel
from ..moments.formulas import Moments
from .form import Shrinkage

_CELLS = 256  # of each of two nested grids, after which a secant step is exact to about 1e-9
_BATCH = 32  # classes whose grids stay in cache together

# The identity's scale is t'eta, with t = pi + (t0 + t1 beta)(e_k - pi).
_TARGETS = {"full": (0.0, 1.0), "pooled": (0.0, 0.0), "class": (1.0, 0.0)}


def mse_polynomial(moments: Moments, form: str) -> Array:
    """Coefficients c[k, i, j] of alpha^i beta^j in class k's normalised MSE.

    ``form`` is "full", or the streamlined variant's target: "pooled" or "class".
    """
    shares, inner = moments.shares, moments.inner
    errors = moments.scm_mse, moments.scale_variance
    norms = inner.diagonal()
    return mse_coefficients(shares, moments.scale, norms, inner @ shares, *errors, *_TARGETS[form])


@kernel
def mse_coefficients(
    shares: Array,
    scale: Array,
    own: Array,
    pull: Array,
    mse: Array,
    variance: Array,
    t0: float,
    t1: float,
) -> Array:
    """The polynomials, from pi, eta, diag(C), C pi, delta and v, as `Moments` names them.

    With d = e_k - pi and w = pi + beta d, class k's estimate is alpha w'S + (1 - alpha) t'eta I,
    where eta is estimated too. With T = eta eta' + diag(v) and G = C + diag(delta) - T,

        MSE / p = alpha^2 w'Gw - 2 alpha w'(C_k - eta_k eta) + u'Tu - 2 eta_k u'eta + C_kk

    for u = t + alpha (w - t). The coefficients are those of its expansion, over C_kk.
    """
    pooled = shares @ scale

    def along(diagonal: Array, pull: Array) -> tuple[Array, Array, Array]:
        """pi'M pi, d'M pi and d'M d, from diag(M) and M pi."""
        centre = shares @ pull
        return centre, pull - centre, diagonal - 2 * pull + centre

    t_diagonal, t_pull = scale**2 + variance, scale * pooled + variance * shares
    g0, g1, g2 = along(own + mse - t_diagonal, pull + mse * shares - t_pull)
    s0, s1, s2 = along(t_diagonal, t_pull)
    h0 = pull - pooled * scale
    h1 = own - scale**2 - h0
    slope = s1 - scale * (scale - pooled)
    u0, u1 = -t0, 1 - t1  # w - t = (u0 + u1 beta) d
    target = slope + t0 * s2

    c = np.zeros((len(scale), 3, 3))
    c[:, 0, 0] = s0 - 2 * scale * pooled + own + t0 * (slope + target)
    c[:, 0, 1] = 2 * t1 * target
    c[:, 0, 2] = t1**2 * s2
    c[:, 1, 0] = 2 * (u0 * target - h0)
    c[:, 1, 1] = 2 * (u1 * target - h1)
    c[:, 2, 0] = g0 + u0**2 * s2
    c[:, 2, 1] = 2 * (g1 + u0 * u1 * s2)
    c[:, 2, 2] = g2 + u1**2 * s2
    return c / own[:, None, None]


def evaluate(polynomial: Array, alpha: Array, beta: Array) -> Array:
    """Each class's normalised MSE at points of shape (K, m) or (m,)."""
    return _quadratic(_quadratic(polynomial.T[..., None], beta), alpha)


def _quadratic(c: Array, x: Array) -> Array:
    return c[0] + x * (c[1] + x * c[2])


def solve(polynomial: Array, alpha: float | None, beta: float | None) -> tuple[Array, Array]:
    """Minimise every class's MSE over the parameters that are None."""
    # Terms that cancel (one feature, one class) must not leave rounding to pick the answer.
    size = np.abs(polynomial)
    polynomial = polynomial * (size > 1e-13 * (1 + size.max(axis=(1, 2), keepdims=True)))
    low, high = (0.0, 1.0) if alpha is None else (float(alpha), float(alpha))
    if beta is None:
        return coupled_minima(polynomial, low, high, _CELLS)
    betas = np.full(len(polynomial), float(beta))
    return _best_alpha(polynomial.T, betas, low, high), betas


def _best_alpha(c: Array, beta: Array, low: float, high: float) -> Array:
    """The vertex of the parabola in alpha, or the better end of [0, 1] if that is not convex."""
    linear, square = _quadratic(c[:, 1:], beta)
    curved = np.maximum(square, 1e-100)
    return np.clip(-0.5 * (linear + (square - curved)) / curved, low, high)


@kernel
def coupled_minima(polynomial: Array, low: float, high: float, n_cells: int) -> tuple[Array, Array]:
    """Each class's best alpha in [low, high] and beta in [0, 1].

    The best alpha for a given beta has a closed form, so a search in beta remains. A grid
    finds the basin, and a finer grid and a secant step find the zero of the slope.
    """
    grid, betas = np.arange(n_cells + 1) / n_cells, np.empty(len(polynomial))
    for part in blocks(len(polynomial), 1, _BATCH):
        c, each = polynomial[part].T[..., None].copy(), np.arange(part.stop - part.start)
        c[0, 0] = 0.0  # the constant term would only cost digits
        best = _quadratic(_quadratic(c, grid), _best_alpha(c, grid, low, high)).argmin(axis=1)
        start, stop = grid[np.maximum(best - 1, 0)], grid[np.minimum(best + 1, n_cells)]
        fine = start[:, None] + (stop - start)[:, None] * grid
        slopes = _quadratic(c[1] + 2 * fine * c[2], _best_alpha(c, fine, low, high))
        # The minimum is where the descent ends; a flat stretch (alpha = 0) may come before it.
        cell = (np.arange(n_cells) * (slopes[:, :-1] < 0)).max(axis=1)
        left, right = slopes[each, cell], slopes[each, cell + 1]
        step = np.divide(left, left - right, out=(left < 0) * 1.0, where=(left < 0) & (right > 0))
        betas[part] = start + (cell + step) / n_cells * (stop - start)
    return _best_alpha(polynomial.T, betas, low, high), betas


def shrinkage(
    alpha: Array, beta: Array, shares: Array, scale: Array, form: str = "full"
) -> Shrinkage:
    """The weights for one (alpha, beta) per class. The full form is Friedman's RDA."""
    t0, t1 = _TARGETS[form]
    own = t0 + t1 * beta
    ridge = (1 - alpha) * (own * scale + (1 - own) * (shares @ scale))
    return Shrinkage(alpha * beta, (alpha * (1 - beta))[:, None], shares[None], ridge)
