"""The fitted attributes that tell what a closed-form classifier estimated and selected."""

import numpy as np

from .._core.arrays import Array
from .discriminant import BaseDiscriminant


class EstimatesMixin(BaseDiscriminant):
    """The moments, the selected estimate, the tails and the calibration."""

    @property
    def sphericity_(self) -> Array:
        """Each class's estimated sphericity, gamma."""
        return np.array(self._fitted().record.shrinkage.sphericity)

    @property
    def kurtosis_(self) -> Array:
        """Each class's estimated elliptical kurtosis, kappa."""
        return np.array(self._fitted().record.shrinkage.kurtosis)

    @property
    def selected_(self) -> str:
        """The estimate in use: "closed form", "another ridge", "pooled" or "tapered"."""
        choice = self._fitted().record.choice
        if choice.bandwidth is not None:
            return "tapered"
        if choice.pooled:
            return "pooled"
        return "closed form" if (self.ridge_factor_ == 1).all() else "another ridge"

    @property
    def ridge_factor_(self) -> Array:
        """``ridge_`` over the MSE-optimal ridge; 1 unless ``tune_ridge`` moved it."""
        return np.array(self._fitted().record.choice.ridge_factor)

    @property
    def bandwidth_(self) -> int | None:
        """The template's bandwidth; None without a template, or if the untapered estimate won."""
        return self._fitted().record.choice.bandwidth

    @property
    def dof_(self) -> float:
        """Degrees of freedom of the Student-t rule; infinite for the Gaussian rule."""
        return self._fitted().dof

    @property
    def temperature_(self) -> float:
        """The factor on the log densities; below 1 it softens the probabilities."""
        return self._fitted().temperature

    @property
    def offsets_(self) -> Array:
        """What calibration adds to each class's score, beside its log prior."""
        return self._fitted().class_offsets.copy()
