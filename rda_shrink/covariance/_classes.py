"""What the estimators of several classes' covariances share."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .._core.arrays import Array, require_memory
from .._core.linalg import precision
from .._core.model import Model
from .._core.moments.estimate import estimate_moments
from .._core.moments.formulas import MIN_ROWS
from .._core.pipeline import solve_weights
from .._core.scatter.geometry import prepare
from .._core.weights.recipes import Coupled, Pooling
from .._storage import Stored
from .._validation import check_choice, check_flag, check_labels, check_rows, updating

Self = TypeVar("Self", bound="ClassCovariances")


class ClassCovariances(Stored):
    """A subclass supplies the recipe for the weights."""

    sphericity: str
    bias_correction: bool

    def _recipe(self) -> Coupled | Pooling:
        raise NotImplementedError

    def _report(self, details: dict[str, Array]) -> None:
        self.sphericity_, self.kurtosis_ = details["sphericity"], details["kurtosis"]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags

    def fit(self: Self, X: ArrayLike, y: ArrayLike) -> Self:
        """Estimate each class's covariance.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            Dense, finite rows.
        y : array-like of shape (n_samples,)
            Class labels. Each class needs two rows, and some class needs four.

        Returns
        -------
        self
        """
        with updating(self) as draft:
            recipe = draft._recipe()
            robust = check_choice("sphericity", draft.sphericity, "auto", "ell1", "ell2") != "ell2"
            corrected = check_flag("bias_correction", draft.bias_correction)
            X = check_rows(draft, X, reset=True)
            draft.classes_, codes = check_labels(y, len(X))
            _require_rows(draft.classes_, np.bincount(codes))
            n_classes, p = len(draft.classes_), X.shape[1]
            require_memory(
                (2.0 * n_classes + 3) * p * p,
                f"{n_classes} covariances and precisions of {p:,} x {p:,}",
                "The classifiers give the same weights_ and ridge_ without these matrices.",
            )
            geometry, rows = prepare(X, codes, n_classes, standardize=False, sampled=False)
            moments = estimate_moments(geometry, rows if robust else None, corrected)
            if moments is None:
                raise ValueError("X has no variance: within each class, all rows are equal.")
            weights, details = solve_weights(geometry, moments, recipe)
            draft._report(details)
            draft.means_, draft.weights_ = geometry.data.marginals.means, weights.matrix
            draft.ridge_ = weights.ridge * geometry.scaling.variance_unit
            draft.covariances_ = Model(geometry.data, geometry.scaling, weights).covariances()
            draft.precisions_ = np.empty_like(draft.covariances_)
            for k, covariance in enumerate(draft.covariances_):
                draft.precisions_[k] = precision(covariance)
        return self


def _require_rows(classes: Array, counts: Array) -> None:
    if counts.min() < 2:
        raise ValueError(
            f"Class {classes.tolist()[counts.argmin()]!r} has too few rows: 1 sample, and a "
            "covariance needs at least 2."
        )
    if counts.max() < MIN_ROWS:
        raise ValueError(
            f"Every class has too few rows: the largest has {counts.max()}, and one needs at "
            f"least {MIN_ROWS}."
        )
