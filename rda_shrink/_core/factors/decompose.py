"""Decompose the covariances in the cheapest way, and extend the results from q to p dimensions."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import ALL, Array
from ..kernels import compiled
from ..linalg import SingularCovarianceError
from ..scatter.base import Scatter
from ..scatter.routes import classes_are_small
from ..shrinkage.form import Shrinkage
from .base import Centred, Decomposition, Metric, Products, positions_among
from .dense import Cholesky, ClassGrid
from .pooled import Pooled, pool
from .tridiagonal import Tridiagonal
from .woodbury import Woodbury

# Without the kernels, eigenvectors are cheaper up to this many coordinates, since they keep a fit
# within NumPy's BLAS (see `products`).
_LARGE = 640


def has_low_ranks(scatter: Scatter) -> bool:
    """Whether Woodbury's identity is cheaper than a matrix for each class."""
    return classes_are_small(scatter.n_roots, scatter.n_coordinates, len(scatter.counts))


def scatter_for(scatter: Scatter, shrinkage: Shrinkage) -> Scatter:
    """A tapered covariance reaches outside the span of the samples."""
    return scatter if shrinkage.template is None else scatter.in_features()


def decompose(scatter: Scatter, shrinkage: Shrinkage, many_ridges: bool) -> Decomposition:
    """With ``many_ridges``, dense classes are reduced once, and not factored for each ridge."""
    positive = shrinkage.ridge.min() > 0
    if scatter.n_coordinates < scatter.n_features and not positive:
        raise SingularCovarianceError
    if scatter.pooled or (many_ridges and shrinkage.are_alike()):
        return decompose_one(scatter, shrinkage.multiple[0] @ shrinkage.shared, shrinkage.template)
    one_basis = len(shrinkage.shared) == 1 and shrinkage.template is None
    if one_basis and positive and has_low_ranks(scatter):
        return Woodbury(scatter, shrinkage)
    return ClassGrid(scatter, shrinkage) if many_ridges else Cholesky(scatter, shrinkage)


def decompose_one(
    scatter: Scatter, mixture: Array, template: Array | None = None
) -> Pooled | Tridiagonal:
    """One mixture for all classes. Woodbury's identity and a template need its eigenvectors."""
    by_eigenvectors = not compiled() and scatter.n_coordinates <= _LARGE
    if by_eigenvectors or template is not None or has_low_ranks(scatter):
        return pool(scatter, mixture, template)
    return scatter.remember(
        Tridiagonal, mixture, lambda: Tridiagonal(scatter.mix(mixture), scatter.means)
    )


def outside_terms(scatter: Scatter, outside: Array, ridges: Array) -> tuple[Array, Array]:
    """What the p - q directions of pure ridge add to the distances and the log-determinants."""
    ridges = np.maximum(ridges, np.finfo(float).tiny)  # a ridge is 0 only if there are none
    extra = scatter.n_features - scatter.n_coordinates
    return outside / ridges[..., None], extra * np.log(ridges)


@dataclass(frozen=True)
class Factors:
    """The K covariances, ready to measure distances."""

    scatter: Scatter
    ridge: Array
    inside: Metric

    def measure(self, coordinates: Array, outside: Array) -> tuple[Array, Array]:
        """(K, n) squared Mahalanobis distances of located samples, and (K,) log-determinants."""
        distances = self.inside.distances(coordinates)
        if self.scatter.n_coordinates == self.scatter.n_features:
            return distances, self.inside.log_det
        beyond, log_det = outside_terms(self.scatter, outside, self.ridge)
        distances += beyond
        return distances, log_det + self.inside.log_det


class Located(NamedTuple):
    """Samples of known classes, in a scatter's coordinates."""

    coordinates: Array
    outside: Array
    centred: Centred


def locate(scatter: Scatter, X: Array, codes: Array) -> Located:
    """For samples in the user's units."""
    coordinates, outside = scatter.locate(X)
    classes, owners = np.unique(codes, return_inverse=True)
    centred = Centred(coordinates - scatter.means[codes], classes, owners, ALL)
    return Located(coordinates, outside, centred)


class Family:
    """The estimates that share one matrix of weights, under any ridges.

    The decomposition waits until it is needed, since folds may judge a family without it.
    """

    def __init__(self, scatter: Scatter, shrinkage: Shrinkage, many_ridges: bool = False) -> None:
        self.scatter, self.shrinkage = scatter_for(scatter, shrinkage), shrinkage
        self.many_ridges = many_ridges or shrinkage.template is not None
        self._decomposition: Decomposition | None = None

    def _decomposed(self) -> Decomposition:
        if self._decomposition is None:
            self._decomposition = decompose(self.scatter, self.shrinkage, self.many_ridges)
        return self._decomposition

    def factors(self, ridge: Array) -> Factors:
        return Factors(self.scatter, ridge, self._decomposed().metric(ridge))

    def measure(self, samples: Located, ridges: Array) -> tuple[Array, Array]:
        """The (R, K, m) squared distances of samples, and the (R, K) log-determinants.

        A grid of ridges shares one decomposition. With e a sample's gap from the mean of its class,
        and g the gap from that mean to class k, its distance is e'Pe + 2e'Pg + g'Pg.
        """
        scatter, (coordinates, outside, centred) = self.scatter, samples
        if len(ridges) == 1 or self.shrinkage.template is not None:
            each = (self.factors(ridge).measure(coordinates, outside) for ridge in ridges)
            distances, log_det = map(np.array, zip(*each, strict=True))
            return distances, log_det
        forms = self._decomposed().products(centred, ridges)
        distances = np.maximum(forms.ee + 2 * forms.eg + forms.gg[:, :, centred.owners], 0.0)
        if scatter.n_coordinates == scatter.n_features:
            return distances, forms.log_det
        beyond, log_det = outside_terms(scatter, outside, ridges)
        return distances + beyond, forms.log_det + log_det

    def log_det(self, ridges: Array) -> Array:
        """The (R, K) log-determinants alone."""
        first, means = np.zeros(1, dtype=np.intp), self.scatter.means
        centred = Centred(np.zeros_like(means[:1]), first, first, ALL)
        found = self.measure(Located(means[:1], np.zeros((1, 1)), centred), ridges)[1]
        return np.broadcast_to(found, ridges.shape)

    def products(self, samples: Centred, ridges: Array) -> Products:
        """The leave-one-out forms under (R, K) ridges."""
        scatter, classes = self.scatter, samples.classes
        inside = self._decomposed().products(samples, ridges)
        gg, log_det = inside.gg, inside.log_det
        if scatter.n_coordinates != scatter.n_features:
            gaps = scatter.outside(scatter.full_means[classes], scatter.means[classes])
            beyond = outside_terms(scatter, gaps[samples.measured], ridges[:, samples.measured])
            gg, log_det = gg + beyond[0], log_det + beyond[1]
        own = positions_among(classes, samples.measured)
        gg[:, own, np.arange(len(classes))] = 0.0  # and not its rounding error
        return Products(inside.ee, inside.eg, gg, log_det)
