"""The names that the package's top level offers."""

from ._classifiers.alerts import ScreeningWarning
from ._classifiers.blended import BlendedDiscriminant
from ._classifiers.coupled import CoupledRSCMDiscriminant
from ._classifiers.linpool import LinPoolDiscriminant
from ._classifiers.rda import RegularizedDiscriminant
from ._classifiers.rda_cv import RegularizedDiscriminantCV
from ._core.kernels import compiled

__all__ = [
    "BlendedDiscriminant",
    "CoupledRSCMDiscriminant",
    "LinPoolDiscriminant",
    "RegularizedDiscriminant",
    "RegularizedDiscriminantCV",
    "ScreeningWarning",
    "compiled",
]

for _name in __all__:  # pickles record the module of a class
    globals()[_name].__module__ = __package__
