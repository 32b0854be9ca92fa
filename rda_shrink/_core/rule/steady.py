"""A temperature for held-out scores that luck does not set."""

import numpy as np

from ..arrays import Array
from .calibration import Judges, Labels
from .shortlist import fit_on_shortlist
from .temperature import SEARCH, fit_temperatures

_TOLERANCE = 1e-6  # of the summed log loss


def calibrate_steadily(
    scores: Array, judges: Judges, standard_errors: float
) -> tuple[float, Array]:
    """The temperature, which is at least `least_temperature`, and the offsets for (K, m) scores.

    A class that cannot be judged gets no offset.
    """
    offsets, scores, labels = np.zeros(len(scores)), scores[judges.classes], judges.labels
    if labels.offsets:
        (best,) = fit_temperatures(scores[None], labels, _TOLERANCE)
    else:
        best = fit_on_shortlist(scores, labels)
    offsets[judges.classes] = best.offsets
    return max(best.temperature, least_temperature(scores, labels, standard_errors)), offsets


def least_temperature(scores: Array, labels: Labels, standard_errors: float) -> float:
    """What chance can give: some ``standard_errors``, each 1 / sqrt(n x variance of the scores).

    On noise, the temperature of least loss is 0 where the scores happen to be wrong, and positive
    where they happen to be right, which would flatter the held-out accuracy. And if a few unlucky
    held-out samples could switch sound scores off, every new sample would get the largest class.
    """
    shares = np.exp(labels.log_shares)
    shares /= shares.sum()
    information = labels.size * (shares @ (scores - shares @ scores) ** 2 @ labels.importance)
    return float(standard_errors / np.sqrt(information)) if information > SEARCH.equal else 0.0
