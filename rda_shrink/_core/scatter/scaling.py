"""The map from the user's units to the units in which the identity is the target."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from ..arrays import Array, dense
from ..cache import cached_property
from ..kernels import kernel
from .marginals import ROUNDING, Marginals

SEPARATOR = 1e-6  # least share of its total variance given to a perfect separator
_SPIKY, _DAMPING = 3.0, 0.75  # the kurtosis from which a variance is raised, and the power


@dataclass(frozen=True)
class Scaling:
    """Working values are ``(x - centre) * inverse``."""

    centre: Annotated[Array, "f p"]
    inverse: Annotated[Array, "f p"]  # 0 for a feature that has no effect
    variance_unit: float = 1.0  # turns a working ridge into a reported one

    @property
    def deviation(self) -> Array:
        """One working unit of each feature, in the user's units; 0 if it has no effect."""
        return np.divide(1, self.inverse, out=np.zeros(len(self.inverse)), where=self.inverse > 0)

    @cached_property
    def used(self) -> Array:
        """Which features take part. If none varies they all do, as zeros."""
        used = self.inverse > 0
        return used if used.any() else ~used

    def from_units(self, marginals: Marginals) -> Array:
        """What takes class-centred values from the marginals' units to working units."""
        return self.inverse * (marginals.unit * marginals.varies)

    def apply(self, X: Array) -> Array:
        return rescaled(dense(X), self.centre, self.inverse)


@kernel
def rescaled(X: Array, centre: Array, inverse: Array) -> Array:
    """(X - centre) x inverse, in float64."""
    samples = X - centre
    samples *= inverse
    return samples


def working_units(marginals: Marginals, standardize: bool) -> Scaling:
    scaling = fit_scaling(marginals, standardize)
    return damp_spikes(scaling, marginals) if standardize else scaling


def fit_scaling(marginals: Marginals, standardize: bool) -> Scaling:
    """Scale each feature by its pooled within-class deviation, or all by one power of two."""
    unit = marginals.unit
    centre, within, total, steadied = pooled_variances(marginals)
    if standardize:
        return Scaling(centre, inverse_of(np.sqrt(steadied) * unit))
    size = (np.sqrt(within if within.any() else total) * unit).max()
    if size and not 1e-153 < size < 1e153:
        raise ValueError(
            f"X varies on a scale of {size:.3g}, whose square a float cannot hold. Rescale it."
        )
    size = np.ldexp(1.0, np.frexp(size)[1])
    return Scaling(centre, np.full(len(unit), 1 / size), float(size**2))


def pooled_variances(marginals: Marginals) -> tuple[Array, Array, Array, Array]:
    """Each feature's mean, and its within-class, total and steadied variances in ``unit``.

    With a handful of samples a within-class variance may be tiny by chance. So the steadied one
    takes a proportion of the total variance, which halves with every two degrees of freedom.
    """
    counts = marginals.counts
    centre, between = _spread_of_means(marginals, marginals.shares * counts.sum())
    squares, freedom = marginals.real_sum2.sum(axis=0), np.maximum(counts - 1, 0).sum()
    within, total = squares / (freedom or 1), (squares + between) / max(counts.sum() - 1, 1)
    share = np.full(len(within), 0.5 ** (freedom / 2))
    if freedom > 0 and (flat := within == 0).any():
        # Constant within classes is evidence only where classes with several samples differ.
        shown = _spread_of_means(marginals, counts * (counts > 1))[1][flat] > 0
        share[flat] = np.where(shown, np.maximum(share[flat], SEPARATOR), 1.0)
    return centre, within, total, within + share * (total - within)


def damp_spikes(scaling: Scaling, marginals: Marginals) -> Scaling:
    """Widen the unit of a feature whose variance comes from a few samples, such as a rare dummy."""
    inverse = scaling.inverse * damping(kurtoses(marginals))
    return Scaling(scaling.centre, inverse, scaling.variance_unit)


def inverse_of(deviation: Array) -> Array:
    """One over each standard deviation, or 0 if there is none."""
    return 1 / np.where(deviation > 1e-305, deviation, np.inf)


def damping(kurtosis: Array) -> Array:
    """What `damp_spikes` multiplies each inverse scale by."""
    return np.maximum(kurtosis / _SPIKY, 1.0) ** (-_DAMPING / 2)


def kurtoses(marginals: Marginals) -> Array:
    """Each feature's pooled within-class kurtosis: 3 if it is Gaussian, and 0 if constant."""
    sum2 = marginals.real_sum2.sum(axis=0)
    sum2[sum2 == 0] = np.inf
    return (marginals.counts.sum() / marginals.draw_weights).dot(marginals.sum4) / sum2 / sum2


def _spread_of_means(marginals: Marginals, counts: Array) -> tuple[Array, Array]:
    """The weighted mean of the class means, and their sum of squares (0 if only rounding)."""
    anchor = marginals.means[counts.argmax()]
    gaps = (marginals.means - anchor) / marginals.unit
    shift = counts @ gaps / counts.sum()
    gaps -= shift
    squares = counts @ (gaps * gaps)
    noise = counts.sum() * (ROUNDING * anchor / marginals.unit) ** 2
    return anchor + shift * marginals.unit, squares * (squares > noise)
