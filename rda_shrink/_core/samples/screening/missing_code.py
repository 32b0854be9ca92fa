"""A code for missing values, such as -999, in too many samples to set aside."""

import numpy as np

from ...arrays import dense
from .survey import Survey

_FAR = 15.0  # typical deviations
_GAP = 3.0  # times as far as any other value of its column
_MIN_CELLS = 5  # fewer equal values may be chance


def find_missing_code(survey: Survey) -> float | None:
    """One value that recurs far beyond the others of its columns, and is seldom found elsewhere."""
    suspect = np.flatnonzero(survey.reach > _FAR)
    if not len(suspect):
        return None
    sample = dense(survey.X[survey.sample])
    deviations = np.abs(sample[:, suspect] - survey.centre[suspect])
    farthest = deviations.max(axis=0)
    extreme = deviations == farthest
    apart = farthest > _GAP * np.where(extreme, 0.0, deviations).max(axis=0)
    values, counts = np.unique(sample[:, suspect][extreme & apart], return_counts=True)
    if not len(values):
        return None
    code = values[counts.argmax()]
    return float(code) if counts.max() >= max(_MIN_CELLS, np.sum(sample == code) / 4) else None
