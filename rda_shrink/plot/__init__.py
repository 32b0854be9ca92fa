"""Pictures of fitted models and of studies. matplotlib is imported when one is drawn."""

from .._storage import publish as _publish
from ._bandwidth import BandwidthRiskDisplay
from ._contributions import ContributionDisplay
from ._mse import MSESurfaceDisplay
from ._panel import PanelDisplay
from ._study import StudyDisplay
from ._weights import PoolingWeightsDisplay

__all__ = [
    "BandwidthRiskDisplay",
    "ContributionDisplay",
    "MSESurfaceDisplay",
    "PanelDisplay",
    "PoolingWeightsDisplay",
    "StudyDisplay",
]

_publish(globals())
