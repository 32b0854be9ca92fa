"""Distances of training rows to classes fitted without them, by rank-one downdates."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..linalg import sort_by_class
from ..rows.sample import SAMPLE_SIZE, Sample, choose, whole
from ..scatter.geometry import Geometry
from ..scatter.summary import Summary
from .decompose import Factorizer


@dataclass(frozen=True)
class LeftOut:
    """Left-out distances and log-determinants under R ridges, for m sampled rows."""

    distances: Array  # (R, K, m)
    log_det: Array  # (R, K, m)
    codes: Array  # (m,)
    importance: Array  # (m,): sums to 1, and gives each class its share of all the rows
    size: int  # the rows in the sample, repeats included


def rows_to_leave_out(geometry: Geometry, training: tuple[Array, Array] | None) -> Sample:
    """A sample of class-centred rows in working coordinates, from classes of two or more.

    ``training`` is (X, codes), and is needed only when the geometry holds rows.
    """
    n_classes, data = len(geometry.counts), geometry.data
    # A row costs q^2 a class, and a few hundred rows settle two numbers well enough.
    size = min(SAMPLE_SIZE, max(500, 500 * 1000**2 // geometry.n_coordinates**2))
    if isinstance(data, Summary):
        chosen, repeats = choose(data.sample, n_classes, size)
        codes = data.sample.codes[chosen]
        rows = data.sample.rows[chosen] - data.marginals.means[codes]
        rows = geometry.coordinates(rows * geometry.scaling.inverse)
    else:
        assert training is not None and geometry.rows is not None
        chosen, repeats = choose(whole(*training), n_classes, size)
        codes = training[1][chosen]
        rows = geometry.rows[np.argsort(sort_by_class(training[1]))[chosen]]
    able = geometry.counts[codes] > 1
    if able.all():
        return Sample(rows, codes, repeats)
    return Sample(rows[able], codes[able], repeats[able])


def leave_out(factorizer: Factorizer, sample: Sample, ridges: Array) -> LeftOut:
    """Remove each row from its class's mean and scatter, with the weights held fixed."""
    counts, codes = factorizer.geometry.counts, sample.codes
    products = factorizer.products(sample.rows, codes, ridges)
    n = np.maximum(counts, 2)
    removed = (factorizer.weights.matrix * (n / (n - 1) ** 2))[:, codes]
    ee, each = np.maximum(products.ee, 0.0), np.arange(len(codes))
    kept = np.maximum(1 - removed * ee, 1e-12)
    ey = ee + products.eg
    distances = products.gg.take(codes, axis=2) + products.eg
    distances += ey
    distances += removed * ey * ey / kept
    # The row's own mean moves away from it too.
    distances[:, codes, each] *= ((n / (n - 1)) ** 2)[codes]
    np.maximum(distances, 0.0, out=distances)
    log_det = np.log(kept, out=kept)
    log_det += products.log_det[:, :, None]
    sampled = np.bincount(codes, sample.repeats, len(counts))
    importance = sample.repeats * counts[codes] / sampled[codes]
    return LeftOut(distances, log_det, codes, importance / importance.sum(), int(sampled.sum()))
