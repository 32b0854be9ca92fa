"""Coupled RSCM: the (alpha, beta) of least mean squared error, and their weights."""

import numpy as np

from ..arrays import Array, blocks
from ..moments.formulas import Moments
from .form import Weights

_GRID = np.linspace(0.0, 1.0, 257)
_BATCH = 32  # classes whose grids stay in cache together

# The identity's scale is t'eta, with t = pi + (t0 + t1 beta)(e_k - pi).
_TARGETS = {"full": (0.0, 1.0), "pooled": (0.0, 0.0), "class": (1.0, 0.0)}


def mse_polynomial(moments: Moments, form: str) -> Array:
    """Coefficients c[k, i, j] of alpha^i beta^j in class k's normalised MSE.

    ``form`` is "full", or the streamlined variant's target: "pooled" or "class".
    """
    shares, scale, inner = moments.shares, moments.scale, moments.inner
    own, pull = inner.diagonal(), inner @ shares
    pooled, variance, mse = shares @ scale, moments.scale_variance, moments.scm_mse

    def along(diagonal: Array, pull: Array) -> tuple[Array, Array, Array]:
        """pi'M pi, d'M pi and d'M d, for each class's d = e_k - pi, from diag(M) and M pi."""
        centre = shares @ pull
        return centre, pull - centre, diagonal - 2 * pull + centre

    # T = eta eta' + diag(v), and G = C + diag(delta) - T.
    spread = scale**2 + variance, scale * pooled + variance * shares
    g0, g1, g2 = along(own + mse - spread[0], pull + mse * shares - spread[1])
    s0, s1, s2 = along(*spread)
    h0 = pull - pooled * scale
    h1 = own - scale**2 - h0
    slope = s1 - scale * (scale - pooled)
    t0, t1 = _TARGETS[form]
    u0, u1 = -t0, 1 - t1  # w - t = (u0 + u1 beta) d
    pull = slope + t0 * s2

    c = np.empty((len(scale), 3, 3))
    c[:, 0, 0] = s0 - 2 * scale * pooled + own + t0 * (slope + pull)
    c[:, 0, 1] = 2 * t1 * pull
    c[:, 0, 2] = t1**2 * s2
    c[:, 1, 0] = 2 * (u0 * pull - h0)
    c[:, 1, 1] = 2 * (u1 * pull - h1)
    c[:, 1, 2] = 0.0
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
    """Minimise every class's MSE over the parameters that are None.

    The best alpha for a given beta has a closed form, so a search in beta remains. A grid
    finds the basin, and a finer grid and a secant step find the zero of the slope.
    """
    # Terms that cancel (one feature, one class) must not leave rounding to pick the answer.
    size = np.abs(polynomial)
    c = (polynomial * (size > 1e-13 * (1 + size.max(axis=(1, 2), keepdims=True)))).T[..., None]
    c[0, 0] = 0.0

    def best_alpha(betas: Array) -> Array:
        c1, c2 = _quadratic(c[:, 1:], betas)
        if alpha is not None:
            return np.full(c1.shape, float(alpha))
        # Where the MSE is not convex in alpha, this picks the better end.
        curved = np.maximum(c2, 1e-100)
        return np.minimum(np.maximum(-0.5 * (c1 + (c2 - curved)) / curved, 0.0), 1.0)

    if beta is not None:
        betas = np.full((len(polynomial), 1), float(beta))
        return best_alpha(betas)[:, 0], betas[:, 0]

    if len(polynomial) > _BATCH:
        parts = [
            solve(polynomial[part], alpha, beta) for part in blocks(len(polynomial), 1, _BATCH)
        ]
        return np.concatenate([a for a, _ in parts]), np.concatenate([b for _, b in parts])
    each, last = np.arange(len(polynomial)), len(_GRID) - 1
    best = _quadratic(_quadratic(c, _GRID), best_alpha(_GRID)).argmin(axis=1)
    low, high = _GRID[np.maximum(best - 1, 0)], _GRID[np.minimum(best + 1, last)]
    betas = low[:, None] + (high - low)[:, None] * _GRID
    slopes = _quadratic(c[1] + 2 * betas * c[2], best_alpha(betas))
    # The minimum is where the descent ends; a flat stretch (alpha = 0) may come before it.
    falling = slopes[:, :-1] < 0
    cell = (last - 1 - falling[:, ::-1].argmax(axis=1)) * falling.any(axis=1)
    left, right = slopes[each, cell], slopes[each, cell + 1]
    step = np.divide(left, left - right, out=(left < 0) * 1.0, where=(left < 0) & (right > 0))
    betas = (low + (cell + step) / last * (high - low))[:, None]
    return best_alpha(betas)[:, 0], betas[:, 0]


def weights(alpha: Array, beta: Array, shares: Array, scale: Array, form: str = "full") -> Weights:
    """The weights for one (alpha, beta) per class. The full form is Friedman's RDA."""
    t0, t1 = _TARGETS[form]
    own = t0 + t1 * beta
    ridge = (1 - alpha) * (own * scale + (1 - own) * (shares @ scale))
    return Weights(alpha * beta, (alpha * (1 - beta))[:, None], shares[None], ridge)
