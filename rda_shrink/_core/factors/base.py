"""What every decomposition of the covariances offers, in the q coordinates."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..arrays import Array


@dataclass(frozen=True)
class Centred:
    """m samples, each about the mean of its class, which is one of C, and K classes to measure."""

    X: Array  # (m, q)
    classes: Array  # (C,)
    owners: Array  # (m,): positions in ``classes``
    measured: Array | slice  # the K; they include ``classes``

    @property
    def codes(self) -> Array:
        return self.classes[self.owners]


@dataclass(frozen=True)
class Products:
    """Quadratic forms under R ridges, for centred samples e of class c and g = m_c - m_k.

    If all classes have the same covariance, ``ee`` and ``log_det`` may have 1 in place of K.
    """

    ee: Array  # (R, K, m): e' P_k e, with P_k the inverse covariance
    eg: Array  # (R, K, m): e' P_k g
    gg: Array  # (R, K, C): g' P_k g, by k and then c
    log_det: Array  # (R, K)


@dataclass(frozen=True)
class Unrolled:
    """The squared distances as plain products, for another runtime.

    With v = x ``rotation``, class k's is sum_j D_kj (v_j - m_kj)^2 + sign sum_r (F_r v - a_r)^2,
    where r runs over that class's rows of F. A part that is None is left out.
    """

    rotation: Array | None = None  # (q, q)
    means: Array | None = None  # m, (K, q)
    precision: Array | None = None  # D, (K, q)
    rows: Array | None = None  # F, (R, q), class by class
    at_means: Array | None = None  # a, (R,)
    sizes: Array | None = None  # (K,): each class's number of rows
    sign: float = 1.0


class Metric(Protocol):
    """The K covariances under one ridge each."""

    @property
    def log_det(self) -> Array:
        """The (K,) log-determinants of the covariances."""

    def distances(self, points: Array) -> Array:
        """(K, n) squared Mahalanobis distances."""

    def unrolled(self) -> Unrolled:
        """The constants of `distances`."""


class Decomposition(Protocol):
    """The matrices sum_j A_kj S_j, ready to take ridges."""

    def metric(self, ridge: Array) -> Metric:
        """The covariances under a (K,) ridge."""

    def products(self, samples: Centred, ridges: Array) -> Products:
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
