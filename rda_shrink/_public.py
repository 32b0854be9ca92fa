"""The names that the package's top level offers."""

from ._classifiers.alerts import ScreeningWarning
from ._classifiers.blended import BlendedDiscriminant
from ._classifiers.coupled import CoupledRSCMDiscriminant
from ._classifiers.linpool import LinPoolDiscriminant
from ._classifiers.panel import PanelDiscriminant
from ._classifiers.rda import RegularizedDiscriminant
from ._classifiers.rda_cv import RegularizedDiscriminantCV
from ._core.kernels import compiled
from ._storage import publish

__all__ = [
    "BlendedDiscriminant",
    "CoupledRSCMDiscriminant",
    "LinPoolDiscriminant",
    "PanelDiscriminant",
    "RegularizedDiscriminant",
    "RegularizedDiscriminantCV",
    "ScreeningWarning",
    "compiled",
]

publish(globals())
