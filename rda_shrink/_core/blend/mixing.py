"""The views' weights and the class offsets of least held-out log loss."""

import numpy as np
from scipy.optimize import minimize

from ..arrays import Array
from ..rule.calibration import Labels
from ..rule.density import log_probabilities

# On the squared distance from equal weights and no offsets. On real data, the test log loss is
# lowest near this value.
_PENALTY = 8.0


def fit_mixing(evidence: Array, labels: Labels) -> tuple[Array, Array]:
    """Nonnegative weights for (V, K, m) log likelihood ratios, and K offsets."""
    n_views, n_classes, m = evidence.shape
    flat, each = evidence.reshape(n_views, -1), np.arange(m)
    counts = labels.importance * labels.size
    start = np.append(np.full(n_views, 1 / n_views), np.zeros(n_classes))

    def loss(x: Array) -> tuple[float, Array]:
        scores = (x[:n_views] @ flat).reshape(n_classes, m)
        scores += (x[n_views:] + labels.log_shares)[:, None]
        log_proba = log_probabilities(scores)
        errors = np.exp(log_proba) * counts
        errors[labels.codes, each] -= counts
        slopes = np.append(flat @ errors.ravel(), errors.sum(axis=1))
        value = _PENALTY * np.sum((x - start) ** 2) - log_proba[labels.codes, each] @ counts
        return value, slopes + 2 * _PENALTY * (x - start)

    bounds = [(0, None)] * n_views + [(None, None) if labels.offsets else (0, 0)] * n_classes
    options = {"ftol": 0.0, "gtol": 1e-6, "maxcor": 30}
    x = minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
    return x[:n_views], x[n_views:]
