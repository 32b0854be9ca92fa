"""Write a fitted classifier to a model file."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from .. import (
    BlendedDiscriminant,
    CoupledRSCMDiscriminant,
    LinPoolDiscriminant,
    RegularizedDiscriminant,
    RegularizedDiscriminantCV,
)
from .._classifiers.base import model_of
from .._core.trimming import trimmed
from .._files.new_rows import Columns
from .._files.options import Options
from .._files.writing import replace_file
from .._storage.model_file import ModelFile
from .._updates import snapshot
from ._model import SavedModel, contents_of

_METHODS = {
    CoupledRSCMDiscriminant: "coupled",
    LinPoolDiscriminant: "linpool",
    BlendedDiscriminant: "blend",
    RegularizedDiscriminant: "rda",
    RegularizedDiscriminantCV: "cv-rda",
}


def save_model(estimator: Any, path: str | os.PathLike[str]) -> None:
    """Write a fitted classifier to a file for :func:`load_model` and ``rda-shrink predict``.

    Unlike a pickle, the file is plain data, and keeps only what prediction needs.

    **The file can hold training samples.** It holds them all if there are more features than
    samples, or many classes that are much smaller than the number of features, since the
    covariances are then stored as the samples. Otherwise it holds class means and covariances,
    which reveal only the samples of a class of one or two. A blend also holds each feature's
    sorted values, and up to about 1,000 samples for its kernel view. Share such a file only as you
    would share the data.

    Parameters
    ----------
    estimator : classifier or SavedModel
        A fitted classifier of this package, or a model that :func:`load_model` returned. The
        features of one that was fitted without column names are matched by position.
    path : str or path
        The file to write. If writing fails, an earlier file stays as it was.

    Raises
    ------
    ValueError
        If the estimator is of any other class, or its labels are neither text nor numbers.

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
    if type(estimator) is SavedModel:
        stored = contents_of(estimator)
    elif type(estimator) in _METHODS:  # a subclass may predict in a way of its own
        stored = _contents(snapshot(estimator))
    else:
        names = ", ".join(kind.__name__ for kind in _METHODS)
        raise ValueError(
            f"save_model cannot write a {type(estimator).__name__}. It takes a fitted {names} "
            "or SavedModel. Store anything else with pickle or joblib."
        )
    replace_file(Path(path), stored.verified_bytes())


def _contents(estimator: Any) -> ModelFile:
    model, p = trimmed(model_of(estimator)), estimator.n_features_in_
    labels = [c.item() if isinstance(c, np.generic) else c for c in estimator.classes_]
    if estimator.classes_.dtype.kind in "mM" or {*map(type, labels)} - {str, bool, int, float}:
        raise ValueError(
            f"A model file needs labels that are text or numbers, not {estimator.classes_[0]!r}. "
            "Convert y, and fit again."
        )
    # The columns are those of a table of the features, with the class last.
    names = list(map(str, getattr(estimator, "feature_names_in_", [f"x{j}" for j in range(p)])))
    header = [*names, "label"] if hasattr(estimator, "feature_names_in_") else None
    columns = Columns(header, p + 1, p, [], list(range(p)), names)
    summary = estimator.summary() if hasattr(estimator, "summary") else repr(estimator)
    return ModelFile(_METHODS[type(estimator)], summary, labels, Options(), columns, [], model)
