"""What a model makes of new samples: their classes, how typical they are, and their wild values."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from .._core.arrays import Array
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
        """The number of each sample's predicted class."""
        return self.stored.codes(self.probabilities)

    @property
    def names(self) -> Array:
        """Those of the columns of X."""
        return np.array(self.stored.encoder.names, dtype=object)

    @property
    def n_held_out(self) -> int:
        """How many training samples the typicality compares with."""
        return len(typical.levels) if (typical := self.stored.model.typical) else 0

    def wild_features(self, i: int) -> str:
        """Those of one sample."""
        names = self.names[self.wild[i]] if self.wild[i].any() else []
        more = [f"and {len(names) - _LISTED:,} more"] if len(names) > _LISTED else []
        return "; ".join([*names[:_LISTED], *more])

    def columns(self) -> list[tuple[str, Array]]:
        """The columns of the output."""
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
        for (a, b), parts in zip(
            pairs.T, form.contributions(form.prepare(self.X), pairs), strict=True
        ):
            leading = np.argsort(-abs(parts), kind="stable")[:_LEADING]
            named = (f"{form.columns.names[j]} ({parts[j]:+.2f})" for j in leading if parts[j])
            cells.append(f"{form.class_names[a]} against {form.class_names[b]}: {'; '.join(named)}")
        return np.array(cells, dtype=object)

    def sentences(self) -> list[str]:
        """What a centred model answers, the threshold, the atypical samples and the wild values."""
        centred = [CENTRED] if self.stored.analysis.center else []
        return [*centred, *self.threshold_text(), self._atypical_text(), self._wild_text()]

    def threshold_text(self) -> list[str]:
        """The model's threshold, if it has one."""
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
