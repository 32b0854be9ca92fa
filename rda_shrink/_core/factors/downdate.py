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

It is largest for the sample's own class, and matters only where features outnumber samples.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import ALL, CACHE_BLOCK, Array, blocks
from ..rows.table import Rows, effective_size, restrict
from ..scatter.base import Scatter
from ..scatter.marginals import Marginals
from .base import Centred, Products
from .decompose import Family
from .left_out import held_slots

_LEAST_KEPT = 1e-12  # h is 0, up to rounding, if one sample alone spans a direction


@dataclass(frozen=True)
class Downdate:
    """A `Holdout` that removes one independent draw at a time from its class."""

    rows: Rows  # centred by class, in coordinates
    slots: Array
    marginals: Marginals
    scale_effect: float  # 2 / (f eta p), or 0 to hold the scale fixed

    def class_sizes(self, classes: Array | slice = ALL) -> Array:
        """As `Holdout.class_sizes`."""
        rows, marginals = self.rows, self.marginals
        weight = rows.draw_squares / rows.weights
        squares = marginals.totals if marginals.whole else marginals.squares
        total = marginals.totals[rows.codes] - weight
        # One sample may hold nearly all the weight. What is left is still at least one sample.
        left = np.clip(squares[rows.codes] - weight**2, 1e-9 * total**2, total**2)
        sizes = np.tile(marginals.counts[classes, None], len(rows))
        sizes[self._own(classes), np.arange(len(rows))] = effective_size(total, left)
        return sizes

    def measure(
        self, family: Family, ridges: Array, classes: Array | slice = ALL
    ) -> tuple[Array, Array]:
        """As `Holdout.measure`."""
        rows, marginals = self.rows, self.marginals
        present = np.flatnonzero(rows.lengths)
        owners = present.searchsorted(rows.codes)
        products = family.products(Centred(rows.X, present, owners, classes), ridges)
        weight = rows.draw_squares / rows.weights
        stretch = 1 / (1 - weight / marginals.totals[rows.codes])
        removed = family.weights.columns(rows.codes)[classes]
        removed *= weight * stretch / marginals.divisors[rows.codes]
        rescaled = self.scale_effect * weight * stretch
        distances, log_det = downdated(products, owners, removed, ridges[:, classes], rescaled)
        distances[:, self._own(classes), np.arange(len(rows))] *= stretch**2
        return distances, log_det

    def _own(self, classes: Array | slice) -> Array:
        """The position of each sample's class among some classes."""
        return np.arange(self.rows.n_classes)[classes].searchsorted(self.rows.codes)


def downdated(
    products: Products, owners: Array, removed: Array, ridges: Array, rescaled: Array
) -> tuple[Array, Array]:
    """The (R, K, m) distances and log-determinants for y = e + g, by the formulas above.

    ``removed`` is a, of shape (K, m), and ``rescaled`` is 2 w s / (f eta p), of shape (m,).
    """
    distances, log_det = np.empty(products.eg.shape), np.empty(products.eg.shape)
    for k in blocks(len(removed), distances[:, 0].size, CACHE_BLOCK):
        ee, eg, gg = products.ee[:, k], products.eg[:, k], products.gg[:, k].take(owners, axis=2)
        h = np.clip(1 - removed[k] * ee, _LEAST_KEPT, 1.0)
        ye = ee + eg
        factor = removed[k] + ridges[:, k, None] * rescaled / h
        distances[:, k] = np.maximum(gg + eg + ye + factor * ye**2 / h, 0.0)
        log_det[:, k] = products.log_det[:, k, None] + np.log(h)
    return distances, log_det


def downdate_rows(
    scatter: Scatter, rows: Rows, slots: Array | None = None, standardized: bool = False
) -> Downdate:
    """The holdout of samples in memory, or of those that a stream kept."""
    slots = held_slots(scatter, rows) if slots is None else slots
    slots = restrict(slots, (scatter.counts > 1)[rows.codes])  # none that is all of its class
    ordered = slots[rows.order]
    held = scatter.residuals_of(rows, slots >= 0).gather(ordered[ordered >= 0])
    scale_effect = 0.0
    if standardized and scatter.n_features > scatter.counts.sum() and scatter.scale.any():
        scale_effect = 2 / (scatter.marginals.divisors @ scatter.scale * scatter.n_features)
    return Downdate(held, slots, scatter.marginals, scale_effect)
