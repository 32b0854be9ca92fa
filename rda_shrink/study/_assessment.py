"""What a model makes of new samples: their classes, and how far they are like its own."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import expit

from .._core.arrays import Array
from .._core.scatter.marginals import Marginals
from .._files.cells import quoted, some
from .._storage.description import CENTRED, target_text
from .._storage.model_file import ModelFile

ATYPICAL = 0.05  # the customary level of a test
_LISTED = 100  # wild features of a sample; a spreadsheet's cell could not hold thousands
_LEADING = 3  # features that explain a prediction
_FATES = {
    "auto": "clipped, unless that took their sample away from every class",
    "clip": "clipped",
    "replace": "treated as missing, unless their sample has many",
    "keep": "left as they are",
}
_CHANCE = 0.001  # of so many atypical samples in a cohort like the training samples
# A cohort of so many samples hardly has this fraction of the training spread in most features.
_FEWEST, _LEAST_SPREAD = 8, 0.1
_MOVED = 5  # features that a warning names


@dataclass(frozen=True)
class Assessment:
    """The results for some samples."""

    stored: ModelFile
    X: Array  # after the model file's steps
    probabilities: Array
    typicality: Array
    wild: Array  # whether each value is

    @classmethod
    def of(cls, stored: ModelFile, X: Array) -> "Assessment":
        """Typicality takes wild values as they are, so only their samples are prepared again."""
        model = stored.model
        bounds = None if model.imputation.bounds is None else model.wild_bounds(X.shape[1])
        wild = np.zeros(X.shape, bool) if bounds is None else (X < bounds[0]) | (X > bounds[1])
        samples = model.prepare(X, treat_wild=False)
        typicality = model.typicality(samples) if model.typical else np.full(len(X), np.nan)
        if (again := wild.any(axis=1)).any():
            samples = replace(samples, X=samples.X.copy())
            samples.X[again] = stored.prepare(X[again]).X
        return cls(stored, X, stored.probabilities(samples), typicality, wild)

    @property
    def codes(self) -> Array:
        return self.stored.codes(self.probabilities)

    @property
    def names(self) -> Array:
        return np.array(self.stored.encoder.names, dtype=object)

    @property
    def n_held_out(self) -> int:
        """How many training samples the typicality compares with."""
        return len(typical.levels) if (typical := self.stored.model.typical) else 0

    def wild_features(self, i: int) -> str:
        names = self.names[self.wild[i]] if self.wild[i].any() else []
        more = [f"and {len(names) - _LISTED:,} more"] if len(names) > _LISTED else []
        return "; ".join([*names[:_LISTED], *more])

    def columns(self) -> list[tuple[str, Array]]:
        classes = np.array(self.stored.class_names, dtype=object)
        return [
            ("predicted", classes[self.codes]),
            *((f"probability_{c}", p) for c, p in zip(classes, self.probabilities.T, strict=True)),
            ("typicality", np.array([None if np.isnan(p) else float(p) for p in self.typicality])),
            ("wild_features", np.array(list(map(self.wild_features, range(len(self.X)))), object)),
        ]

    def explanations(self) -> Array:
        """Each sample's leading features, for its class against the most probable other."""
        form, chosen = self.stored, self.codes
        others = np.where(np.arange(len(form.classes)) == chosen[:, None], -1, self.probabilities)
        pairs = np.array([chosen, others.argmax(axis=1)])
        cells = []
        contributions = form.contributions(form.prepare(self.X), pairs)
        for (a, b), parts in zip(pairs.T, contributions, strict=True):
            leading = np.argsort(-abs(parts), kind="stable")[:_LEADING]
            named = (f"{form.columns.names[j]} ({parts[j]:+.2f})" for j in leading if parts[j])
            cells.append(f"{form.class_names[a]} against {form.class_names[b]}: {'; '.join(named)}")
        return np.array(cells, dtype=object)

    def sentences(self) -> list[str]:
        """What a centred model answers, the threshold, the atypical samples and the wild values."""
        centred = [CENTRED] if self.stored.analysis.center else []
        return [*centred, *self.threshold_text(), self._atypical_text(), self._wild_text()]

    def threshold_text(self) -> list[str]:
        stored, analysis = self.stored, self.stored.analysis
        if stored.threshold is None or analysis.target is None or analysis.positive is None:
            return []
        return [
            f"A sample is classified as {quoted(stored.class_names[analysis.positive])} from a "
            f"probability of {expit(stored.threshold):.4g}, which was set for "
            f"{target_text(analysis.target)} on held-out training samples."
        ]

    def _atypical_text(self) -> str:
        if 1 / (self.n_held_out + 1) > ATYPICAL:
            return f"Atypical samples: {self.n_held_out} held-out samples are too few to tell."
        return (
            f"Atypical samples, with a typicality of at most {ATYPICAL}: "
            f"{np.sum(self.typicality <= ATYPICAL):,} of {len(self.X):,}. "
            f"Chance alone gives about {ATYPICAL:.0%}."
        )

    def _wild_text(self) -> str:
        if not self.wild.any():
            return "Wild values: 0."
        names = some(list(map(quoted, self.names[self.wild.any(axis=0)])))
        return (
            f"Wild values, far outside the training range and {_FATES[self.stored.wild]}: "
            f"{self.wild.sum():,}, in {names}."
        )


def scale_doubts(found: Assessment) -> list[str]:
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
    within = marginals.sum2.sum(axis=0) / marginals.totals.sum()
    spreads = marginals.unit * np.sqrt(within + between)
    return means, np.where(spreads > 1e-12 * abs(means), spreads, np.nan)


def _shrunk(ratios: Array, n_samples: int) -> str:
    """A sentence if most features vary far less than in training. Such samples look typical."""
    ratios = ratios[ratios > 0]
    if n_samples < _FEWEST or not len(ratios) or (ratio := np.median(ratios)) > _LEAST_SPREAD:
        return ""
    return f"The median feature has {ratio:.2g} times the spread that it had in training."
