"""A temperature for held-out scores that luck does not set."""

import numpy as np

from ..arrays import Array
from .calibration import Judges
from .density import probabilities
from .shortlist import fit_on_shortlist
from .temperature import SEARCH, fit_temperatures

_TOLERANCE = 1e-6  # of the summed log loss


def calibrate_steadily(
    scores: Array, judges: Judges, standard_errors: float
) -> tuple[float, Array]:
    """The temperature and offsets for (K, m) held-out scores. Luck does not set the temperature.

    On noise, the temperature of least loss is 0 where the scores happen to be wrong, and positive
    where they happen to be right, which would flatter the held-out accuracy. So it is never below
    what chance can give: some ``standard_errors``, each 1 / sqrt(n x variance of scores).
    A class that cannot be judged gets no offset.
    """
    offsets, scores, labels = np.zeros(len(scores)), scores[judges.classes], judges.labels
    if labels.offsets:
        (best,) = fit_temperatures(scores[None], labels, _TOLERANCE)
    else:
        best = fit_on_shortlist(scores, labels)
    shares = probabilities(labels.log_shares[:, None])[:, 0]
    information = labels.size * (shares @ (scores - shares @ scores) ** 2 @ labels.importance)
    least = standard_errors / np.sqrt(information) if information > SEARCH.equal else 0.0
    offsets[judges.classes] = best.offsets
    return max(best.temperature, float(least)), offsets
