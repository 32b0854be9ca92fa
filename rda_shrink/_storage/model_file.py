"""The model file: a trimmed model, and all that it takes to read new samples for it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd

from .. import __version__
from .._core.analysis import Analysis
from .._core.arrays import Array
from .._core.blend.model import Blend
from .._core.cache import cached_property
from .._core.discriminant import Discriminant
from .._core.impute.prepare import Prepared
from .._core.preprocessing.logarithm import Logarithm
from .._core.preprocessing.steps import PartNormalisation, Step, apply_steps
from .._core.rule.density import log_priors
from .._core.rule.threshold import classes_at, log_odds
from .._core.stored import Apart, Key
from .._files.encoder import Category, Encoder
from .._files.new.columns import Columns
from .._files.options import Options
from .archive import damage_reported, read_archive, write_archive
from .checks import Sizes, require
from .fields import pack, unpack

_NEW_PRIORS = "\nThe priors were changed after the fit, to "


@dataclass(frozen=True)
class ModelFile:
    """The contents of a model file.

    Friedman's RDA can neither impute nor judge typicality. So ``rda-shrink fit`` stores it as a
    ``baseline``, beside a closed-form ``model`` that does both for it.
    """

    method: str  # as ``--method`` names it
    summary: str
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

    @cached_property
    def encoder(self) -> Encoder:
        """What turns a table with the training table's features into the model's samples."""
        return Encoder(self.columns.names, self.categories)

    @property
    def wild(self) -> str:
        """What a prediction does with wild values."""
        return self.model.imputation.wild if self.baseline is None else "keep"

    def transformed(self, X: Any) -> Any:
        """Encoded samples after the pipeline's steps."""
        return apply_steps(self.steps, X)

    def prepare(self, X: Any, treat_wild: bool = True) -> Prepared:
        """`transformed` samples, ready for `probabilities`."""
        return self.model.prepare(X, treat_wild and self.baseline is None)

    def probabilities(self, samples: Prepared) -> Array:
        """The (n, K) class probabilities."""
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
        listed = "the class proportions" if priors is None else np.array2string(priors, 200, 3)
        return replace(
            self,
            model=self.model.with_priors(priors),
            baseline=self.baseline and self.baseline.with_priors(priors),
            threshold=threshold,
            summary=f"{self.summary.partition(_NEW_PRIORS)[0]}{_NEW_PRIORS}{listed}.",
        )

    def narrowed(self) -> "ModelFile":
        """The contents with only a panel's features, unless a step needs the others too."""
        logarithms = [step for step in self.steps if isinstance(step, Logarithm)]
        if self.model.features is None or len(logarithms) < len(self.steps):
            return self
        needed = np.unique(self.encoder.sources[self.model.features]).tolist()
        encoded = np.flatnonzero(np.isin(self.encoder.sources, needed))
        categories = [
            replace(category, position=needed.index(category.position))
            for category in self.categories
            if category.position in needed
        ]
        columns = replace(
            self.columns,
            features=[self.columns.features[i] for i in needed],
            names=[self.columns.names[i] for i in needed],
            levels={category.position: category.levels for category in categories},
        )
        return replace(
            self,
            columns=columns,
            categories=categories,
            model=replace(self.model, features=np.searchsorted(encoded, self.model.features)),
            steps=[Logarithm(step.scales[encoded]) for step in logarithms],
        )

    def to_bytes(self) -> bytes:
        """The file."""
        return write_archive(pack(self))

    def verified_bytes(self) -> bytes:
        """The file, once it is known to load."""
        read_model_file(content := self.to_bytes())
        return content


def read_model_file(source: Path | bytes) -> ModelFile:
    """The contents of a file, once its model has classified a sample without an error."""
    document = read_archive(source)
    with damage_reported(), np.errstate(all="ignore"):
        sizes: Sizes = {}
        stored: ModelFile = unpack(ModelFile, document, sizes)
        columns = replace(stored.columns, levels={c.position: c.levels for c in stored.categories})
        _check_columns(columns)
        require(len(set(stored.classes)) == len(stored.classes) == sizes["K"] > 1, "classes")
        positive = stored.analysis.positive
        require(positive is None or (positive in (0, 1) and sizes["K"] == 2), "positive")
        require(stored.threshold is None or positive is not None, "threshold")
        _check_width(stored, p := len(stored.encoder.names), sizes["p"])
        trial = stored.model.widened(stored.model.example, p)
        if stored.model.imputation.method is not None:
            trial = stored.encoder(pd.DataFrame(np.nan, [0], columns.names))
        require(np.isfinite(stored.probabilities(stored.prepare(trial))).all(), "classifier")
    summary = "".join(c for c in stored.summary if c.isprintable() or c == "\n")
    return replace(stored, columns=columns, summary=summary)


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
