"""Write a fitted classifier to a model file, or a linear one as a table of its terms."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._core.analysis import PartNormalisation
from .._core.arrays import Array
from .._core.blend.model import Blend
from .._core.discriminant import Discriminant
from .._core.preprocessing.logarithm import Logarithm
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


def equation(form: ModelFile) -> list[tuple[str, Array]]:
    """Named columns, with a row for the intercept and one for each encoded feature.

    Two classes have one column of coefficients, for the log odds of the positive class.
    """
    model, names = form.model, form.encoder.names
    assert isinstance(model, Discriminant)
    slopes, intercepts = model.coefficients()
    table = np.c_[intercepts, model.widened(slopes, len(names))]
    headings = [f"coefficient_{name}" for name in form.class_names]
    if (k := form.analysis.positive) is not None:
        table, headings = table[[k]] - table[[1 - k]], [headings[k]]
    columns = {"term": ["(intercept)", *names]} | dict(zip(headings, table.tolist(), strict=True))
    for step in form.steps:
        if isinstance(step, Logarithm):
            columns["log_scale"] = [None, *(scale or None for scale in step.scales.tolist())]
        elif isinstance(step, PartNormalisation):
            each, n = step.normalisation, step.n_columns
            columns["normalize"] = [None, *[each.method] * n]
            if each.reference is not None:
                columns["reference"] = [None, *each.reference.tolist()]
            if each.zero is not None:
                columns["zero"] = [None, *[each.zero] * n]
    if form.analysis.center:
        columns["center"] = [None, *["group mean"] * len(names)]
    if form.threshold is not None:
        columns["threshold_log_odds"] = [form.threshold]
    # The features outside a panel matter only to a normalisation.
    rows = np.flatnonzero(table.any(axis=0) | (model.features is None or "normalize" in columns))
    padded = {name: [*cells, *[None] * len(names)] for name, cells in columns.items()}
    return [(name, np.array(cells, object)[np.union1d(0, rows)]) for name, cells in padded.items()]
