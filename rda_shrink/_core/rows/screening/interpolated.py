"""Rows that were drawn on the line between two others, as SMOTE draws them."""

from dataclasses import replace

import numpy as np

from ...arrays import Array, blocks
from ..table import Rows
from .copies import equal_by_chance
from .survey import Survey, distances_within

_STRAIGHT = 1e-6  # 1 + the cosine, which allows for float32
_NEARLY = 1e-4  # ten times that angle
_NEIGHBOURS = 5
_MIN_SHARE = 0.1  # of a class
_CHUNK = 4000  # rows that are compared with each other


def find_interpolated(survey: Survey) -> Array:
    """Which rows lie between two others of their class, in classes that have many such."""
    rows, found = survey.rows, np.zeros(len(survey.rows), dtype=bool)
    # A column of whole numbers was rounded after any interpolation, and is off the line.
    if np.count_nonzero(survey.inverse * ~survey.integral) < 3:
        return found
    if not _between(survey, survey.sample, survey.probes(survey.sample), 1).any():
        return found
    for k in np.flatnonzero(rows.lengths > 2):
        members = np.flatnonzero(rows.codes == k)
        ends = _ends(survey, members[np.argsort(rows.keys[members])])
        if len(ends) > 2:  # two would mean that the whole class is one line
            found[np.setdiff1d(members, ends)] = True
    found[found] = ~equal_by_chance(rows, np.flatnonzero(found))  # a lattice is full of lines
    return found & (rows.by_class(found) > _MIN_SHARE * rows.lengths)[rows.codes]


def _ends(survey: Survey, members: Array) -> Array:
    """The rows of one class that are not between others.

    A large class is thinned in chunks, again and again, for as long as that finds many.
    """
    while True:
        chunks = np.array_split(members, -(-len(members) // _CHUNK))
        kept: list[Array] = []
        for chunk in chunks:
            inner = _between(survey, chunk, np.arange(len(chunk)), _NEIGHBOURS)
            if not kept and len(chunks) > 1 and inner.mean() < _MIN_SHARE:
                return members
            kept.append(chunk[~inner])
        members = np.concatenate(kept)
        if len(chunks) == 1:
            return members


def _between(survey: Survey, positions: Array, which: Array, n_neighbours: int) -> Array:
    """Whether each of ``positions[which]`` has a near row and another on opposite sides."""
    Z, codes = survey.scaled(positions), survey.rows.codes[positions]
    Z *= ~survey.integral
    result, straight, nearly = np.zeros(len(which), dtype=bool), 0, 0
    for part in blocks(len(which), len(Z)):
        waiting = np.arange(part.start, part.stop)
        lengths = np.sqrt(distances_within(Z, codes, which[part]))
        for _ in range(n_neighbours):
            here, nearest = Z[which[waiting]], (np.arange(len(waiting)), lengths.argmin(axis=1))
            away = here - Z[nearest[1]]
            away /= lengths[nearest][:, None]
            lengths[nearest] = np.inf
            bends = 1 - (away @ Z.T - np.vecdot(away, here)[:, None]) / lengths
            if not (bends < _NEARLY).any():
                continue
            # Rows that differ in a feature or two line up by chance.
            bends[np.count_nonzero(away, axis=1) < 3] = 1.0
            hits = np.count_nonzero(np.abs(bends) < _STRAIGHT, axis=1)
            straight += int(hits.sum())
            nearly += int(np.count_nonzero(bends < _NEARLY))
            result[waiting[hits > 0]] = True
            waiting, lengths = waiting[hits == 0], lengths[hits == 0]
    # On a plane or a smooth curve, near misses far outnumber the hits.
    return result & (2 * straight > nearly)


def drop_keeping_totals(rows: Rows, dropped: Array) -> Rows:
    """The other rows, weighed up so that each class keeps its summed weight."""
    kept = rows.take(~dropped)
    factors = rows.by_class(rows.weights)[kept.codes] / kept.by_class(kept.weights)[kept.codes]
    squares = kept.draw_squares * factors**2
    return replace(kept, weights=kept.weights * factors, squares=squares, whole=False)
