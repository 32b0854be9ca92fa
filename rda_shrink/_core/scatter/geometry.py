"""The training classes in working coordinates. The route is chosen here, from the shape.

    many rows a class     scatter matrices, q = p
    many small classes    the rows themselves, q = p
    p > N                 the rows in a basis of their span, q = N

Later stages see q coordinates, and treat the other p - q directions as pure ridge.
"""

from functools import cached_property

import numpy as np

from ..arrays import Array, require_memory
from ..linalg import squared_distances
from ..rows.sample import whole
from .marginals import centre_classes
from .scaling import Scaling, fit_scaling
from .span import span_of
from .summary import Residuals, Summary, scatter_matrices


def classes_are_small(n_rows: int, n_coordinates: int, n_classes: int) -> bool:
    """Whether a q x q matrix for each class costs clearly more than the rows do."""
    return n_classes * n_coordinates >= 3 * n_rows and n_classes * n_coordinates**2 > 10**5


class Geometry:
    """Class means and scatter in q coordinates, and the map of new rows into them."""

    def __init__(self, data: Summary | Residuals, scaling: Scaling) -> None:
        self.data, self.scaling = data, scaling
        self.counts = data.marginals.counts
        self.used = scaling.used
        self.n_features = int(self.used.sum())
        self.full_means = scaling.apply(data.marginals.means) * (self.counts > 0)[:, None]
        self.span = None
        if isinstance(data, Residuals) and self.n_features > len(data.rows):
            self.span = span_of(data.rows)
        self.means = self.coordinates(self.full_means)
        self.n_coordinates = self.means.shape[1]
        self.rows: Array | None = None
        if isinstance(data, Residuals):
            self.rows = self.span.coordinates if self.span else self.coordinates(data.rows)
        self.small_classes = self.rows is not None and classes_are_small(
            len(self.rows), self.n_coordinates, len(self.counts)
        )

    def coordinates(self, rows: Array) -> Array:
        """The q coordinates of rows in working units."""
        if self.span:
            return self.span.project(rows)
        return rows if self.n_features == len(self.used) else rows.compress(self.used, axis=1)

    def outside(self, rows: Array, coordinates: Array) -> Array | None:
        """(K, n) squared distances from the class means in the other p - q directions."""
        if not self.span:
            return None
        inside = squared_distances(coordinates, self.means)
        return np.maximum(squared_distances(rows, self.full_means) - inside, 0.0)

    def locate(self, X: Array) -> tuple[Array, Array | None]:
        """`coordinates` and `outside`, for rows in the user's units."""
        rows = self.scaling.apply(X)
        coordinates = self.coordinates(rows)
        return coordinates, self.outside(rows, coordinates)

    @cached_property
    def sum2(self) -> Array:
        """(K, p) sums of squares in the marginals' units; 0 for features without effect."""
        return self.data.marginals.real_sum2() * (self.scaling.inverse > 0)

    @cached_property
    def scale(self) -> Array:
        """eta per class; exactly 0 for a class without spread."""
        factor = self.scaling.from_units(self.data.marginals)
        scale = self.sum2 @ factor**2 / (self.freedom * self.n_features)
        return scale * (scale > 1e-24 * scale.max())

    @property
    def freedom(self) -> Array:
        """The divisor of each class's sample covariance."""
        return np.maximum(self.counts - 1, 1)

    def mix(self, matrix: Array) -> Array:
        """sum_j A_kj S_j for each row of A, as a (len(A), q, q) array."""
        q = self.n_coordinates
        require_memory(
            4.0 * len(matrix) * q * q,
            f"A {q:,} x {q:,} factor for each of {len(matrix)} classes",
            "Tied weights with a ridge (the defaults) share one factor among small classes.",
        )
        if self.rows is not None:
            return mix_rows(self.rows, self.counts, matrix)
        assert isinstance(self.data, Summary)
        scatters = self.data.scatters
        if q < len(self.used):
            scatters = scatters.compress(self.used, axis=1).compress(self.used, axis=2)
        mixed = (matrix / self.freedom @ scatters.reshape(len(scatters), -1)).reshape(-1, q, q)
        factor = self.scaling.from_units(self.data.marginals)[self.used]
        mixed *= np.outer(factor, factor)
        return mixed


def mix_rows(rows: Array, counts: Array, matrix: Array) -> Array:
    """sum_j A_kj S_j from centred rows sorted by class, in no more memory than the result."""
    matrix = matrix / np.maximum(counts - 1, 1)
    if len(matrix) == 1:
        weighted = rows * np.repeat(np.sqrt(matrix[0]), counts)[:, None]
        return (weighted.T @ weighted)[None]
    q = rows.shape[1]
    return (matrix @ scatter_matrices(rows, counts).reshape(-1, q * q)).reshape(-1, q, q)


def prepare(
    X: Array, codes: Array, n_classes: int, standardize: bool, sampled: bool = True
) -> tuple[Geometry, Array]:
    """The geometry of in-memory data, and its class-centred rows sorted by class.

    Every class must have a row. The rows keep a column of zeros for each unused feature.
    """
    n, p = X.shape
    require_memory(
        3.0 * min(n, p) ** 2,
        f"Fitting {n:,} rows of {p:,} features",
        "Select fewer features, or use fewer rows.",
    )
    rows, marginals = centre_classes(X, codes, n_classes)
    scaling = fit_scaling(marginals, standardize)
    data: Summary | Residuals
    if p > n or classes_are_small(n, p, n_classes):
        data = Residuals(marginals, rows)
    else:
        kept = slice(None if sampled else 0)
        sample = whole(X[kept], codes[kept]).thin(n_classes)
        data = Summary(marginals, scatter_matrices(rows, marginals.counts), sample)
    rows *= scaling.from_units(marginals)
    geometry = Geometry(data, scaling)
    return geometry, rows if geometry.rows is None else geometry.rows
