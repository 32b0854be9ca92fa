"""Confidence intervals for a proportion, and for an accuracy on held-out samples."""

import numpy as np
from scipy.special import ndtri

Interval = tuple[float, float]

_QUANTILE = float(ndtri(0.975))


def wilson(proportion: float, n: float, quantile: float = _QUANTILE) -> Interval:
    """The p with (proportion - p)² ≤ quantile² p (1 - p) / n, which is Wilson's interval."""
    c = quantile**2 / n
    half = np.sqrt(c * proportion * (1 - proportion) + c**2 / 4)
    low, high = np.clip((proportion + c / 2 + np.array([-half, half])) / (1 + c), 0, 1)
    return low, high


def held_out_interval(accuracy: float, n: float) -> Interval:
    """The 95% interval for the accuracy on new samples, from that on n independent held-out ones.

    Held-out samples train each other's classifiers. On noise, a sample's score is a sum of one
    term for each other sample, and that term is in the other's score too. This doubles the variance
    of their mean, so they count as half as many.
    """
    return wilson(accuracy, n / 2)
