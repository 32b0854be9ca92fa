"""The one place where a route is chosen, from the shape of the data."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import issparse

from ..arrays import Array, require_memory, scale_columns
from ..samples.subsample import thin
from ..samples.table import Samples, densified
from .base import Scatter
from .many import ManyScatter
from .marginals import Marginals
from .scaling import Scaling
from .sparse import ManySparseScatter, WideSparseScatter, centre_sparse
from .summary import Summary
from .sums import centre_classes, scatter_classes
from .tall import TallScatter
from .wide import WideScatter


def classes_are_small(n_samples: int, n_coordinates: int, n_classes: int) -> bool:
    """Whether a q x q matrix for each class costs clearly more than the samples do."""
    return n_classes * n_coordinates >= 3 * n_samples and n_classes * n_coordinates**2 > 10**5


def scatter_of(
    samples: Samples, scaling_of: Callable[[Marginals], Scaling], sampled: bool = False
) -> Scatter:
    """The scatter of samples in memory. A stream can continue from it only if it is ``sampled``."""
    n, p = samples.X.shape
    require_memory(
        3.0 * min(n, p) ** 2,
        f"Fitting {n:,} samples of {p:,} features",
        "Select fewer features, or use fewer samples.",
    )
    if issparse(samples.X) and p > n:
        return _sparse_scatter(samples, scaling_of)
    samples = densified(samples)
    if p > n or classes_are_small(n, p, samples.n_classes):
        centred, marginals = centre_classes(samples)
        scaling, X = scaling_of(marginals), centred.X
        X *= scaling.from_units(marginals)
        return from_residuals(marginals, centred, scaling)
    scatters, marginals = scatter_classes(samples)
    sample = thin(samples) if sampled else samples.take(np.arange(0))
    return TallScatter(Summary(marginals, scatters, sample), scaling_of(marginals))


def _sparse_scatter(samples: Samples, scaling_of: Callable[[Marginals], Scaling]) -> Scatter:
    centred, offsets, marginals = centre_sparse(samples)
    scaling = scaling_of(marginals)
    factors = scaling.from_units(marginals)
    residuals = centred.take(slice(None), scale_columns(centred.X, factors))
    return from_residuals(marginals, residuals, scaling, offsets * factors)


def from_residuals(
    marginals: Marginals, residuals: Samples, scaling: Scaling, offsets: Array | None = None
) -> ManyScatter:
    """The scatter that keeps the samples. Sparse ones come with their ``offsets``."""
    wide = scaling.used.sum() > len(residuals)
    if offsets is None:
        return (WideScatter if wide else ManyScatter)(marginals, residuals, scaling)
    route = WideSparseScatter if wide else ManySparseScatter
    return route(marginals, residuals, offsets, scaling)


def with_residuals(scatter: Scatter, samples: Samples) -> ManyScatter:
    """The scatter of wide samples, on a route that keeps them. A stream holds only their sums."""
    if not isinstance(scatter, ManyScatter):
        scatter = scatter_of(samples, lambda _: scatter.scaling)
    assert isinstance(scatter, ManyScatter)
    return scatter
