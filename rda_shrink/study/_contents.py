"""The fitted form of any classifier of this package, or of a pipeline of its transformers."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import issparse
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
from .._classifiers.findings import FindingsMixin
from .._classifiers.summary import facts_of
from .._core.fingerprints import Fingerprints
from .._core.preprocessing.logarithm import Logarithm
from .._core.record import Facts
from .._files.new.columns import Columns
from .._files.options import Options
from .._storage.model_file import ModelFile
from .._storage.pickles import part_of
from .._updates import snapshot
from ..impute import ShrinkageImputer
from ..preprocessing import AutoLogTransformer, SampleNormalizer

_METHODS = {
    CoupledRSCMDiscriminant: "coupled",
    LinPoolDiscriminant: "linpool",
    BlendedDiscriminant: "blend",
    PanelDiscriminant: "panel",
    RegularizedDiscriminant: "rda",
    RegularizedDiscriminantCV: "cv-rda",
}
_TRANSFORMERS = (SampleNormalizer, AutoLogTransformer, ShrinkageImputer)
_ROUNDING = 1e-13  # of a feature's largest value


def method_of(classifier: Any) -> str:
    """Its name in a model file. A subclass has none, since it may predict in a way of its own."""
    return _METHODS.get(type(classifier), "")


def form_of(estimator: Any) -> ModelFile:
    """The form of a fitted classifier or pipeline. Its ``method`` says if a file can hold it."""
    steps = [step for _, step in estimator.steps] if type(estimator) is Pipeline else [estimator]
    *transformers, last = steps = [step for step in steps if step not in (None, "passthrough")]
    for step, known in zip(steps, [_TRANSFORMERS] * len(transformers) + [_METHODS], strict=True):
        if type(step) not in known:
            raise refusal_of(step)
    model, names = model_of(last := snapshot(last)), getattr(steps[0], "feature_names_in_", None)
    names = None if names is None else list(map(str, names))
    columns = Columns.of_features(steps[0].n_features_in_, names)
    form = ModelFile(method_of(last), "", list(last.classes_), Options(), columns, [], model)
    form = replace(form, steps=list(map(part_of, transformers)), fingerprints=_held_by(model))
    return with_facts(form, last, transformers)


def _held_by(model: Any) -> Fingerprints | None:
    """Those of the samples that a model holds. Rebuilding them turns a zero into rounding error."""
    if not (X := model.training.samples().X).shape[0]:
        return None
    if not issparse(X):
        X = np.where(abs(X) < _ROUNDING * abs(X).max(axis=0), 0.0, X)
    return Fingerprints.of(X)


def refusal_of(step: Any) -> ValueError:
    """The error for an estimator that a model file cannot hold."""
    names = (", ".join(kind.__name__ for kind in kinds) for kinds in (_METHODS, _TRANSFORMERS))
    return ValueError(
        "save_model cannot write a {}. It takes one of {}, alone, in a StudyClassifier, or in a "
        "pipeline after any of {}. Store anything else with pickle or joblib, and to validate "
        "it, fit it in a StudyClassifier.".format(type(step).__name__, *names)
    )


def with_facts(form: ModelFile, classifier: Any, before: Any = ()) -> ModelFile:
    """The form with what its summary says. Some transformers may come ``before`` the classifier."""
    facts = Facts(repr(classifier))
    if isinstance(classifier, FindingsMixin):
        facts = replace(facts_of(classifier, form.model), n_features=len(form.columns.names))
    elif type(classifier) is RegularizedDiscriminantCV:
        spans = {name: [float(value)] for name, value in classifier.best_params_.items()}
        facts = replace(facts, selected="cross-validation", spans=spans)
    logged = [int((step.scales > 0).sum()) for step in form.steps if isinstance(step, Logarithm)]
    title = "\n".join([*map(repr, before), facts.title])
    return replace(form, facts=replace(facts, title=title, n_logged=sum(logged)))
