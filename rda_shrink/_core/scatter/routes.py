"""The one place where a route is chosen, from the shape of the data."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import issparse

from ..arrays import require_memory
from ..rows.sample import thin
from ..rows.sparse import scale_columns
from ..rows.table import Rows, densified
from .base import Scatter
from .many import ManyScatter, scatter_matrices
from .marginals import Marginals, centre_classes
from .scaling import Scaling
from .sparse import SparseScatter, centre_sparse
from .summary import Summary
from .tall import TallScatter
from .wide import WideScatter


def classes_are_small(n_rows: int, n_coordinates: int, n_classes: int) -> bool:
    """Whether a q x q matrix for each class costs clearly more than the rows do."""
    return n_classes * n_coordinates >= 3 * n_rows and n_classes * n_coordinates**2 > 10**5


def scatter_of(
    rows: Rows, scaling_of: Callable[[Marginals], Scaling], sampled: bool = False
) -> tuple[Scatter, Rows]:
    """The scatter of rows in memory, and those rows sorted and centred by class, in coordinates.

    A stream can continue from the scatter only if it is ``sampled``.
    """
    n, p = rows.X.shape
    require_memory(
        3.0 * min(n, p) ** 2,
        f"Fitting {n:,} rows of {p:,} features",
        "Select fewer features, or use fewer rows.",
    )
    if issparse(rows.X) and p > n:
        return _sparse_scatter(rows, scaling_of)
    rows = densified(rows)
    centred, marginals = centre_classes(rows)
    scaling, X = scaling_of(marginals), centred.X
    if p > n or classes_are_small(n, p, rows.n_classes):
        X *= scaling.from_units(marginals)
        by_rows = from_residuals(marginals, centred, scaling)
        return by_rows, by_rows.inside
    sample = thin(rows) if sampled else rows.take(np.arange(0))
    tall = TallScatter(Summary(marginals, scatter_matrices(centred), sample), scaling)
    X *= scaling.from_units(marginals)
    return tall, centred.take(slice(None), tall.coordinates(X))


def _sparse_scatter(rows: Rows, scaling_of: Callable[[Marginals], Scaling]) -> tuple[Scatter, Rows]:
    centred, offsets, marginals = centre_sparse(rows)
    scaling = scaling_of(marginals)
    factors = scaling.from_units(marginals)
    residuals = centred.take(slice(None), scale_columns(centred.X, factors))
    scatter = SparseScatter(marginals, residuals, offsets * factors, scaling)
    return scatter, scatter.inside


def from_residuals(marginals: Marginals, residuals: Rows, scaling: Scaling) -> ManyScatter:
    """The scatter that keeps the rows."""
    route = WideScatter if scaling.used.sum() > len(residuals) else ManyScatter
    return route(marginals, residuals, scaling)
