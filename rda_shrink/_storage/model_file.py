"""The model file: a trimmed model, and all that it takes to read new samples for it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd

from .. import __version__
from .._core.arrays import Array
from .._core.blend.model import Blend
from .._core.cache import cached_property
from .._core.discriminant import Discriminant
from .._core.impute.prepare import Prepared
from .._core.impute.regression import Regression
from .._core.preprocessing.logarithm import Logarithm
from .._core.preprocessing.normalisation import Normalisation
from .._core.stored import Apart, Key
from .._files.encoder import Category, Encoder
from .._files.new_rows import Columns
from .._files.options import Options
from .archive import damage_reported, read_archive, write_archive
from .checks import Sizes, require
from .fields import pack, unpack

Step = Logarithm | Normalisation | Regression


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
        for step in self.steps:
            X = step.apply(X)
        return X

    def prepare(self, X: Any, treat_wild: bool = True) -> Prepared:
        """`transformed` samples, ready for `probabilities`."""
        return self.model.prepare(X, treat_wild and self.baseline is None)

    def probabilities(self, samples: Prepared) -> Array:
        """The (n, K) class probabilities."""
        if self.baseline is None:
            return self.model.probabilities(samples)
        return self.baseline.probabilities(Prepared(samples.X))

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
        _check_width(stored, p := len(stored.encoder.names), sizes["p"])
        trial = stored.model.widened(stored.model.example, p)
        if stored.model.imputation.method is not None:
            trial = stored.encoder(pd.DataFrame(np.nan, [0], columns.names))
        require(np.isfinite(stored.probabilities(stored.prepare(trial))).all(), "classifier")
    summary = "".join(c for c in stored.summary if c.isprintable() or c == "\n")
    return replace(stored, columns=columns, summary=summary)


def _check_width(stored: ModelFile, n_encoded: int, n_read: int) -> None:
    """Each step takes all the encoded columns, and the model reads all or some of them."""
    features = stored.model.features
    require(n_read == n_encoded if features is None else (features >= 0).all(), "names")
    for step in stored.steps:
        arrays = (part for part in vars(step).values() if isinstance(part, np.ndarray))
        require(all(len(array) == n_encoded for array in arrays), "steps")


def _check_columns(columns: Columns) -> None:
    positions = [columns.label, *columns.features, *columns.identifiers]
    require(0 <= min(positions) and max(positions) < columns.width < 2**25, "features")
    require(columns.header is None or len(columns.header) == columns.width, "header")
    require(len(columns.names) == len(set(columns.features)) == len(columns.features), "names")
    require(set(columns.levels) <= set(range(len(columns.names))), "categories")
