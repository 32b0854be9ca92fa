"""What every later stage may ask of the training classes, whichever route holds them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from ..arrays import Array
from ..cache import cached_property
from ..products import product
from ..samples.table import Samples
from .marginals import Marginals
from .overlaps import Overlaps
from .scaling import Scaling
from .summary import Summary

Result = TypeVar("Result")

_ROUNDER = 1024.0  # added to weights, it rounds away differences under about 1e-13
_NO_SPREAD = 1e-24  # of the largest class's variance: a standard deviation near its rounding error


class Directions(Protocol):
    """A matrix U_k for each class, with a row for each of its samples."""

    @property
    def lengths(self) -> Array:
        """(K,): their numbers of rows."""

    def directions(self) -> Array:
        """The U_k, one below the other."""

    def covariances(self) -> Array:
        """The (K, q, q) sign covariances U_k'U_k."""


class Root(NamedTuple):
    """A matrix R of r rows and p columns, which may never be formed."""

    column: Callable[[int], Array]  # one of its columns
    combine: Callable[[Array], Array]  # u'R, for a u in the span of its columns


class Scatter(ABC):
    """Class means and sample covariances S_k, in q coordinates of the working units.

    The S_k are zero in the other p - q directions, where an estimate is pure ridge. The methods
    that are not abstract take the used features as the coordinates.
    """

    pooled = False  # whether it holds one matrix for all classes

    def __init__(self, marginals: Marginals, scaling: Scaling) -> None:
        self.marginals, self.scaling = marginals, scaling
        self.counts = marginals.counts
        self.n_features = int(np.count_nonzero(scaling.used))
        self.full_means = scaling.apply(marginals.means) * (self.counts > 0)[:, None]
        self._remembered: dict[Hashable, Any] = {}

    def remember(self, kind: Hashable, mixture: Array, make: Callable[[], Result]) -> Result:
        """Keep the two latest decompositions of mixtures, since the pooled one is wanted again."""
        key = kind, (mixture + _ROUNDER).tobytes()
        if (result := self._remembered.get(key)) is None:
            result = make()
            self._remembered = dict([*self._remembered.items(), (key, result)][-2:])
        return result

    @cached_property
    def means(self) -> Array:
        """The (K, q) class means, in the coordinates."""
        return self.coordinates(self.full_means)

    @cached_property
    def n_coordinates(self) -> int:
        return self.means.shape[1]

    @cached_property
    def size(self) -> float:
        """min(N, p), which sets the cost of a decomposition and is the same on every route."""
        return min(self.n_features, self.counts.sum())

    @cached_property
    def from_units(self) -> Array:
        """(p,): what takes class-centred values from the marginals' units to working units."""
        return self.scaling.from_units(self.marginals)

    @property
    def sum2(self) -> Array:
        """(K, p) sums of squares in the marginals' units; 0 for features without effect."""
        return self.marginals.real_sum2 * (self.scaling.inverse > 0)

    @cached_property
    def scale(self) -> Array:
        """Each class's mean variance eta = tr(S_k) / p; exactly 0 for a class without spread."""
        traces = product(self.marginals.real_sum2, self.from_units**2) / self.marginals.freedom
        scale = traces / self.n_features
        return scale * (scale > _NO_SPREAD * scale.max())

    def coordinates(self, points: Array) -> Array:
        """The q coordinates of points in working units."""
        if self.n_features == points.shape[1]:
            return points
        return points.compress(self.scaling.used, axis=1)

    def lift(self, coordinates: Array) -> Array:
        """The points in working units that have these coordinates, and nothing outside them."""
        points = np.zeros((len(coordinates), len(self.scaling.used)))
        points[:, self.scaling.used] = coordinates
        return points

    def outside(self, points: Array, coordinates: Array) -> Array:
        """Squared distances from the class means in the other directions, for shape (K, n)."""
        return np.zeros((1, 1))

    def locate(self, X: Array) -> tuple[Array, Array]:
        """`coordinates` and `outside`, for samples in the user's units."""
        points = self.scaling.apply(X)
        coordinates = self.coordinates(points)
        return coordinates, self.outside(points, coordinates)

    def in_features(self) -> "Scatter":
        """The same classes, with the used features as the coordinates."""
        return self

    @abstractmethod
    def residuals_of(self, samples: Samples, kept: Array | None = None) -> Samples:
        """The ``kept`` training samples, sorted and centred by class, in coordinates."""

    @property
    def holds_all(self) -> bool:
        """Whether `samples` gives every training sample."""
        return True

    @abstractmethod
    def samples(self) -> Samples:
        """The training samples that are held, in the user's units. Sparse ones stay sparse."""

    def without_samples(self) -> "Scatter":
        """The same covariances without the training samples; itself if it cannot do without."""
        return self

    @property
    def n_revealed(self) -> int:
        """How many training samples can be read back from `without_samples`."""
        return len(self.samples())

    @abstractmethod
    def mix(self, mixture: Array) -> Array:
        """The (q, q) matrix sum_k b_k S_k, for the weights b of a ``mixture``."""

    @abstractmethod
    def root(self, mixture: Array) -> Root:
        """An R with R'R = sum_k b_k S_k, over all features in working units."""

    @abstractmethod
    def covariances(self) -> Array:
        """The (K, q, q) sample covariances S_k, in the coordinates."""

    @abstractmethod
    def feature_covariances(self) -> Array:
        """(K, p, p): the S_k over all features, in the user's units."""

    @abstractmethod
    def products(self) -> Overlaps:
        """The inner products tr(S_i S_j) of the sample covariances."""

    @abstractmethod
    def overlaps(self, signs: Directions) -> Overlaps:
        """tr(U_i'U_i U_j'U_j), for each pair of classes."""

    @property
    @abstractmethod
    def ranks(self) -> Array:
        """How many rows each class has in `roots`."""

    @cached_property
    def n_roots(self) -> int:
        return int(self.ranks.sum())

    @abstractmethod
    def roots(self) -> Array:
        """The matrices R_k with S_k = R_k'R_k, one below the other."""

    @abstractmethod
    def summary(self, pooled: bool) -> Summary:
        """The form that a stream continues from. A new one is ``pooled`` or not."""

    @abstractmethod
    def held(self) -> dict[str, object]:
        """The arguments that would build this scatter again."""
