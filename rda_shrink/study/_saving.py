"""Write a fitted classifier to a model file."""

import os
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.pipeline import Pipeline

from .. import (
    BlendedDiscriminant,
    CoupledRSCMDiscriminant,
    LinPoolDiscriminant,
    PanelDiscriminant,
    RegularizedDiscriminant,
    RegularizedDiscriminantCV,
)
from .._classifiers.base import model_of
from .._core.trimming import trimmed
from .._files.new.columns import Columns
from .._files.options import Options
from .._files.writing import replace_file
from .._storage.model_file import ModelFile
from .._storage.pickles import part_of
from .._updates import snapshot
from ..impute import ShrinkageImputer
from ..preprocessing import AutoLogTransformer, SampleNormalizer
from ._model import SavedModel, contents_of

_METHODS = {
    CoupledRSCMDiscriminant: "coupled",
    LinPoolDiscriminant: "linpool",
    BlendedDiscriminant: "blend",
    PanelDiscriminant: "panel",
    RegularizedDiscriminant: "rda",
    RegularizedDiscriminantCV: "cv-rda",
}
_TRANSFORMERS = (SampleNormalizer, AutoLogTransformer, ShrinkageImputer)


def save_model(estimator: Any, path: str | os.PathLike[str]) -> None:
    """Write a fitted classifier to a file for :func:`load_model` and ``rda-shrink predict``.

    Unlike a pickle, the file is plain data, and keeps only what prediction needs.

    **The file can hold training samples.** It holds them all if there are more features than
    samples, or many classes that are much smaller than the number of features, since the
    covariances are then stored as the samples. Otherwise it holds class means and covariances,
    which reveal only the samples of a class of one or two. A blend also holds each feature's
    sorted values, and up to about 1,000 samples for its kernel view. A ``ShrinkageImputer`` of
    wide data holds the span of its samples. Share such a file only as you would share the data.

    Parameters
    ----------
    estimator : classifier, Pipeline or SavedModel
        A fitted classifier of this package, a pipeline of this package's transformers before one,
        or a model that :func:`load_model` returned. The features of one that was fitted without
        column names are matched by position.
    path : str or path
        The file to write. If writing fails, an earlier file stays as it was.

    Raises
    ------
    ValueError
        If the estimator or a step is of another class, or a label is neither text nor a number.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> from sklearn.datasets import load_iris
    >>> from rda_shrink import CoupledRSCMDiscriminant
    >>> from rda_shrink.study import load_model, save_model
    >>> X, y = load_iris(return_X_y=True)
    >>> with TemporaryDirectory() as folder:
    ...     save_model(CoupledRSCMDiscriminant().fit(X, y), f"{folder}/iris.model")
    ...     load_model(f"{folder}/iris.model").predict(X[::50])
    array([0, 1, 2])
    """
    stored = contents_of(estimator) if type(estimator) is SavedModel else _contents(estimator)
    replace_file(Path(path), stored.verified_bytes())


def _contents(estimator: Any) -> ModelFile:
    steps = [step for _, step in estimator.steps] if type(estimator) is Pipeline else [estimator]
    *transformers, classifier = steps = [
        step for step in steps if step not in (None, "passthrough")
    ]
    for step, known in zip(steps, [_TRANSFORMERS] * len(transformers) + [_METHODS], strict=True):
        if type(step) not in known:  # a subclass may predict in a way of its own
            raise ValueError(
                f"save_model cannot write a {type(step).__name__}. It takes one of "
                f"{_names(_METHODS)}, alone or in a pipeline after any of {_names(_TRANSFORMERS)}. "
                "Store anything else with pickle or joblib."
            )
    model = trimmed(model_of(classifier := snapshot(classifier)))
    summary = classifier.summary() if hasattr(classifier, "summary") else repr(classifier)
    return ModelFile(
        _METHODS[type(classifier)],
        "\n".join([*map(repr, transformers), summary]),
        _labels(classifier.classes_),
        Options(),
        _columns(steps[0]),
        [],
        model,
        steps=list(map(part_of, transformers)),
    ).narrowed()


def _names(kinds: Any) -> str:
    return ", ".join(kind.__name__ for kind in kinds)


def _labels(classes: np.ndarray) -> list[Any]:
    labels = [label.item() if isinstance(label, np.generic) else label for label in classes]
    if classes.dtype.kind in "mM" or {*map(type, labels)} - {str, bool, int, float}:
        raise ValueError(
            f"A model file needs labels that are text or numbers, not {classes[0]!r}. Convert y, "
            "and fit again."
        )
    return labels


def _columns(first: Any) -> Columns:
    """The columns of a table of what the ``first`` step was fitted to, with the class last."""
    p, names = first.n_features_in_, getattr(first, "feature_names_in_", None)
    header = None if names is None else [*map(str, names), "label"]
    features = [f"x{j}" for j in range(p)] if header is None else header[:p]
    return Columns(header, p + 1, p, [], list(range(p)), features)
