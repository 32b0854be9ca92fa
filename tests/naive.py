"""The methods written densely and slowly, straight from the formulas. The judge of every route."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax
from scipy.stats import kurtosis, multivariate_normal, multivariate_t


def spatial_median(rows):
    median = rows.mean(axis=0)
    for _ in range(3000):
        weights = 1 / np.maximum(np.linalg.norm(rows - median, axis=1), 1e-14)
        median, last = weights @ rows / weights.sum(), median
        if np.abs(median - last).max() < 1e-14:
            break
    return median


def scms(X, y):
    return np.array([np.atleast_2d(np.cov(X[y == k].T)) for k in np.unique(y)])


def moments(X, y, method="ell1"):
    """eta, kappa, gamma and C, with bias correction."""
    p = X.shape[1]
    S = scms(X, y)
    eta = np.trace(S, axis1=1, axis2=2) / p
    kappa, gamma, shapes = [], [], []
    for k, scm in zip(np.unique(y), S, strict=True):
        rows = X[y == k]
        n = len(rows)
        kappa.append(max(kurtosis(rows, bias=False).mean() / 3, -2 / (p + 2)))
        if method == "ell2":
            a = (n / (n - 1) + kappa[-1]) / (n + kappa[-1])
            b = (n + kappa[-1]) * (n - 1) ** 2 / (n - 2) / (3 * kappa[-1] * (n - 1) + n * (n + 1))
            shapes.append(scm / np.trace(scm))
            gamma.append(p * b * ((shapes[-1] ** 2).sum() - a))
            continue
        gaps = rows - spatial_median(rows)
        d = np.linalg.norm(gaps, axis=1)
        gaps, d = gaps[d > 1e-7], d[d > 1e-7]
        n = len(d)
        shapes.append((gaps.T / d**2) @ gaps / n)
        a, b = (np.mean(d**-j) / np.mean(1 / d) ** j for j in (2.0, 3.0))
        bias = (2 - 2 * a + a * a) / n**2 + (8 * a - 6 * a * a + 2 * a * b - 2 * b) / n**3
        gamma.append(p * n / (n - 1) * ((shapes[-1] ** 2).sum() - 1 / n) - p * bias)
    gamma = np.clip(gamma, 1, p)
    inner = p * np.einsum("iab,jab->ij", shapes, shapes, optimize=True)
    np.fill_diagonal(inner, gamma)
    return eta, np.array(kappa), gamma, inner * np.outer(eta, eta)


def mse(m, k, weights, ridge_weights):
    """E||sum_j weights_j S_j + (sum_j ridge_weights_j tr(S_j)/p) I - Sigma_k||^2 / p."""
    eta, inner, v = m.scale, m.inner, m.scale_variance
    second = np.outer(eta, eta) + np.diag(v)
    return (
        weights @ (inner + np.diag(m.scm_mse)) @ weights
        + 2 * weights @ second @ ridge_weights
        + ridge_weights @ second @ ridge_weights
        - 2 * weights @ inner[k]
        - 2 * eta[k] * ridge_weights @ eta
        + inner[k, k]
    )


def coupled_mse(m, k, alpha, beta, form):
    own = np.eye(len(m.scale))[k]
    w = beta * own + (1 - beta) * m.shares
    return mse(m, k, alpha * w, (1 - alpha) * {"full": w, "pooled": m.shares, "class": own}[form])


def least_coupled_mse(m, k, form):
    starts = [(a, b) for a in (0.05, 0.95) for b in (0.0, 0.5, 1.0)]
    return min(
        minimize(lambda x: coupled_mse(m, k, *x, form), x, bounds=[(0, 1)] * 2, tol=1e-14).fun
        for x in starts
    )


def covariances(X, y, weights, ridge):
    return np.tensordot(weights, scms(X, y), 1) + ridge[:, None, None] * np.eye(X.shape[1])


def log_proba(X, y, new, covs, dof=np.inf, temperature=1.0, offsets=0.0, sized=False):
    """With ``sized``, the gap from a mean of n samples is shortened by sqrt(n / (n + 1))."""
    scores = []
    for k, cov in zip(np.unique(y), covs, strict=True):
        mean = X[y == k].mean(axis=0)
        if dof == np.inf:
            law = multivariate_normal(mean, cov)
        else:
            law = multivariate_t(mean, cov * (dof - 2) / dof, df=dof)
        n = np.sum(y == k)
        points = mean + (new - mean) * np.sqrt(n / (n + 1)) if sized else new
        scores.append(np.log(np.mean(y == k)) + temperature * law.logpdf(points))
    return log_softmax(np.array(scores).T + offsets, axis=1)


def left_out(X, y, weights, ridge, row):
    """One row's distances and log-determinants, with its class's mean and scatter recomputed."""
    others = np.arange(len(y)) != row
    n = np.sum(y == y[row])
    S = scms(X[others], y[others])
    S[y[row]] *= (n - 2) / (n - 1)  # the divisor stays, as the weights do
    covs = np.tensordot(weights, S, 1) + ridge[:, None, None] * np.eye(X.shape[1])
    gaps = [X[row] - X[others & (y == k)].mean(axis=0) for k in np.unique(y)]
    distances = [g @ np.linalg.solve(c, g) for g, c in zip(gaps, covs, strict=True)]
    return np.array(distances), np.linalg.slogdet(covs)[1]


def wide_distances(Z, y, sample_weight, weights, ridge, row):
    """One row's distances from the weighted classes, in a basis of all the rows."""
    Z = Z @ np.linalg.qr(Z.T)[0]
    parts = [sample_weight * (y == k) for k in np.unique(y)]
    S = np.array([np.cov(Z.T, aweights=part) for part in parts])
    covs = np.tensordot(weights, S, 1) + ridge[:, None, None] * np.eye(Z.shape[1])
    gaps = [Z[row] - np.average(Z, 0, part) for part in parts]
    return np.array([g @ np.linalg.solve(c, g) for g, c in zip(gaps, covs, strict=True)])
