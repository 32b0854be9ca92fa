"""Regularised discriminant analysis without tuning, for scikit-learn."""

from ._classifiers.coupled import CoupledRSCMDiscriminant
from ._classifiers.linpool import LinPoolDiscriminant
from ._classifiers.rda import RegularizedDiscriminant
from ._classifiers.rda_cv import RegularizedDiscriminantCV

__version__ = "0.1.0"

__all__ = [
    "CoupledRSCMDiscriminant",
    "LinPoolDiscriminant",
    "RegularizedDiscriminant",
    "RegularizedDiscriminantCV",
]

# Pickles record a class's module, and must never depend on a private one.
for _name in __all__:
    globals()[_name].__module__ = __name__
