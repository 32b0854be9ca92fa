"""A fitted analysis: a model, and all that it takes to read new samples for it and decide them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd

from .. import __version__
from .._classifiers.summary import IMPUTATIONS, entries_of, paragraphs, priors_entry
from .._core.analysis import Analysis, PartNormalisation, Step, apply_steps, centred
from .._core.arrays import Array
from .._core.blend.model import Blend
from .._core.cache import cached_property
from .._core.contributions import contributions
from .._core.discriminant import Discriminant
from .._core.fingerprints import Fingerprints
from .._core.impute.prepare import Prepared
from .._core.preprocessing.logarithm import Logarithm
from .._core.record import Facts
from .._core.rule.density import log_priors
from .._core.rule.threshold import classes_at, log_odds
from .._core.stored import Apart, Key
from .._files.cells import count, quoted
from .._files.encoder import Category, Encoder
from .._files.new.columns import Columns
from .._files.options import Options
from .archive import damage_reported, read_archive, write_archive
from .checks import Sizes, require
from .description import CENTRED, steps_text, target_text
from .fields import pack, unpack

_TRAINING_FIGURES = ("Held out", "Threshold")
_OUTDATED = ("Priors", "The priors we")  # the headings of an old summary that new priors replace


@dataclass(frozen=True)
class ModelFile:
    """The fitted form of a `StudyClassifier`, and with a trimmed model the contents of a file.

    A classifier that refuses NaN, such as Friedman's RDA, is the ``baseline``. The closed-form
    ``model`` beside it then imputes for it, and judges typicality.
    """

    method: str  # as ``--method`` names it
    summary: str  # what a file without ``facts`` says of itself
    classes: list[str | bool | int | float]
    reading: Options
    columns: Columns
    categories: list[Category]
    model: Annotated[Discriminant | Blend, Key("classifier")]
    baseline: Annotated[Discriminant | None, Apart("K p")] = None
    steps: Annotated[Sequence[Step], Apart("")] = ()  # a pipeline's, before the model
    analysis: Analysis = field(default_factory=Analysis)
    threshold: float | None = None  # the log odds from which a sample is positive
    release: str = __version__
    facts: Facts | None = None  # None up to format 8
    recalls: list[float] | None = None  # the threshold's held-out sensitivity and specificity
    fingerprints: Annotated[Fingerprints | None, Apart("")] = None  # None up to format 9

    @cached_property
    def encoder(self) -> Encoder:
        """What turns a table with the training table's features into the model's samples."""
        return Encoder(self.columns.names, self.categories)

    @property
    def wild(self) -> str:
        return self.model.imputation.wild if self.baseline is None else "keep"

    @property
    def class_names(self) -> list[str]:
        """The classes as a file would spell them. Labels that are floats are whole numbers."""
        return [str(int(label) if isinstance(label, float) else label) for label in self.classes]

    def describe(self, training_figures: bool = True) -> str:
        """The summary. Beside a cohort's figures, the training's would be taken for the result."""
        blocks = self._old_blocks() if self.facts is None else self._blocks(self.facts)
        if not training_figures:
            blocks = [block for block in blocks if not block.startswith(_TRAINING_FIGURES)]
        return "".join(c for c in "\n".join(blocks) if c.isprintable() or c == "\n")

    def _blocks(self, facts: Facts) -> list[str]:
        decides, analysis = self.baseline or self.model, self.analysis
        if facts.selected == "cross-validation":
            alpha, beta = facts.spans["alpha"][0], facts.spans["beta"][0]
            text = (
                f"Friedman's RDA at alpha {alpha:g} and beta {beta:g}, chosen by cross-validation."
            )
            entries = {"Covariances": text}
        else:
            entries = entries_of(facts, self.model, self.classes) if facts.class_counts else {}
        if not facts.class_counts:
            entries["Priors"] = priors_entry(decides.priors, self.classes)
            if (imputation := self.model.imputation).method and imputation.n_imputed:
                entries["Missing"] = (
                    f"Missing values were imputed {IMPUTATIONS[imputation.method]}."
                )
        sentences = steps_text(analysis)
        if analysis.transform:
            sentences.append(f"The logarithm applied to {count(facts.n_logged, 'feature')}.")
        entries["Preparation"] = " ".join(sentences)
        if self.recalls and analysis.target and analysis.positive is not None:
            entries["Threshold"] = (
                f"Set for {target_text(analysis.target)}. The held-out training samples, which set "
                f"it, have a sensitivity of {self.recalls[0]:.1%} and a specificity of "
                f"{self.recalls[1]:.1%} for {quoted(self.class_names[analysis.positive])}."
            )
        return [facts.title, *paragraphs(entries)]

    def _old_blocks(self) -> list[str]:
        """An indented line continues the paragraph above it."""
        blocks: list[str] = []
        for line in self.summary.split("\n"):
            blocks.append(f"{blocks.pop()}\n{line}" if blocks and line.startswith(" ") else line)
        return blocks

    def outline(self) -> list[str]:
        analysis, facts, features = self.analysis, self.facts, self.model.features
        kind = "a panel of " if features is not None else ""
        size = count(len(self.columns.names if features is None else features), "feature")
        steps = [analysis.normalize, analysis.transform, "centring" if analysis.center else None]
        after = f", after {' and '.join(filter(None, steps))}" if any(steps) else ""
        trained = f"Trained on {count(round(self.model.training.counts.sum()), 'sample')}"
        if facts and facts.class_counts:
            trained = f"Trained on {count(sum(facts.class_counts), facts.unit)}"
        if facts and facts.accuracy is not None:
            trained += f", whose held-out accuracy was {facts.accuracy:.1%}"
        if (imputation := self.model.imputation).method and imputation.n_imputed:
            trained += f"; missing values are imputed {IMPUTATIONS[imputation.method]}"
        return [f"Model: {self.method}, on {kind}{size}{after}.", f"{trained}."]

    def transformed(self, X: Any, groups: Array | None = None) -> Any:
        """Encoded samples after the pipeline's steps, and any centring within their groups."""
        if not self.analysis.center:
            return apply_steps(self.steps, X)
        if groups is None:
            raise ValueError(f"{CENTRED} Pass groups, which may all be equal.")
        return centred(apply_steps(self.steps, X), groups)

    def contributions(self, samples: Prepared, pairs: Array | None) -> Array:
        """Each feature's part of the log odds. A category has the sum of its levels'."""
        if isinstance(self.model, Blend):
            raise ValueError("A blend has no contributions, since its views mix the features.")
        parts = contributions(self.baseline or self.model, samples.X, pairs)
        result = np.zeros((len(self.columns.names), len(parts)))
        np.add.at(result, self.encoder.sources[self.model.columns], parts.T)
        return result.T

    def prepare(self, X: Any, treat_wild: bool = True) -> Prepared:
        return self.model.prepare(X, treat_wild and self.baseline is None)

    def probabilities(self, samples: Prepared) -> Array:
        if self.baseline is None:
            return self.model.probabilities(samples)
        return self.baseline.probabilities(Prepared(samples.X))

    def codes(self, probabilities: Array) -> Array:
        """The number of each sample's class: by the threshold, or else the most probable."""
        if self.threshold is None or (positive := self.analysis.positive) is None:
            return probabilities.argmax(axis=1)
        return classes_at(self.threshold, log_odds(probabilities, positive), positive)

    def with_priors(self, priors: Array | None) -> "ModelFile":
        """The contents under other priors. A threshold moves with the odds, to keep its target."""
        decides, threshold = self.baseline or self.model, self.threshold
        if threshold is not None and (positive := self.analysis.positive) is not None:
            old, new = (log_priors(decides.shares, each) for each in (decides.priors, priors))
            if not np.isfinite(new).all():
                raise ValueError("This model has a threshold, so neither prior may be 0.")
            threshold += float((new - old)[positive] - (new - old)[1 - positive])
        blocks = [block for block in self._old_blocks() if not block.startswith(_OUTDATED)]
        blocks += paragraphs({"Priors": priors_entry(priors, self.classes)})
        return replace(
            self,
            model=self.model.with_priors(priors),
            baseline=self.baseline and self.baseline.with_priors(priors),
            threshold=threshold,
            summary="\n".join(blocks) if self.summary else "",
            facts=self.facts and replace(self.facts, other_priors=True),
        )

    def with_wild(self, wild: str) -> "ModelFile":
        """The same, with "clip" in place of "auto" if that is asked for. They share bounds."""
        if (wild, self.wild) != ("clip", "auto"):
            return self
        imputation = replace(self.model.imputation, wild=wild)
        return replace(self, model=replace(self.model, imputation=imputation))

    def lacking(self, absent: Sequence[int]) -> "ModelFile":
        """The same for samples in which some features were not measured, and so are not low."""
        model = self.model
        if (minima := model.imputation.minima) is None:
            return self
        unmeasured = np.isin(self.encoder.sources, absent)[model.columns]
        imputation = replace(model.imputation, minima=np.where(unmeasured, np.nan, minima))
        return replace(self, model=replace(model, imputation=imputation))

    def with_levels(self) -> "ModelFile":
        """The same, with the categories' levels in its columns too. They are stored only once."""
        levels = {category.position: category.levels for category in self.categories}
        return replace(self, columns=replace(self.columns, levels=levels))

    def narrowed(self) -> "ModelFile":
        """The contents with only a panel's features, unless a step needs the others too."""
        logarithms = [step for step in self.steps if isinstance(step, Logarithm)]
        if self.model.features is None or len(logarithms) < len(self.steps):
            return self
        needed = np.unique(self.encoder.sources[self.model.features]).tolist()
        encoded = np.flatnonzero(np.isin(self.encoder.sources, needed))
        kept = [category for category in self.categories if category.position in needed]
        categories = [replace(each, position=needed.index(each.position)) for each in kept]
        features = [self.columns.features[i] for i in needed]
        names = [self.columns.names[i] for i in needed]
        columns = replace(self.columns, features=features, names=names)
        model = replace(self.model, features=np.searchsorted(encoded, self.model.features))
        steps = [Logarithm(step.scales[encoded]) for step in logarithms]
        form = replace(self, columns=columns, categories=categories, model=model, steps=steps)
        return form.with_levels()

    def to_bytes(self) -> bytes:
        return write_archive(pack(self))

    def verified_bytes(self) -> bytes:
        read_model_file(content := self.to_bytes())
        return content


