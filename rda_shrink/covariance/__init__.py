"""Covariance estimators with closed-form shrinkage, in scikit-learn's conventions."""

from .._storage import publish as _publish
from ._coupled import CoupledRSCM
from ._linpool import LinPool
from ._multi_target import MultiTargetShrinkage
from ._rscm import RSCM
from ._scaled import ScaledSCM
from ._tabasco import Tabasco
from ._tyler import RegularizedTyler

__all__ = [
    "RSCM",
    "CoupledRSCM",
    "LinPool",
    "MultiTargetShrinkage",
    "RegularizedTyler",
    "ScaledSCM",
    "Tabasco",
]

_publish(globals())
