"""Leave-one-out distances without a refit, by a rank-one downdate of each covariance.

Take a sample of weight w in class c, with the residual e = x - m_c. Let T be the summed weight of
its class, and s = T / (T - w). Without the sample, x lies at y = s e from the mean of its own
class, and at y = e + g from that of another class k, with g = m_c - m_k. The scatter of class c
loses w s e e', so the covariance of class k loses

    a e e',   with a = A_kc w s / (the divisor of S_c).

With P the inverse covariance of the whole fit and h = 1 - a e'Pe, the formula of Sherman and
Morrison and the matrix determinant lemma give

    squared distance = y'Py + a (y'Pe)^2 / h,      log-determinant = that of the whole fit + log h.

The weights A, their divisors and the ridges r stay fixed. Friedman (1989), "Regularized
discriminant analysis", JASA 84, section 4, cross-validates by the same kind of downdate.

A standardised feature j would also lose the proportion w s e_j^2 / (f eta) of its variance, where
f is the sum of the divisors and eta the mean variance. To first order, and for Gaussian features,
that adds a part common to all classes, and

    2 r w s (y'Pe / h)^2 / (f eta p).

It is largest for the sample's own class, and matters only where features outnumber samples. Where
it is not small, the correction in `rescaling.py` takes its place.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import ALL, Array
from ..cache import cached_property
from ..factors.base import Centred, Products, positions_among
from ..factors.decompose import Family
from ..impute.wild import clipped_reach
from ..kernels import kernel
from ..samples.table import Samples, restrict
from ..scatter.base import Scatter
from ..scatter.marginals import Marginals
from ..scatter.refitted import rests_of
from .base import Measured, held_slots, sources_of
from .rescaling import Correction, correction_of_draws, for_every_ridge

_LEAST_KEPT = 1e-12  # h is 0, up to rounding, if one sample alone spans a direction


@dataclass(frozen=True)
class Removal:
    """What the downdate needs to know of m samples."""

    owners: Array  # the position of each one's class among the C classes of the products
    own: Array  # and among the K that are measured
    weights: Array  # w
    stretch: Array  # s


@dataclass(frozen=True)
class Downdate:
    """A `Holdout` that removes some weight of one sample at a time from its class."""

    samples: Samples  # centred by class, in coordinates
    slots: Array
    marginals: Marginals
    weights: Array  # w
    own_sizes: Array  # the n that each leaves to its class
    scale_effect: float = 0.0  # 2 / (f eta p), or 0 to hold the scale fixed
    correction: Correction | None = None
    n_folds: int = 0

    @cached_property
    def _classes(self) -> tuple[Array, Array]:
        """The classes that have samples, and the position of each sample's class among them."""
        present = self.samples.lengths.nonzero()[0]
        return present, present.searchsorted(self.samples.codes)

    def class_sizes(self, classes: Array | slice = ALL) -> Array:
        codes = self.samples.codes
        sizes = self.marginals.counts[classes, None].repeat(len(codes), axis=1)
        sizes[positions_among(codes, classes), np.arange(len(codes))] = self.own_sizes
        return sizes

    def measure(self, family: Family, ridges: Array, classes: Array | slice = ALL) -> Measured:
        present, owners = self._classes
        products = family.products(Centred(self.samples.X, present, owners, classes), ridges)
        columns = family.shrinkage.columns(present)[classes] / self.marginals.divisors[present]
        own = positions_among(self.samples.codes, classes)
        stretch = 1 / (1 - self.weights / self.marginals.totals[self.samples.codes])
        samples = Removal(owners, own, self.weights, stretch)
        ridges = ridges[:, classes]
        found = downdated(products, samples, columns, self.scale_effect * ridges, _LEAST_KEPT)
        if self.correction is None:
            return Measured(*found)
        return self.correction.applied(found[0], products.log_det, family, ridges, classes)