def read_model_file(source: Path | bytes) -> ModelFile:
    """The contents of a file, once its model has classified a sample without an error."""
    document = read_archive(source)
    with damage_reported(), np.errstate(all="ignore"):
        sizes: Sizes = {}
        stored: ModelFile = unpack(ModelFile, document, sizes).with_levels()
        _check_columns(columns := stored.columns)
        require(len(set(stored.classes)) == len(stored.classes) == sizes["K"] > 1, "classes")
        positive = stored.analysis.positive
        require(positive is None or (positive in (0, 1) and sizes["K"] == 2), "positive")
        require(stored.threshold is None or positive is not None, "threshold")
        _check_width(stored, p := len(stored.encoder.names), sizes["p"])
        trial = stored.model.widened(stored.model.example, p)
        if stored.model.imputation.method is not None:
            trial = stored.encoder(pd.DataFrame(np.nan, [0], columns.names))
        require(np.isfinite(stored.probabilities(stored.prepare(trial))).all(), "classifier")
        stored.describe()
    return stored


def _check_width(stored: ModelFile, n_encoded: int, n_read: int) -> None:
    """Each step fits the encoded columns, and the model reads all or some of them."""
    features = stored.model.features
    require(n_read == n_encoded if features is None else (features >= 0).all(), "names")
    for step in stored.steps:
        width = n_encoded
        if isinstance(step, PartNormalisation):
            width, step = step.n_columns, step.normalisation
        arrays = (part for part in vars(step).values() if isinstance(part, np.ndarray))
        require(0 < width <= n_encoded and all(len(array) == width for array in arrays), "steps")


def _check_columns(columns: Columns) -> None:
    positions = [columns.label, *columns.features, *columns.identifiers]
    require(0 <= min(positions) and max(positions) < columns.width < 2**25, "features")
    require(columns.header is None or len(columns.header) == columns.width, "header")
    require(len(columns.names) == len(set(columns.features)) == len(columns.features), "names")
    require(set(columns.levels) <= set(range(len(columns.names))), "categories")
