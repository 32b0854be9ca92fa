"""Whether new samples seem to be on another scale than the training samples."""

import numpy as np
import pandas as pd
from scipy import stats

from .._core.arrays import Array
from .._core.scatter.marginals import Marginals
from .._files.cells import quoted
from ._assessment import ATYPICAL, Assessment

_CHANCE = 0.001  # of so many atypical samples in a cohort like the training samples
# A cohort of so many samples hardly has this fraction of the training spread in most features.
_FEWEST, _LEAST_SPREAD = 8, 0.1
_MOVED = 5  # features that a warning names


def scale_doubts(found: Assessment) -> list[str]:
    """A warning that names the features that moved most."""
    model = found.stored.model
    if model.typical is None:
        return []
    read = model.columns
    new, (means, spreads) = pd.DataFrame(found.X[:, read]), _moments(model.training.marginals)
    if not (sign := _mostly_atypical(found) or _shrunk(new.std().to_numpy() / spreads, len(new))):
        return []
    names, medians = found.names[read], new.median().to_numpy()
    moved = ", ".join(
        f"{quoted(names[j])} from about {means[j]:.3g} to {medians[j]:.3g}"
        for j in np.argsort(-abs(medians - means) / spreads, kind="stable")[:_MOVED]
    )
    return [
        f"{sign} The cohort may be on another scale, or from another batch, and then its "
        "predictions cannot be trusted. Prepare it as the training file was prepared, in units, "
        f"logarithms and normalisation. These features moved most: {moved}."
    ]


def _mostly_atypical(found: Assessment) -> str:
    """A sentence if most samples are atypical, beyond what chance would give.

    The number of n new samples that lie beyond the k-th farthest of m held-out ones is
    beta-binomial(n, k, m + 1 - k).
    """
    m, n = found.n_held_out, np.count_nonzero(~np.isnan(found.typicality))
    k = max(int(ATYPICAL * (m + 1)), 1)
    n_atypical = np.sum(found.typicality < (k + 1 - 1e-9) / (m + 1))
    if 2 * n_atypical <= n or stats.betabinom.sf(n_atypical - 1, n, k, m + 1 - k) > _CHANCE:
        return ""
    return f"Most new samples, {n_atypical:,} of {n:,}, are atypical of every class."


def _moments(marginals: Marginals) -> tuple[Array, Array]:
    """Each feature's mean and standard deviation over all classes, or NaN if it is constant."""
    means = marginals.shares @ marginals.means
    between = marginals.shares @ ((marginals.means - means) / marginals.unit) ** 2
    spreads = marginals.unit * np.sqrt(
        marginals.sum2.sum(axis=0) / marginals.totals.sum() + between
    )
    return means, np.where(spreads > 1e-12 * abs(means), spreads, np.nan)


def _shrunk(ratios: Array, n_samples: int) -> str:
    """A sentence if most features vary far less than in training. Such samples look typical."""
    ratios = ratios[ratios > 0]
    if n_samples < _FEWEST or not len(ratios) or (ratio := np.median(ratios)) > _LEAST_SPREAD:
        return ""
    return f"The median feature has {ratio:.2g} times the spread that it had in training."
