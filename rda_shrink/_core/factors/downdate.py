"""Leave out one row at a time, by a rank-one downdate."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..linalg import sort_by_class
from ..rows.sample import sample_slots
from ..rows.table import Rows, among
from ..scatter.base import Scatter
from .decompose import Family
from .left_out import sample_size


@dataclass(frozen=True)
class Downdate:
    """Removes each draw from its class's mean and scatter, with the weights held fixed."""

    rows: Rows  # centred by class, in coordinates
    slots: Array

    def measure(self, family: Family, ridges: Array) -> tuple[Array, Array]:
        """As `Holdout.measure`."""
        rows, marginals = self.rows, family.scatter.marginals
        codes, each = rows.codes, np.arange(len(rows))
        products = family.products(rows.X, codes, ridges)
        weight = rows.draw_squares / rows.weights
        stretch = 1 / (1 - weight / marginals.totals[codes])
        removed = family.weights.matrix[:, codes] * (weight * stretch / marginals.divisors[codes])
        ee = np.maximum(products.ee, 0.0)
        kept = np.maximum(1 - removed * ee, 1e-12)
        ey = ee + products.eg
        distances = products.gg.take(codes, axis=2) + products.eg
        distances += ey
        distances += removed * ey * ey / kept
        # The row's own mean moves away from it too.
        distances[:, codes, each] *= stretch**2
        np.maximum(distances, 0.0, out=distances)
        log_det = np.log(kept, out=kept)
        log_det += products.log_det[:, :, None]
        return distances, log_det


def downdate_rows(scatter: Scatter, rows: Rows, residuals: Rows) -> Downdate:
    """The holdout of rows in memory."""
    slots = _slots(scatter, rows)
    return Downdate(residuals.gather(slots[sort_by_class(rows.codes)]), slots)


def downdate_sample(scatter: Scatter, sample: Rows) -> Downdate:
    """The holdout of a stream, from the sample that it kept."""
    slots = _slots(scatter, sample)
    rows = sample.gather(slots)
    centred = (rows.X - scatter.marginals.means[rows.codes]) * scatter.scaling.inverse
    return Downdate(rows.take(slice(None), scatter.coordinates(centred)), slots)


def _slots(scatter: Scatter, rows: Rows) -> Array:
    """A sample, less the rows that are all of their class."""
    return among(sample_slots(rows, sample_size(scatter)), (scatter.counts > 1)[rows.codes])
