"""What the one-class estimators share: the checks, the units and the precision."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.covariance import EmpiricalCovariance
from sklearn.utils.validation import check_is_fitted

from .._core.arrays import Array, require_memory
from .._core.linalg import precision
from .._core.moments.formulas import MIN_SAMPLES
from .._core.moments.one_class import Shape, shape_of
from .._core.samples.values import require_finite
from .._core.scatter.one_class import Centred, centre
from .._storage import Stored
from .._updates import updating
from .._validation.parameters import check_choice, check_flag
from .._validation.samples import check_rows, require_measurements

Self = TypeVar("Self", bound="OneClassCovariance")


class OneClassCovariance(Stored, EmpiricalCovariance):
    """A subclass turns centred samples into a covariance in their working units."""

    assume_centered: bool
    store_precision: bool
    standardize: bool

    def _estimate(self, data: Centred) -> Array:
        raise NotImplementedError

    def fit(self: Self, X: ArrayLike, y: Any = None) -> Self:
        """Estimate the covariance of at least four dense, finite samples. ``y`` is ignored."""
        with updating(self) as draft:
            known_mean = check_flag("assume_centered", draft.assume_centered)
            store = check_flag("store_precision", draft.store_precision)
            rows = check_rows(draft, X, reset=True)
            n, p = rows.shape
            if n < MIN_SAMPLES:
                raise ValueError(
                    f"X has too few samples: {n} sample{'s' * (n != 1)}, and "
                    f"{type(draft).__name__} needs at least {MIN_SAMPLES}."
                )
            require_memory(
                5.0 * p * p,
                f"A covariance of {p:,} x {p:,} ({p * p * 8e-9:,.1f} GB) with its working copies",
                "Select fewer features. The classifiers need no such matrix.",
            )
            data = centre(rows, known_mean, check_flag("standardize", draft.standardize))
            draft.location_, draft.covariance_ = data.marginals.means[0], draft._estimate(data)
            if data.deviations is not None:
                _give_deviations(draft.covariance_, data.deviations)
            unit = data.variance_unit
            draft.precision_ = draft._invert(draft.covariance_) / unit if store else None
            draft.covariance_ *= data.variance_unit
        return self

    def get_precision(self) -> Array:
        """The inverse of ``covariance_``, or its pseudo-inverse if it is singular."""
        check_is_fitted(self)
        return self._invert(self.covariance_) if self.precision_ is None else self.precision_

    def _invert(self, covariance: Array) -> Array:
        """On different scales, a pseudo-inverse would take the small variances for rounding."""
        if not self.standardize:
            return precision(covariance)
        inverse = 1 / np.sqrt(np.where(covariance.diagonal() > 0, covariance.diagonal(), np.inf))
        units = np.outer(inverse, inverse)
        return precision(covariance * units) * units

    def score(self, X_test: ArrayLike, y: Any = None) -> float:
        """The mean Gaussian log-likelihood of the samples of ``X_test``."""
        require_measurements(X_test)
        return super().score(X_test, y)

    def mahalanobis(self, X: ArrayLike) -> Array:
        """Squared Mahalanobis distances from ``location_``, with shape (n_samples,)."""
        metric = self.get_precision()
        rows = check_rows(self, X, reset=False)
        require_finite(rows)
        rows = rows - self.location_
        return np.vecdot(rows @ metric, rows)


class EllipticalShrinkage(OneClassCovariance):
    """The estimators whose weights come from the elliptical moments."""

    def __init__(
        self,
        *,
        sphericity: str = "ell1",
        bias_correction: bool = True,
        assume_centered: bool = False,
        store_precision: bool = True,
        standardize: bool = False,
    ) -> None:
        self.sphericity = sphericity
        self.bias_correction = bias_correction
        self.assume_centered = assume_centered
        self.store_precision = store_precision
        self.standardize = standardize

    def _shape(self, data: Centred) -> Shape:
        robust = check_choice("sphericity", self.sphericity, "ell1", "ell2") == "ell1"
        shape = shape_of(data, robust, check_flag("bias_correction", self.bias_correction))
        self.sphericity_ = float(shape.moments.sphericity[0])
        self.kurtosis_ = float(shape.kurtosis[0])
        return shape


def _give_deviations(matrix: Array, deviations: Array) -> None:
    """Rescale a covariance to these standard deviations, in place."""
    if (deviations[deviations > 0] < 1e-153).any():
        raise ValueError(
            "A feature of X varies too little for a float to hold its square. Rescale it."
        )
    own = np.sqrt(matrix.diagonal())
    factors = np.divide(deviations, own, out=np.zeros(len(own)), where=own > 0)
    matrix *= np.outer(factors, factors)
    np.fill_diagonal(matrix, deviations**2)


def shrink(matrix: Array, beta: float, scale: float) -> Array:
    """beta matrix + (1 - beta) scale I, in place."""
    matrix *= beta
    matrix.flat[:: len(matrix) + 1] += (1 - beta) * scale
    return matrix
