"""A closed-form classifier's parameters, once they are validated."""

from dataclasses import dataclass

from .arrays import Array
from .scatter.marginals import Marginals
from .scatter.scaling import Scaling, working_units
from .weights.recipes import Coupled, Pooling


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The parameters, with each "auto" resolved that can be resolved before the fit."""

    recipe: Coupled | Pooling
    standardize: bool
    robust: bool  # whether sphericity is estimated by Ell1, and not by Ell2
    bias_correction: bool
    dof: float | None  # None selects it by the held-out samples
    calibrate: bool
    tune_ridge: bool
    whole_grid: bool  # whether to try every ridge on large data too
    priors: Array | None
    screen: bool
    template: str | None
    impute: str | None  # "auto", "regression" or "minimum"; None refuses NaN

    def scaling_of(self, marginals: Marginals) -> Scaling:
        """The scale of each feature that the fit works in."""
        return working_units(marginals, self.standardize)
