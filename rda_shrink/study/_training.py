"""Training samples after the steps that every classifier shares: encode, normalise, log, centre."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import issparse

from .. import CoupledRSCMDiscriminant
from .._classifiers.parameters import settings_of
from .._core.analysis import Analysis, Step, centred
from .._core.arrays import Array, dense
from .._core.cache import cached_property
from .._core.intake import fit_imputed
from .._core.pipeline import fit_screened
from .._core.samples.screening import unscreened
from .._core.samples.table import weigh
from .._files.encoder import Encoder
from .._files.new.columns import Columns
from .._updates import view_of
from .._validation.columns import check_groups


@dataclass(frozen=True)
class Training:
    """The samples as a classifier gets them, with NaN where a value is missing."""

    X: Any
    classes: Array
    codes: Array
    groups: Array | None
    encoder: Encoder
    columns: Columns
    steps: list[Step]

    @classmethod
    def of(cls, X: Any, y: Array, groups: Any, analysis: Analysis) -> "Training":
        """X is a DataFrame, or a matrix of floats."""
        is_frame = isinstance(X, pd.DataFrame)
        encoder = Encoder.of(X) if is_frame else Encoder([f"x{j}" for j in range(X.shape[1])], [])
        named = is_frame and not isinstance(X.columns, pd.RangeIndex)
        n_measured = analysis.n_measured or len(encoder.features) - len(encoder.categories)
        if analysis.normalize and n_measured < 2:
            raise ValueError("normalize needs at least two numeric features.")
        steps, values = replace(analysis, n_measured=n_measured).fit_steps(
            encoder(X) if is_frame else dense(X) if analysis.has_steps else X
        )
        if analysis.center:
            if groups is None:
                raise ValueError("center=True needs groups.")
            values = centred(values, groups)
        names = encoder.features if named else None
        columns = Columns.of_features(X.shape[1], names, encoder.categories)
        classes, codes = np.unique(y, return_inverse=True)
        return cls(values, classes, codes, check_groups(groups, len(y)), encoder, columns, steps)

    def copy(self) -> "Training":
        """The same with arrays of its own, and with the imputer if that is fitted already."""
        copy = replace(self, X=self.X.copy())
        if "imputed" in vars(self):
            vars(copy)["imputed"] = self.imputed[0], self.imputed[1].copy()
        return copy

    @cached_property
    def imputed(self) -> tuple[CoupledRSCMDiscriminant, Any]:
        """Coupled RSCM, which learns from no outlier, and the samples as it imputes them."""
        X, classes, imputer = self.X, self.classes, CoupledRSCMDiscriminant()
        samples = weigh(X, self.codes, len(classes), None, self.groups, True)
        settings = settings_of(imputer, classes, X.shape[1], streaming=False)
        model, imputed = fit_imputed(unscreened(samples), settings, fit_screened)
        state = {"_model": model, "classes_": classes, "n_features_in_": X.shape[1]}
        if has_nan(X):
            fitted, filled = imputed.slots >= 0, np.empty(X.shape)  # all that have some value
            filled[fitted] = imputed.samples.X[imputed.slots[fitted]]
            if not fitted.all():
                filled[~fitted] = dense(model.prepare(X[~fitted], treat_wild=False).X)
            X = filled
        return view_of(imputer, vars(imputer) | state), X


def has_nan(X: Any) -> bool:
    return bool(np.isnan(X.data if issparse(X) else X).any())
