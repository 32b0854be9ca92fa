"""Features that a class lacks, as when one batch did not measure them."""

import numpy as np
from scipy.sparse import csr_array
from scipy.special import gammaln

from ...arrays import Array
from ..table import Samples

_MOSTLY = 0.8  # of a class's values; with more than a fifth measured, the regression has a footing
_FALSE_DISCOVERIES = 0.05  # the customary rate


def find_absent(samples: Samples) -> Array:
    """(n, 2): the class and the feature wherever a class mostly lacks one, and not by chance.

    A small class can lack a feature by chance. If M of a feature's N values are missing at random,
    m or more of them fall among the n samples of a class with a probability of at most
    C(n, m) C(M, m) / C(N, m). Among all classes and incomplete features, Benjamini and Hochberg's
    procedure keeps the pairs for which that is too small.
    """
    draws, each = samples.draws, np.arange(len(samples))
    members = csr_array((draws, (samples.codes, each)), (samples.n_classes, len(samples)))
    counts = (members @ csr_array(np.isnan(samples.X))).tocoo()
    sizes, totals = samples.by_class(draws), counts.sum(axis=0)
    mostly = counts.data >= _MOSTLY * sizes[counts.row]
    classes, features, m = counts.row[mostly], counts.col[mostly], counts.data[mostly]
    log_chances = _log_choose(sizes[classes], m) + _log_choose(totals[features], m)
    log_chances -= _log_choose(sizes.sum(), m)
    n_tests = int(np.count_nonzero(sizes) * np.count_nonzero(totals))
    ordered = np.sort(log_chances)
    passing = ordered <= np.log(_FALSE_DISCOVERIES * np.arange(1, len(ordered) + 1) / n_tests)
    found = log_chances <= ordered[passing].max(initial=-np.inf)
    return np.unique(np.c_[classes, features][found].astype(np.intp), axis=0)


def _log_choose(n: Array, m: Array) -> Array:
    return np.asarray(gammaln(n + 1) - gammaln(m + 1) - gammaln(n - m + 1))
