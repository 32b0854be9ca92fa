"""What every decomposition of the covariances offers, in the q coordinates."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..arrays import Array


@dataclass(frozen=True)
class Centred:
    """m rows, each about the mean of its class, which is one of C, and K classes to measure."""

    X: Array  # (m, q)
    classes: Array  # (C,)
    owners: Array  # (m,): positions in ``classes``
    measured: Array | slice  # the K; they include ``classes``

    @property
    def codes(self) -> Array:
        """The class of each sample."""
        return self.classes[self.owners]


@dataclass(frozen=True)
class Products:
    """Quadratic forms under R ridges, for centred rows e of class c and g = m_c - m_k.

    If all classes have the same covariance, ``ee`` and ``log_det`` may have 1 in place of K.
    """

    ee: Array  # (R, K, m): e' P_k e, with P_k the inverse covariance
    eg: Array  # (R, K, m): e' P_k g
    gg: Array  # (R, K, C): g' P_k g, by k and then c
    log_det: Array  # (R, K)


class Metric(Protocol):
    """The K covariances under one ridge each."""

    @property
    def log_det(self) -> Array:
        """The (K,) log-determinants of the covariances."""

    def distances(self, rows: Array) -> Array:
        """(K, n) squared Mahalanobis distances."""


class Decomposition(Protocol):
    """The matrices sum_j A_kj S_j, ready to take ridges."""

    def metric(self, ridge: Array) -> Metric:
        """The covariances under a (K,) ridge."""

    def products(self, rows: Centred, ridges: Array) -> Products:
        """The forms that the downdate needs, for (R, K) ridges."""


def positions_among(codes: Array, classes: Array | slice) -> Array:
    """Where some classes stand among ``classes``, which are sorted or are `ALL`."""
    return codes if isinstance(classes, slice) else classes.searchsorted(codes)


def stack(each: list[Products]) -> Products:
    """The products under several ridges as one."""
    if len(each) == 1:
        return each[0]
    fields = zip(*(vars(products).values() for products in each), strict=True)
    return Products(*map(np.concatenate, fields))
