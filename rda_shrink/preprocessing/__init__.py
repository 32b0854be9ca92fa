"""Logarithms, normalisation and centring, for counts, intensities, spectra and pairs."""

from .._storage import publish as _publish
from ._centerer import GroupCenterer
from ._logarithm import AutoLogTransformer
from ._normalizer import SampleNormalizer

__all__ = ["AutoLogTransformer", "GroupCenterer", "SampleNormalizer"]

_publish(globals())
