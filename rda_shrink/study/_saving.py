"""Write a fitted classifier to a model file."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._core.blend.model import Blend
from .._core.trimming import n_samples_held, trimmed, without_samples
from .._files.cells import count
from .._files.writing import replace_file
from .._storage.model_file import ModelFile
from .._updates import snapshot
from ._classifier import StudyClassifier
from ._contents import form_of, refusal_of, with_facts
from ._model import SavedModel


def save_model(estimator: Any, path: str | os.PathLike[str]) -> None:
    """Write a fitted classifier to a file for :func:`load_model` and ``rda-shrink predict``.

    Unlike a pickle, the file is plain data, and keeps only what prediction needs.

    **The file can hold training samples.** It holds them all if there are more features than
    samples, or many classes that are much smaller than the number of features, since the
    covariances are then stored as the samples. Otherwise it holds class means and covariances,
    which reveal only the samples of a class of one or two. A blend also holds each feature's
    sorted values, and up to about 1,000 samples for its kernel view. A ``ShrinkageImputer`` of
    wide data holds the span of its samples. Share such a file only as you would share the data.

    It also holds up to 100,000 hashes of samples, and as many of identifiers and groups, for
    :func:`validate`. Whoever has a sample, or can guess a name or discrete values, can confirm that
    it was in training, and learn a name's class. Outside a :class:`StudyClassifier`, they cover
    only the samples that the classifier holds as they were given: about 2,000 of tall data.

    Parameters
    ----------
    estimator : classifier, StudyClassifier, Pipeline or SavedModel
        A fitted classifier of this package, alone, in a :class:`StudyClassifier` or after this
        package's transformers, or a model that :func:`load_model` returned. The features of one
        that was fitted without column names are matched by position. The two RDA baselines impute
        and give typicality only from within a :class:`StudyClassifier`.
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
    replace_file(Path(path), for_a_file(estimator).verified_bytes())


def fitted_form(estimator: Any) -> ModelFile:
    """That of anything that `save_model` takes, or of a `StudyClassifier` around any estimator."""
    if type(estimator) is SavedModel:
        return estimator._stored
    if type(estimator) is not StudyClassifier:
        return form_of(estimator)
    check_is_fitted(study := snapshot(estimator))
    return with_facts(study._form, study.estimator_)


def for_a_file(estimator: Any, **changes: Any) -> ModelFile:
    """The fitted form, with some ``changes``, cut down to what prediction needs."""
    form = fitted_form(estimator)
    if type(estimator) is SavedModel:
        return form
    if not form.method:
        raise refusal_of(estimator.estimator_)
    labels = [label.item() if isinstance(label, np.generic) else label for label in form.classes]
    if estimator.classes_.dtype.kind in "mM" or {*map(type, labels)} - {str, bool, int, float}:
        raise ValueError(
            f"A model file needs labels that are text or numbers, not {estimator.classes_[0]!r}. "
            "Convert y, and fit again."
        )
    baseline = form.baseline and without_samples(form.baseline)
    form = replace(form, classes=labels, model=trimmed(form.model), baseline=baseline, **changes)
    return form.narrowed()


def holdings_text(stored: ModelFile) -> str:
    """What the file gives away of the training data."""
    model, advice = stored.model, "Share it only as you would share the data."
    if n := max(n_samples_held(each) for each in (model, stored.baseline) if each):
        return f"It holds {count(n, 'training sample')}, which prediction needs. {advice}"
    if isinstance(model, Blend) and any(member.name == "ranks" for member in model.members):
        return (
            "It holds no whole training sample, but it holds each feature's sorted training "
            f"values, which prediction needs. {advice}"
        )
    return (
        "It holds no training samples, only summaries such as class means and covariances, and "
        "hashes that confirm a sample or an identifier, with its class, to whoever can guess it."
    )
