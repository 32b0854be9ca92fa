"""Fisher's discriminant coordinates, under the pooled regularised covariance."""

import numpy as np

from ..arrays import Array
from ..scatter.base import Scatter
from ..weights.form import Weights


def fisher_directions(scatter: Scatter, weights: Weights, priors: Array) -> Array:
    """(K, p) directions in working units, by falling between-class variance.

    Each has unit variance under the prior-weighted mean of the class covariances. The class
    means span at most K - 1 of them; the rest are zero.
    """
    priors = priors / priors.sum()
    ridge = priors @ weights.ridge
    within = scatter.mix((priors @ weights.matrix)[None])[0]
    within += ridge * np.eye(len(within))
    gaps = (scatter.full_means - priors @ scatter.full_means) * np.sqrt(priors)[:, None]
    inside = scatter.coordinates(gaps)
    solved = np.linalg.solve(within, inside.T).T
    # What lies outside the coordinates meets the ridge alone; without a ridge there is nothing.
    pulls = scatter.lift(solved) + (gaps - scatter.lift(inside)) / (ridge or 1.0)
    values, vectors = np.linalg.eigh(pulls @ gaps.T)
    values, vectors = values[::-1], vectors[:, ::-1]
    real = values > 1e-14 * len(values) * max(values[0], 0.0)
    # An eigenvector's sign is arbitrary: put the first class that is off zero on the left.
    first = (np.abs(vectors) > 1e-6).argmax(axis=0)
    signs = -np.sign(vectors[first, np.arange(len(values))])
    return (vectors * (signs * real / np.sqrt(np.where(real, values, 1.0)))).T @ pulls
