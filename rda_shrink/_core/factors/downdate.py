"""Leave out one row at a time, by a rank-one downdate."""

from dataclasses import dataclass

import numpy as np

from ..arrays import ALL, Array
from ..rows.table import Rows, among
from ..scatter.base import Scatter
from .base import Centred
from .decompose import Family
from .left_out import held_slots


@dataclass(frozen=True)
class Downdate:
    """Removes each draw from its class's mean and scatter, with the weights held fixed."""

    rows: Rows  # centred by class, in coordinates
    slots: Array

    def measure(
        self, family: Family, ridges: Array, rivals: Array | slice = ALL
    ) -> tuple[Array, Array]:
        """As `Holdout.measure`."""
        rows, marginals = self.rows, family.scatter.marginals
        codes, each = rows.codes, np.arange(len(rows))
        classes = np.flatnonzero(rows.lengths)
        owners = classes.searchsorted(codes)
        products = family.products(Centred(rows.X, classes, owners, rivals), ridges)
        weight = rows.draw_squares / rows.weights
        stretch = 1 / (1 - weight / marginals.totals[codes])
        removed = family.weights.columns(codes)[rivals]
        removed *= weight * stretch / marginals.divisors[codes]
        # In place, since with many classes these arrays are the largest of a fit.
        kept = np.multiply(products.ee, -removed)
        kept += 1
        kept.clip(1e-12, 1.0, out=kept)
        distances = products.gg.take(owners, axis=2)
        distances += products.eg
        ey = np.add(products.eg, products.ee, out=products.eg)
        distances += ey
        ey *= ey
        ey *= removed
        ey /= kept
        distances += ey
        # The row's own mean moves away from it too.
        own = np.arange(rows.n_classes)[rivals].searchsorted(codes)
        distances[:, own, each] *= stretch**2
        np.maximum(distances, 0.0, out=distances)
        log_det = np.log(kept, out=kept)
        log_det += products.log_det[:, :, None]
        return distances, log_det


def downdate_rows(scatter: Scatter, rows: Rows, slots: Array | None = None) -> Downdate:
    """The holdout of rows in memory, or of the sample that a stream kept."""
    slots = held_slots(scatter, rows) if slots is None else slots
    slots = among(slots, (scatter.counts > 1)[rows.codes])  # none that is all of its class
    ordered = slots[rows.order]
    return Downdate(scatter.residuals_of(rows, slots >= 0).gather(ordered[ordered >= 0]), slots)
