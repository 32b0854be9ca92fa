"""The scatter of one class, about its sample mean or about a known mean of zero."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..cache import cached_property
from ..samples.table import Samples, weigh
from ..samples.values import feature_units
from .marginals import Marginals
from .scaling import fit_scaling
from .sums import centre_classes


@dataclass(frozen=True)
class Centred:
    """One class's centred samples, in working units that keep fourth powers finite."""

    samples: Array  # (n, p)
    variance_unit: float  # turns a working covariance into the user's
    marginals: Marginals
    known_mean: bool
    deviations: Array | None = None  # what each feature was divided by, if they were standardised

    @cached_property
    def scm(self) -> Array:
        """The unbiased sample covariance S."""
        scm = self.samples.T @ self.samples
        scm /= len(self.samples) - (not self.known_mean)
        return scm

    @property
    def scale(self) -> float:
        """The mean variance, eta = tr(S) / p."""
        return float(self.scm.diagonal().mean())


def one_class(X: Array) -> Samples:
    """Unweighted samples, all of class 0."""
    return weigh(X, np.zeros(len(X), dtype=np.intp), 1)


def centre(X: Array, known_mean: bool, standardize: bool = False) -> Centred:
    """Centre a copy of X, unless its mean is known to be zero."""
    if known_mean:
        unit = feature_units(X)
        samples = X / unit
        squares = samples * samples
        sums = (np.einsum("ij,ij->j", squares, samples), np.einsum("ij,ij->j", squares, squares))
        means, sum2 = np.zeros((1, len(unit))), squares.sum(axis=0, keepdims=True)
        n = np.array([float(len(X))])
        marginals = Marginals(n, n, True, unit, means, sum2, sums[0][None], sums[1][None])
    else:
        centred, marginals = centre_classes(one_class(X))
        samples = centred.X
    if not marginals.real_sum2.any():
        raise ValueError("X has no variance: all of its samples are equal.")
    scaling = fit_scaling(marginals, standardize=False)
    if not standardize:
        samples *= scaling.from_units(marginals)
        return Centred(samples, scaling.variance_unit, marginals, known_mean)
    deviations = np.sqrt(marginals.real_sum2[0] / (len(samples) - (not known_mean)))
    samples /= np.where(deviations > 0, deviations, np.inf)
    return Centred(samples, 1.0, marginals, known_mean, deviations * marginals.unit)
