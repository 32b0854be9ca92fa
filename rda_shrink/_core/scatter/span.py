"""Coordinates within the span of the training rows, for data with more features than rows."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..linalg import invert_lower


@dataclass(frozen=True)
class Span:
    """An orthonormal basis ``inverse @ rows``, which is never formed."""

    rows: Array  # (N, p)
    coordinates: Array  # (N, N): the rows in this basis
    inverse: Array  # (N, N)

    def project(self, rows: Array) -> Array:
        """The coordinates of other rows."""
        return (self.inverse @ (self.rows @ rows.T)).T

    def lift(self, coordinates: Array) -> Array:
        """The p-dimensional rows that have these coordinates."""
        return coordinates @ self.inverse @ self.rows


def span_of(rows: Array) -> Span:
    """Factor the Gram matrix.

    Centred rows are linearly dependent, so the diagonal is raised by its own rounding error.
    That costs far less than an eigendecomposition and needs no decision about the rank.
    """
    gram = rows @ rows.T
    diagonal = gram.diagonal() + 1e-200
    jitter = len(rows) * np.finfo(float).eps
    while True:
        np.fill_diagonal(gram, diagonal * (1 + jitter))
        try:
            lower = np.linalg.cholesky(gram)
        except np.linalg.LinAlgError:
            if jitter > 1e-6:
                raise
            jitter *= 10
        else:
            return Span(rows, lower, invert_lower(lower[None].copy())[0])
