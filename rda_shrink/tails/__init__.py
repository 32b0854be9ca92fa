"""How far one class, or one set of returns, is from Gaussian."""

from .._storage import publish as _publish
from ._dof import degrees_of_freedom
from ._ellipses import EllipseDisplay, ellipse_coverage

__all__ = ["EllipseDisplay", "degrees_of_freedom", "ellipse_coverage"]

_publish(globals())
