"""What follows from the classes' mean covariance: Fisher's directions, importances and slopes."""

import numpy as np

from ..arrays import Array
from ..scatter.base import Scatter
from ..shrinkage.form import Shrinkage
from .decompose import scatter_for
from .pooled import pool


class Within:
    """The prior-weighted mean of the regularised covariances, in working units."""

    def __init__(self, scatter: Scatter, shrinkage: Shrinkage, priors: Array) -> None:
        self.priors = priors = priors / priors.sum()
        self.scatter = scatter = scatter_for(scatter, shrinkage)
        self.ridge = priors @ shrinkage.ridge
        pooled = pool(scatter, shrinkage.mean(priors), shrinkage.template)
        self.values, self.vectors = pooled.values + self.ridge, pooled.vectors
        means = scatter.full_means
        self.gaps = (means - priors @ means) * np.sqrt(priors)[:, None]

    def power(self, rows: Array, exponent: float) -> Array:
        """Rows of p values times a power of the covariance, with no p x p matrix on wide data."""
        scatter = self.scatter
        # What lies outside the coordinates meets the ridge alone; without one there is nothing.
        outside = self.ridge**exponent if scatter.n_coordinates != scatter.n_features else 0.0
        turned = scatter.coordinates(rows) @ self.vectors * (self.values**exponent - outside)
        return scatter.lift(turned @ self.vectors.T) + outside * rows

    def slopes(self) -> Array:
        """The inverse covariance times each class's mean."""
        return self.power(self.scatter.full_means, -1)

    def importances(self) -> Array:
        """Each feature's share of the squared correlation-adjusted t scores."""
        squares = (self.power(self.gaps, -0.5) ** 2).sum(axis=0)
        return squares / squares.sum() if squares.any() else np.full(len(squares), 1 / len(squares))

    def fisher_directions(self) -> Array:
        """min(K, p) directions of unit variance, by falling between-class variance.

        The class means span at most K - 1 of them; the rest are zero.
        """
        pulls = self.power(self.gaps, -1)
        if len(pulls) <= pulls.shape[1]:
            values, vectors = np.linalg.eigh(pulls @ self.gaps.T)
            values, vectors = values[::-1], vectors[:, ::-1]
        else:
            vectors, roots, _ = np.linalg.svd(self.power(self.gaps, -0.5), full_matrices=False)
            values = roots**2
        real = values > 1e-14 * len(values) * max(values[0], 0.0)
        # An eigenvector's sign is arbitrary: put the first class that is off zero on the left.
        first = (np.abs(vectors) > 1e-6).argmax(axis=0)
        signs = -np.sign(vectors[first, np.arange(len(values))])
        return (vectors * (signs * real / np.sqrt(np.where(real, values, 1.0)))).T @ pulls
