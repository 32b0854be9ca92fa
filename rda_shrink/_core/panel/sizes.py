"""Calibrate the folds' evidence at each size of panel, and choose a size."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..rule.calibration import Judges, Labels
from ..rule.density import log_priors, log_probabilities
from ..rule.selection import STANDARD_ERRORS
from ..rule.steady import calibrate_steadily
from ..samples.table import Samples

# The temperature's floor. In simulations of noise, a higher one only adds to the log loss.
_LEAST_ERRORS = 0.5
# Summed log losses this close are equal. Where every size is right, the errors are near 0 too.
_TIE = 1.0


@dataclass(frozen=True)
class Trials:
    """How the m held-out samples fare at each of S sizes."""

    temperature: float
    offsets: Array  # (S, K)
    evidence: Array  # (S, K, m), calibrated
    accuracies: Array  # (S, m): whether each sample is right
    losses: Array  # (S, m)


def calibrate_sizes(evidence: Array, held: Samples, shares: Array, judges: Judges | None) -> Trials:
    """Calibrate the (S, K, m) ``evidence`` in place. Without judges it stays as it is.

    All sizes share the mean of their temperatures. With few samples of many features, some size
    is often right by luck, and a temperature of its own would make it confident.
    """
    temperatures, offsets = np.ones(len(evidence)), np.zeros(evidence.shape[:2])
    if judges is not None:
        for s, scores in enumerate(evidence):
            temperatures[s], offsets[s] = calibrate_steadily(scores, judges, _LEAST_ERRORS)
    evidence *= (temperature := float(temperatures.mean()))
    accuracies, losses = np.empty((2, len(evidence), len(held)))
    for s, scores in enumerate(evidence):
        scores += offsets[s, :, None]
        log_proba = log_probabilities(scores + log_priors(shares, None)[:, None])
        accuracies[s] = log_proba.argmax(axis=0) == held.codes
        losses[s] = -log_proba[held.codes, np.arange(len(held))]
    return Trials(temperature, offsets, evidence, accuracies, losses)


def choose_size(losses: Array, labels: Labels, folds: Array) -> tuple[int, Array]:
    """The place of the best size, and for each sample that of the size which other folds choose.

    A sample is scored at the latter, since its own loss would otherwise flatter the choice. The
    folds train on each other and so share their luck, which is why only half of them have a say.
    """
    of_samples, numbers = np.empty(len(folds), dtype=np.intp), np.unique(folds)
    for place, fold in enumerate(numbers):
        have_say = np.isin(folds, np.roll(numbers, -place)[1 : 1 + len(numbers) // 2])
        of_samples[folds == fold] = _smallest(losses, labels.importance * have_say, labels)
    return _smallest(losses, labels.importance, labels), of_samples


def _smallest(losses: Array, importance: Array, labels: Labels) -> int:
    """The first size whose mean loss is within some standard errors of the least."""
    if not (total := importance.sum()):
        return 0
    excess = losses - losses[(losses @ importance).argmin()]
    means = excess @ importance / total
    variances = (excess - means[:, None]) ** 2 @ importance / total
    n = labels.size * total
    return int(np.argmax(means <= np.maximum(STANDARD_ERRORS * np.sqrt(variances / n), _TIE / n)))
