"""A temperature for held-out scores that luck does not set.

A sample's nearest classes stand alone in it, and farther ones of nearly equal density are merged.
Each class has one held-out sample or none, which says nothing of its offset. So there are none.
"""

import numpy as np
from scipy.optimize import minimize_scalar

from ..arrays import CACHE_BLOCK, Array, blocks
from .calibration import Calibration, Judges, Labels
from .temperature import SEARCH, fit_temperatures

_TOLERANCE = 1e-6  # of the summed log loss
_FINEST = 1e-4  # of the mean gap between log densities; smaller gaps count as ties
_GROWTH = 0.06  # each bin is about 6% wider than the last, which hardly moves the loss
_BINS = 200  # they then reach 16 times the mean gap, and the last takes all beyond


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


def fit_on_shortlist(densities: Array, labels: Labels) -> Calibration:
    """As `fit_temperatures`, for one set of (K, m) log densities."""
    each, best = np.arange(len(labels.codes)), densities.max(axis=0)
    gaps = best - densities
    own, unit = gaps[labels.codes, each], float(gaps.mean(axis=0) @ labels.importance)
    if unit < 1e-12:  # equal densities leave nothing to learn
        return Calibration(1.0, np.zeros(len(gaps)), -labels.log_shares[labels.codes], 1.0)
    lead = max(1 - own @ labels.importance / unit, 0.0) / SEARCH.doubt
    middles, shares = _bins(gaps, np.exp(labels.log_shares), unit)

    def losses(sharpness: float) -> Array:
        t = sharpness / unit
        exponents = np.maximum(-t * middles, SEARCH.underflow)
        totals = np.vecdot(shares, np.exp(exponents, dtype=np.float32))
        penalty = SEARCH.doubt * np.log1p(sharpness * lead) / labels.size
        return np.log(totals) + t * own - labels.log_shares[labels.codes] + penalty

    found = minimize_scalar(
        lambda x: losses(np.exp(x)) @ labels.importance,
        bounds=np.log([SEARCH.faintest, 1 / _FINEST]),
        options={"xatol": 1e-3},
    )
    sharpness = float(np.exp(found.x))
    return Calibration(sharpness / unit, np.zeros(len(gaps)), losses(sharpness), sharpness)


def _bins(gaps: Array, shares: Array, unit: float) -> tuple[Array, Array]:
    """(m, B) mean gaps and summed shares, in bins that widen with the gap below the best class."""
    m = gaps.shape[1]
    sums, totals = np.zeros((2, m * _BINS))
    for part in blocks(len(gaps), m, 2 * CACHE_BLOCK):
        ranks = np.minimum(gaps[part] * (1 / (_FINEST * unit)), 1e30).astype(np.float32)
        ranks += 1
        ranks = np.minimum(np.log(ranks, out=ranks) * (1 / _GROWTH), _BINS - 1)
        bins = (ranks.astype(np.intp) + np.arange(m) * _BINS).ravel()
        weights = np.repeat(shares[part], m)
        totals += np.bincount(bins, weights, len(sums))
        sums += np.bincount(bins, weights * gaps[part].ravel(), len(sums))
    sums, totals = sums.reshape(m, -1), totals.reshape(m, -1)
    used = totals.any(axis=0)
    return sums[:, used] / np.maximum(totals[:, used], 1e-300), totals[:, used]
