"""The K x K products tr(M_i M_j) of a matrix M_k for each class.

Thousands of classes need only the diagonal and products with a vector, which take linear time.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..arrays import Array, blocks
from ..linalg import class_slices
from ..products import gram, product, row_products


class Overlaps(Protocol):
    """The products, which are formed only on request."""

    def diagonal(self) -> Array:
        """The (K,) squared Frobenius norms ||M_k||^2."""

    def times(self, values: Array) -> Array:
        """The products times a (K,) vector that is not negative."""

    def whole(self) -> Array:
        """The (K, K) matrix of all the inner products."""


@dataclass(frozen=True)
class MatrixOverlaps:
    """From the matrices themselves."""

    flat: Array  # (K, q * q)

    def diagonal(self) -> Array:
        return row_products(self.flat, self.flat)

    def times(self, values: Array) -> Array:
        return product(self.flat, product(values, self.flat))

    def whole(self) -> Array:
        return gram(self.flat)


@dataclass(frozen=True)
class RowOverlaps:
    """From matrices U_k with M_k = U_k'U_k, one below the other."""

    rows: Array  # (N, q)
    lengths: Array  # (K,)

    @property
    def _codes(self) -> Array:
        return np.repeat(np.arange(len(self.lengths)), self.lengths)

    def diagonal(self) -> Array:
        result = np.empty(len(self.lengths))
        for k, where in enumerate(class_slices(self.lengths)):
            U = self.rows[where]
            smaller = gram(U if len(U) <= U.shape[1] else U.T)  # UU' and U'U have one norm
            result[k] = np.einsum("ij,ij->", smaller, smaller, dtype=float)
        return result

    def times(self, values: Array) -> Array:
        rows, codes = self.rows, self._codes
        if len(rows) < 2 * rows.shape[1]:
            return self.whole() @ values
        size = values.max() or 1.0  # the rows may be in single precision
        roots = np.sqrt(values / size).astype(rows.dtype)[codes, None]
        parts = list(blocks(*rows.shape))
        total = np.zeros((rows.shape[1], rows.shape[1]), rows.dtype)
        for part in parts:
            weighted = rows[part] * roots[part]
            total += gram(weighted.T)
        by_part = [np.vecdot(product(rows[part], total), rows[part]) for part in parts]
        terms = np.concatenate(by_part)
        return size * np.bincount(codes, terms, len(values))

    def whole(self) -> Array:
        """||U_i U_j'||^2, from strips of the Gram matrix's upper half."""
        rows, codes = self.rows, self._codes
        products = np.zeros((len(self.lengths), len(self.lengths)))
        for part in blocks(len(rows), len(rows)):
            strip = product(rows[part], rows[part.start :].T)
            strip *= strip
            strip[:, : len(strip)] *= 0.5  # the transpose added below holds this square again
            later = codes[part.start :]
            across = np.flatnonzero(np.diff(later, prepend=-1))
            down = across[across < len(strip)]
            sums = np.add.reduceat(np.add.reduceat(strip, across, axis=1), down, axis=0)
            products[later[down, None], later[across]] += sums
        return products + products.T
