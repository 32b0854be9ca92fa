"""Coupled RSCM: the (alpha, beta) of least mean squared error, and their weights."""

import numpy as np

from .arrays import Array
from .moments import Moments
from .weights import Weights

_GRID = np.linspace(0.0, 1.0, 65)

# The identity's scale is t'eta, with t = pi + (t0 + t1 beta)(e_k - pi).
_TARGETS = {"full": (0.0, 1.0), "pooled": (0.0, 0.0), "class": (1.0, 0.0)}


def mse_polynomial(moments: Moments, form: str) -> Array:
    """Coefficients c[k, i, j] of alpha^i beta^j in class k's normalised MSE.

    ``form`` is "full", or the streamlined variant's target: "pooled" or "class".
    """
    shares, scale, inner = moments.shares, moments.scale, moments.inner
    own = inner.diagonal()
    spread = np.outer(scale, scale) + np.diag(moments.scale_variance)  # T
    excess = inner + np.diag(moments.scm_mse) - spread  # G

    def along(matrix: Array) -> tuple[Array, Array, Array]:
        """pi'M pi, d'M pi and d'M d, for each class's d = e_k - pi."""
        pull = matrix @ shares
        centre = shares @ pull
        return centre, pull - centre, matrix.diagonal() - 2 * pull + centre

    g0, g1, g2 = along(excess)
    s0, s1, s2 = along(spread)
    pooled = shares @ scale
    h0 = inner @ shares - pooled * scale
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
    c0, c1, c2 = _in_alpha(polynomial, beta)
    return c0 + alpha * (c1 + alpha * c2)


def _in_alpha(polynomial: Array, beta: Array) -> Array:
    c = polynomial.transpose(2, 1, 0)[..., None]
    return c[0] + beta * (c[1] + beta * c[2])


def solve(polynomial: Array, alpha: float | None, beta: float | None) -> tuple[Array, Array]:
    """Minimise every class's MSE over the parameters that are None.

    The best alpha for a given beta has a closed form, so a search in beta remains. A grid
    finds the basin, and two finer grids and a secant step find the zero of the slope.
    """
    n_classes = len(polynomial)
    # Terms that cancel (one feature, one class) must not leave rounding to pick the answer.
    noise = 1e-13 * np.abs(polynomial).max(axis=(1, 2), keepdims=True)
    polynomial = np.where(np.abs(polynomial) > np.maximum(noise, 1e-13), polynomial, 0.0)
    polynomial[:, 0, 0] = 0.0
    derivative = np.zeros_like(polynomial)
    derivative[..., :2] = polynomial[..., 1:] * (1, 2)

    def best_alpha(betas: Array) -> Array:
        if alpha is not None:
            return np.full(betas.shape, float(alpha))
        _, c1, c2 = _in_alpha(polynomial, betas)
        convex = c2 > 0
        vertex = -0.5 * c1 / np.where(convex, c2, 1.0)
        return np.where(convex, np.minimum(np.maximum(vertex, 0.0), 1.0), c1 + c2 < 0)

    if beta is not None:
        betas = np.full((n_classes, 1), float(beta))
        return best_alpha(betas)[:, 0], betas[:, 0]

    each = np.arange(n_classes)
    betas = np.tile(_GRID, (n_classes, 1))
    best = evaluate(polynomial, best_alpha(betas), betas).argmin(axis=1)
    low, high = _GRID[np.maximum(best - 1, 0)], _GRID[np.minimum(best + 1, len(_GRID) - 1)]
    for _ in range(2):
        betas = low[:, None] + (high - low)[:, None] * _GRID
        slopes = evaluate(derivative, best_alpha(betas), betas)
        # The minimum is where the descent ends; a flat stretch (alpha = 0) may come before it.
        falling = slopes[:, :-1] < 0
        cell = np.where(falling.any(axis=1), len(_GRID) - 2 - falling[:, ::-1].argmax(axis=1), 0)
        low, high = betas[each, cell], betas[each, cell + 1]
    left, right = slopes[each, cell], slopes[each, cell + 1]
    step = np.divide(left, left - right, out=(left < 0) * 1.0, where=(left < 0) & (right > 0))
    betas = (low + step * (high - low))[:, None]
    return best_alpha(betas)[:, 0], betas[:, 0]


def weights(alpha: Array, beta: Array, shares: Array, scale: Array, form: str = "full") -> Weights:
    """The weights for one (alpha, beta) per class. The full form is Friedman's RDA."""
    t0, t1 = _TARGETS[form]
    own = t0 + t1 * beta
    ridge = (1 - alpha) * (own * scale + (1 - own) * (shares @ scale))
    multiple = alpha * (1 - beta)
    return Weights(np.outer(multiple, shares) + np.diag(alpha * beta), ridge, shares, multiple)
