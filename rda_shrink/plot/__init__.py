"""Pictures of fitted models and of studies. matplotlib is imported when one is drawn."""

from .._storage import publish as _publish
from ._bandwidth import BandwidthRiskDisplay
from ._mse import MSESurfaceDisplay
from ._study import StudyDisplay
from ._weights import PoolingWeightsDisplay

__all__ = ["BandwidthRiskDisplay", "MSESurfaceDisplay", "PoolingWeightsDisplay", "StudyDisplay"]

_publish(globals())