@kernel
def downdated(
    products: Products, samples: Removal, columns: Array, ridges: Array, least_kept: float
) -> tuple[Array, Array]:
    """The (R, K, m) squared distances and log-determinants, by the formulas above.

    ``columns`` are the (K, C) weights A_kc over the divisors, and ``ridges`` are 2 r / (f eta p).
    """
    owners, lost = samples.owners, samples.weights * samples.stretch
    removed = columns.take(owners, axis=1) * lost
    distances, log_det = np.empty(products.eg.shape), np.empty(products.eg.shape)
    for r, ridge in enumerate(ridges):
        ee, eg, gg = products.ee[r], products.eg[r], products.gg[r].take(owners, axis=1)
        h = (1 - removed * ee).clip(least_kept, 1.0)
        ye = ee + eg
        factor = removed + ridge[:, None] * lost / h
        distances[r] = np.maximum(gg + eg + ye + factor * ye**2 / h, 0.0)
        log_det[r] = products.log_det[r, :, None] + np.log(h)
    distances[:, samples.own, np.arange(len(owners))] *= samples.stretch**2
    return distances, log_det


def downdate_holdout(
    scatter: Scatter, samples: Samples, slots: Array | None = None, standardized: bool = False
) -> Downdate:
    """Leave out one independent draw at a time, of samples in memory or those a stream kept."""
    slots = held_slots(scatter, samples) if slots is None else slots
    slots = restrict(slots, (scatter.counts > 1)[samples.codes])  # none that is all of its class
    held, scale_effect = _residuals(scatter, samples, slots), 0.0
    if standardized and scatter.n_features > scatter.counts.sum() and scatter.scale.any():
        scale_effect = 2 / (scatter.marginals.divisors @ scatter.scale * scatter.n_features)
    weights = held.draw_squares / held.weights
    sizes = scatter.marginals.counts_without(held.codes, weights, weights**2)
    return Downdate(held, slots, scatter.marginals, weights, sizes, scale_effect)


def rescaled_downdate(
    scatter: Scatter, samples: Samples, screened: bool, ridge: float | None = None
) -> Downdate:
    """Leave out each wide sample with all that equal it, under the scale that is fitted without.

    A screened fit clips new samples, so a held-out value weighs no more than a clipped one would.
    Typicality does not clip, and gives its one ``ridge``, over the mean eigenvalue.
    """
    marginals, slots = scatter.marginals, held_slots(scatter, samples, distinct=True)
    n_distinct = np.bincount(samples.codes[sources_of(slots)], minlength=samples.n_classes)
    weights = np.bincount(slots + 1, samples.weights)[slots + 1]
    slots = restrict(slots, weights < (1 - 1e-9) * marginals.totals[samples.codes])
    held = _residuals(scatter, samples, slots)
    sizes = marginals.counts_without(held.codes, held.weights, held.squares)
    if not len(held):
        return Downdate(held, slots, marginals, held.weights, sizes)
    rests = rests_of(marginals, held.codes, held.weights, sizes)
    reach = clipped_reach(max(scatter.counts.sum(), 2)) if screened and ridge is None else np.inf
    at_ridge = partial(correction_of_draws, scatter, samples, slots, rests, screened, reach)
    correction = for_every_ridge(at_ridge, samples) if ridge is None else at_ridge(ridge)
    # Outside the span, a mean's error goes by the number n of samples, whatever they weigh.
    # A larger rise of 1 / size than 1 / (n - 1) - 1 / n would favour the sample's own class there.
    n = np.maximum(n_distinct[held.codes], 2)
    sizes = np.maximum(sizes, 1 / (1 / scatter.counts[held.codes] + 1 / (n * (n - 1))))
    return Downdate(held, slots, marginals, held.weights, sizes, correction=correction)


def _residuals(scatter: Scatter, samples: Samples, slots: Array) -> Samples:
    ordered = slots[samples.order]
    return scatter.residuals_of(samples, slots >= 0).gather(ordered[ordered >= 0])
