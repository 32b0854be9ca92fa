"""Samples that were drawn on the line between two others, as SMOTE draws them."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from ...arrays import Array
from ...linalg import class_slices
from ..table import Samples
from .duplicates import equal_by_chance
from .neighbours import Neighbours, count_opposites, probe, within_class
from .survey import Survey

_STRAIGHT = 1e-6  # 1 less the cosine; it allows for float32
_NEARLY = 1e-4  # ten times that angle
_NEIGHBOURS = 5  # among which SMOTE picks by default
_MIN_FEATURES = 3  # samples that differ in fewer line up by chance
_MIN_SHARE = 0.1  # of a class
_CHUNK = 4000  # samples that are compared with each other
_MIN_ENDS = 4  # fewer samples cannot show a class's spread
_AMPLE_ENDS = 200  # this many show it, however the others came about


def find_interpolated(survey: Survey) -> Array:
    """Which samples lie between two others of their class, in classes that have many such."""
    samples, found = survey.samples, np.zeros(len(survey.samples), dtype=bool)
    # A column of whole numbers was rounded after any interpolation, and is off the line.
    if np.count_nonzero(survey.inverse[~survey.integral]) < _MIN_FEATURES:
        return found
    if np.count_nonzero(survey.integral):
        continuous = survey.sampled * ~survey.integral
        probes = probe(continuous, samples.codes[survey.sample], samples.n_classes)
    else:
        probes = survey.probes
    hits, near_hits, _ = _opposites(probes.Z, probes.which, probes.distances)
    if not (np.count_nonzero(hits) and _are_straight(hits.sum(), near_hits.sum())):
        return found
    order = samples.order
    for members in (order[where] for where in class_slices(samples.lengths)):
        if len(members) < 3:
            continue
        ordered = members[np.argsort(samples.keys[members])]
        ends = _ends(survey, ordered)
        inner = ordered[~np.isin(ordered, ends)]
        if len(ends) >= _MIN_ENDS and not _are_series(survey, ends, inner):
            found[inner] = True
    found[found] = ~equal_by_chance(samples, np.flatnonzero(found))  # a lattice is full of lines
    return found & (samples.by_class(found) > _MIN_SHARE * samples.lengths)[samples.codes]


def _are_series(survey: Survey, ends: Array, inner: Array) -> bool:
    """Whether most of a class lies on separate lines, as a dilution or a time series does.

    The few ends would then misrepresent its spread. Oversampling instead joins each sample to
    several neighbours, so that its lines form cycles.
    """
    n = len(ends)
    if n > _AMPLE_ENDS or len(inner) < 2 * n:
        return False
    corners = survey.scaled(survey.X[ends]) * ~survey.integral
    points = survey.scaled(survey.X[inner[: 5 * _AMPLE_ENDS]]) * ~survey.integral
    direct = cdist(corners, corners)
    # A sample lies on the line that passing through it lengthens least.
    lines = np.unique([np.argmin(way + way[:, None] - direct) for way in cdist(points, corners)])
    pairs = np.unique(np.sort(np.divmod(lines, n), axis=0), axis=1)
    graph = csr_array((np.ones(pairs.shape[1]), tuple(pairs)), shape=(n, n))
    return bool(pairs.shape[1] == n - connected_components(graph, directed=False)[0])


def _ends(survey: Survey, members: Array) -> Array:
    """The samples of one class that are not between others.

    A large class is thinned in chunks, again and again, for as long as that finds many.
    """
    while True:
        chunks = np.array_split(members, -(-len(members) // _CHUNK))
        kept: list[Array] = []
        for chunk in chunks:
            Z = survey.scaled(survey.X[chunk]) * ~survey.integral
            inner = _between(within_class(Z))
            if not kept and len(chunks) > 1 and inner.mean() < _MIN_SHARE:
                return members
            kept.append(chunk[~inner])
        members = np.concatenate(kept)
        if len(chunks) == 1:
            return members


def _between(parts: Iterable[Neighbours]) -> Array:
    """Whether each sample has one of its nearest samples and some other on opposite sides."""
    results, straight, nearly = [], 0, 0
    for part in parts:
        distances, waiting = part.distances, np.arange(len(part.which))
        results.append(np.zeros(len(waiting), dtype=bool))
        for _ in range(_NEIGHBOURS):
            hits, near_hits, nearest = _opposites(part.Z, part.which[waiting], distances)
            straight, nearly = straight + hits.sum(), nearly + near_hits.sum()
            missed = hits == 0
            results[-1][waiting] = ~missed
            waiting, distances = waiting[missed], distances[missed]
            distances[np.arange(len(waiting)), nearest[missed]] = np.inf  # on to the next nearest
    return np.concatenate(results) & _are_straight(straight, nearly)


def _opposites(Z: Array, which: Array, distances: Array) -> tuple[Array, Array, Array]:
    return count_opposites(Z, which, distances, _STRAIGHT, _NEARLY, _MIN_FEATURES)


def _are_straight(hits: int, near_hits: int) -> bool:
    """On a plane or a smooth curve, near misses far outnumber the hits."""
    return 2 * hits > near_hits


def drop_keeping_totals(samples: Samples, dropped: Array) -> Samples:
    """The other samples, weighed up so that each class keeps its summed weight."""
    kept = samples.take(~dropped)
    totals = samples.by_class(samples.weights)
    factors = totals[kept.codes] / kept.by_class(kept.weights)[kept.codes]
    squares = kept.draw_squares * factors**2
    return replace(kept, weights=kept.weights * factors, squares=squares, whole=False)
