"""Logarithms and normalisation for counts, intensities and spectra."""

from .._storage import publish as _publish
from ._logarithm import AutoLogTransformer
from ._normalizer import SampleNormalizer

__all__ = ["AutoLogTransformer", "SampleNormalizer"]

_publish(globals())
