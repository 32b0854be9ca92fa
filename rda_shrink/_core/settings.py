"""A closed-form classifier's parameters, once they are validated."""

from dataclasses import dataclass, replace

import numpy as np

from .arrays import Array
from .samples.table import Samples
from .scatter.marginals import Marginals
from .scatter.scaling import Scaling, working_units
from .shrinkage.recipes import Coupled, Pooling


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
    wild: str  # "clip", "replace", "keep", or "auto", which a linear model takes for "keep"
    pooled: bool = False  # whether a stream keeps one matrix for all classes

    def for_samples(self, samples: Samples) -> "Settings":
        """These settings, without ``standardize`` if the samples give the features no scale.

        With N - K = 1, a variance rests on one difference, and dividing by it would promote the
        features that agreed by chance. With N = K, the spread between the classes gives the scale,
        which on real data takes four of them.
        """
        n_classes = int(np.count_nonzero(samples.lengths))
        if len(samples) > n_classes + 1:
            return self
        n = round(samples.draws.sum())
        return replace(self, standardize=False) if n == n_classes + 1 or n < 4 else self

    def scaling_of(self, marginals: Marginals) -> Scaling:
        return working_units(marginals, self.standardize)
