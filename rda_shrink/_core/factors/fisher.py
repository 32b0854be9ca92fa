"""Fisher's discriminant coordinates, under the pooled regularised covariance."""

import numpy as np

from ..arrays import Array
from ..scatter.geometry import Geometry
from ..weights.form import Weights


def fisher_directions(geometry: Geometry, weights: Weights, priors: Array) -> Array:
    """(K, p) directions in working units, by falling between-class variance.

    Each has unit variance under the prior-weighted mean of the class covariances. The class
    means span at most K - 1 of them; the rest are zero.
    """
    priors = priors / priors.sum()
    ridge = priors @ weights.ridge
    within = geometry.mix((priors @ weights.matrix)[None])[0]
    within += ridge * np.eye(len(within))
    gaps = (geometry.full_means - priors @ geometry.full_means) * np.sqrt(priors)[:, None]
    inside = geometry.coordinates(gaps)
    solved = np.linalg.solve(within, inside.T).T
    if geometry.span:
        pulls = gaps / ridge + geometry.span.lift(solved - inside / ridge)
    else:
        pulls = np.zeros_like(gaps)
        pulls[:, geometry.used] = solved
    values, vectors = np.linalg.eigh(pulls @ gaps.T)
    values, vectors = values[::-1], vectors[:, ::-1]
    real = values > 1e-14 * len(values) * max(values[0], 0.0)
    # An eigenvector's sign is arbitrary: put the first class that is off zero on the left.
    first = (np.abs(vectors) > 1e-6).argmax(axis=0)
    signs = -np.sign(vectors[first, np.arange(len(values))])
    return (vectors * (signs * real / np.sqrt(np.where(real, values, 1.0)))).T @ pulls
