"""What the estimators of several classes' covariances share."""

import warnings
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .._core.arrays import Array, require_memory
from .._core.discriminant import Discriminant
from .._core.linalg import precision
from .._core.moments.estimate import estimate_moments
from .._core.moments.formulas import MIN_SAMPLES
from .._core.samples.table import weigh
from .._core.scatter.routes import scatter_of
from .._core.scatter.scaling import fit_scaling
from .._core.shrinkage.recipes import ClosedForm, Coupled, Pooling, solve_shrinkage
from .._storage import Stored
from .._updates import updating
from .._validation.columns import order_warnings
from .._validation.labels import check_labels
from .._validation.parameters import check_choice, check_flag
from .._validation.samples import check_rows

Self = TypeVar("Self", bound="ClassCovariances")


class ClassCovariances(Stored):
    """A subclass supplies the recipe for the weights."""

    sphericity: str
    bias_correction: bool

    def _recipe(self) -> Coupled | Pooling:
        raise NotImplementedError

    def _report(self, shrinkage: ClosedForm) -> None:
        self.sphericity_, self.kurtosis_ = shrinkage.sphericity, shrinkage.kurtosis

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags

    def fit(self: Self, X: ArrayLike, y: ArrayLike) -> Self:
        """Estimate from dense, finite samples. Each class of y needs two, and one needs four."""
        for message in order_warnings(X, y=y):
            warnings.warn(message, stacklevel=2)
        with updating(self) as draft:
            recipe = draft._recipe()
            robust = check_choice("sphericity", draft.sphericity, "auto", "ell1", "ell2") != "ell2"
            corrected = check_flag("bias_correction", draft.bias_correction)
            X = check_rows(draft, X, reset=True)
            draft.classes_, codes = check_labels(y, len(X))
            _require_rows(draft.classes_, np.bincount(codes))
            n_classes, p = len(draft.classes_), X.shape[1]
            recipe.require_classes(n_classes)
            require_memory(
                (2.0 * n_classes + 3) * p * p,
                f"{n_classes} covariances and precisions of {p:,} x {p:,}",
                "The classifiers give the same weights_ and ridge_ without these matrices.",
            )
            scaling_of = partial(fit_scaling, standardize=False)
            rows = weigh(X, codes, n_classes)
            scatter = scatter_of(rows, scaling_of)
            residuals = scatter.residuals_of(rows) if robust else None
            moments = estimate_moments(scatter, residuals, corrected)
            if moments is None:
                raise ValueError("X has no variance: within each class, all samples are equal.")
            unit = scatter.scaling.variance_unit
            weights, shrinkage = solve_shrinkage(recipe, moments, scatter.scale > 0, unit)
            draft._report(shrinkage)
            draft.means_, draft.weights_ = scatter.marginals.means, weights.matrix
            draft.ridge_ = weights.ridge * unit
            draft.covariances_ = Discriminant(scatter, weights).covariances()
            draft.precisions_ = np.empty_like(draft.covariances_)
            for k, covariance in enumerate(draft.covariances_):
                draft.precisions_[k] = precision(covariance)
        return self


def _require_rows(classes: Array, counts: Array) -> None:
    if counts.min() < 2:
        raise ValueError(
            f"Class {classes.tolist()[counts.argmin()]!r} has too few samples: 1 sample, and a "
            "covariance needs at least 2."
        )
    if counts.max() < MIN_SAMPLES:
        raise ValueError(
            f"Every class has too few samples: the largest has {counts.max()}, and one needs at "
            f"least {MIN_SAMPLES}."
        )
