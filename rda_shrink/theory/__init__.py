"""Exact errors and oracle weights under known covariances, with models to simulate from.

NMSE is E||estimate - Sigma||^2 / ||Sigma||^2 in the Frobenius norm. ``kurtosis`` is the
elliptical kurtosis: 0 for Gaussian data, and `t_kurtosis` for Student-t data.
"""

from ._errors import limiting_scm_nmse, scaled_variance_factor, scm_nmse, sphericity, tapered_nmse
from ._models import ar1, compound_symmetry, polynomial_decay, sample_classes, t_kurtosis
from ._oracles import (
    coupled_oracle,
    linpool_oracle,
    multi_target_oracle,
    rscm_oracle,
    scaled_scm_oracle,
    tabasco_oracle,
)

__all__ = [
    "ar1",
    "compound_symmetry",
    "coupled_oracle",
    "limiting_scm_nmse",
    "linpool_oracle",
    "multi_target_oracle",
    "polynomial_decay",
    "rscm_oracle",
    "sample_classes",
    "scaled_scm_oracle",
    "scaled_variance_factor",
    "scm_nmse",
    "sphericity",
    "t_kurtosis",
    "tabasco_oracle",
    "tapered_nmse",
]
