"""A study's whole analysis as one scikit-learn classifier."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import expit
from sklearn.base import ClassifierMixin, clone
from sklearn.metrics import accuracy_score
from sklearn.utils import get_tags
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from .. import CoupledRSCMDiscriminant, PanelDiscriminant
from .._classifiers.alerts import warn, warn_of_order, warn_of_preparation
from .._classifiers.base import BaseClassifier, model_of
from .._classifiers.findings import FindingsMixin, check_pair, like
from .._core.analysis import Analysis
from .._core.arrays import Array
from .._core.fingerprints import Fingerprints
from .._core.impute.prepare import Prepared
from .._files.cells import text_of
from .._files.encoder import Encoder
from .._files.options import Options
from .._storage import State, Stored
from .._storage.fields import pack, unpack_with
from .._storage.model_file import ModelFile
from .._updates import snapshot, updating, view_of
from .._validation.columns import check_include, group_names
from .._validation.labels import Priors, check_labels, check_priors, require_two_classes
from ._contents import method_of, with_facts
from ._doubts import centring_doubts, depth_doubts_of, names_of, threshold_doubts
from ._foreign import Foreign, groups_argument, held_out_scores
from ._prepare import analysis_of, as_samples, encoded
from ._source import Source
from ._training import Training, has_nan

_NO_GROUPS = {"groups": False}  # routed groups that were meant for a splitter must be no error


def _offers(method: str) -> Any:
    return available_if(lambda study: hasattr(study._base(), method))


class StudyClassifier(ClassifierMixin, Stored):
    """Encode, normalise, take logarithms, centre, classify, apply priors, and set a threshold.

    This is the analysis that ``rda-shrink fit`` stores and that :func:`compare` repeats in each
    split. X may be a DataFrame with missing values, and with text, booleans or categories, which
    are one-hot encoded. The columns of a new DataFrame are matched by name, in any order.

    Parameters
    ----------
    estimator : classifier, default=None
        None is ``CoupledRSCMDiscriminant()``. If one of another kind refuses NaN, missing values
        are imputed for it as that default imputes them.
    normalize : {"total", "pqn", "clr", "snv"}, default=None
        The method of a ``SampleNormalizer`` for the numeric features.
    log : bool, default=False
        Whether skewed features take a logarithm, as in ``AutoLogTransformer``.
    center : bool, default=False
        Whether each group's own mean is then subtracted, as in ``GroupCenterer``. The model then
        tells which of a subject's samples is which, and every method needs ``groups``.
    n_features : int or "auto", default=None
        The size of a ``PanelDiscriminant`` around a closed-form ``estimator``. None uses all.
    include : list of names or positions, default=()
        Features that enter the panel first. Without ``n_features``, its size is "auto".
    priors : "uniform", mapping or array-like, default=None
        The classes' prevalence. None leaves the estimator's own priors.
    positive : label, default=None
        The positive one of two classes. None guesses: the higher number, the one whose name says
        so, or else the rarer one.
    sensitivity, specificity : float, default=None
        Give one, to set a threshold for it on held-out training samples. ``predict`` then follows
        the threshold, whatever the priors.

    Attributes
    ----------
    estimator_ : classifier
        The fitted estimator or panel. It takes encoded and transformed samples.
    positive_ : label or None
    threshold_ : float or None
        The probability of ``positive_`` from which a sample is given that class.
    classes_, n_features_in_, feature_names_in_
        As in scikit-learn.

    See Also
    --------
    validate : Its figures on a new cohort.
    save_model : Write it to a model file.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from rda_shrink.study import StudyClassifier
    >>> X, y = load_breast_cancer(return_X_y=True, as_frame=True)
    >>> study = StudyClassifier(log=True, positive=0, sensitivity=0.95).fit(X[::2], y[::2])
    >>> study.score(X[1::2], y[1::2]) > 0.9
    True
    """

    __metadata_request__fit = __metadata_request__score = _NO_GROUPS
    __metadata_request__predict = __metadata_request__predict_proba = _NO_GROUPS
    __metadata_request__decision_function = _NO_GROUPS

    def __init__(
        self,
        estimator: Any = None,
        *,
        normalize: str | None = None,
        log: bool = False,
        center: bool = False,
        n_features: int | str | None = None,
        include: Sequence[str | int] = (),
        priors: Priors = None,
        positive: Any = None,
        sensitivity: float | None = None,
        specificity: float | None = None,
    ) -> None:
        self.estimator = estimator
        self.normalize = normalize
        self.log = log
        self.center = center
        self.n_features = n_features
        self.include = include
        self.priors = priors
        self.positive = positive
        self.sensitivity = sensitivity
        self.specificity = specificity

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> "StudyClassifier":
        """Fit every step. ``groups`` names subjects or batches, which are held out whole."""
        warn_of_order(X, y=y, groups=groups)
        for doubt in self._fit(X, y, groups, None):
            warn(doubt)
        return self

    def _fit(self, X: Any, y: Any, groups: Any, source: Source | None) -> list[str]:
        """Fit, and return the warnings about the analysis in the terms of the ``source``."""
        with updating(self) as draft:
            samples = as_samples(draft, X)
            classes, codes = check_labels(y, samples.shape[0])
            require_two_classes(classes)
            source = source or Source.of(X, len(codes))
            analysis = analysis_of(draft, classes, np.bincount(codes), source.n_measured)
            groups, names = group_names(groups, len(codes)), np.array(list(map(text_of, classes)))
            doubts = centring_doubts(codes, groups, source) if analysis.center else []
            with source.placing():
                training = Training.of(samples, classes[codes], groups, analysis)
            inner = draft._inner(training.encoder, samples)
            held = draft._fit_to(training, analysis, inner, is_final=True)
            form, is_table = draft._form, isinstance(samples, pd.DataFrame)
            values = (training.encoder(samples) if is_table else samples)[:, form.model.columns]
            seen = Fingerprints.of(values, names_of(source, groups, names[codes]))
            draft._form = replace(form, fingerprints=seen)
            doubts += depth_doubts_of(samples, codes, analysis, source)
            return doubts + threshold_doubts(analysis, form.class_names, held)

    def _base(self) -> Any:
        return CoupledRSCMDiscriminant() if self.estimator is None else self.estimator

    def _inner(self, encoder: Encoder, X: Any) -> Any:
        """An unfitted estimator or panel, for the columns of X once they are encoded."""
        first = encoder.columns_of(check_include(self.include, X, len(encoder.features)))
        inner, size = clone(self._base()), self._size(first)
        return PanelDiscriminant(inner, n_features=size, include=tuple(first)) if size else inner

    def _size(self, first: Any) -> int | str | None:
        """That of the panel that starts with some features, or None if there is no panel."""
        return "auto" if self.n_features is None and np.size(first) else self.n_features

    def _around(self, estimator: Any) -> "StudyClassifier":
        """The same analysis, unfitted, with another estimator and no panel."""
        return clone(self).set_params(estimator=estimator, n_features=None, include=())

    def _needs_imputer(self) -> bool:
        base = self._base()
        if isinstance(base, FindingsMixin):
            return False  # it imputes, or else the user asked it to refuse NaN
        return not (hasattr(base, "__sklearn_tags__") and get_tags(base).input_tags.allow_nan)

    def _fit_to(self, training: Training, analysis: Analysis, inner: Any, is_final: bool) -> Array:
        """Fit the later steps, and return how many samples of each class set the threshold.

        A split of `compare` is not final. It needs no names, and an imputer only if it has one.
        """
        X, classes, codes = training.X, training.classes, training.codes
        self._imputer, self.classes_, named = None, classes, X
        if self._needs_imputer() and (is_final or "imputed" in vars(training) or has_nan(X)):
            self._imputer, X = training.imputed
            named = X
        elif is_final and isinstance(inner, FindingsMixin) and training.columns.header:
            names = pd.Index(training.encoder.names)
            named = pd.DataFrame(X, columns=names if names.is_unique else None, copy=False)
        more = groups_argument(inner, training.groups)
        self.estimator_ = inner.fit(named, classes[codes], **more)
        self._shares = np.array(getattr(inner, "priors_", np.bincount(codes) / len(codes)))
        threshold, recalls, held = None, None, np.zeros(2, dtype=int)
        if analysis.target and (positive := analysis.positive) is not None:
            scores, truth = held_out_scores(inner, X, codes, training.groups, positive)
            threshold = analysis.target.threshold(scores, truth)
            called = scores >= threshold
            recalls = [float(np.mean((called)[truth == k] == k)) for k in (True, False)]
            held = np.bincount(np.where(truth, positive, 1 - positive))
        model, baseline = self._models()
        table = classes.tolist(), Options(), training.columns, training.encoder.categories
        form = ModelFile(method_of(self._base()), "", *table, model, baseline, training.steps)
        form = replace(form, analysis=analysis, threshold=threshold, recalls=recalls)
        self._form = form if analysis.priors is None else self._under(form, analysis.priors)
        return held

    def _models(self) -> tuple[Any, Any]:
        """The ``model`` and the ``baseline`` of the fitted form."""
        inner = self.estimator_
        is_ours = isinstance(inner, BaseClassifier)
        decides = model_of(inner) if is_ours else Foreign(inner, self._shares)
        return (decides, None) if self._imputer is None else (model_of(self._imputer), decides)

    def _under(self, form: ModelFile, priors: Array | None) -> ModelFile:
        """A classifier without probabilities has no use for priors."""
        return form.with_priors(priors) if hasattr(self.estimator_, "predict_proba") else form

    def _prepared(self, X: Any, groups: Any, treat_wild: bool = True) -> Prepared:
        check_is_fitted(self)
        form, values = self._form, encoded(self._form, X, self)
        warn_of_order(X, groups=groups)
        values = form.transformed(values, group_names(groups, values.shape[0]))
        samples = form.prepare(values, treat_wild)
        warn_of_preparation(samples, form.model.imputation)
        return samples

    def _decide(self, samples: Prepared) -> tuple[Array, Array | None]:
        """Each sample's class, and the probabilities if it took them to find that."""
        form = self._form
        decides = form.baseline or form.model
        if isinstance(decides, Foreign) and decides.priors is None and form.threshold is None:
            return self.estimator_.predict(samples.X), None
        probabilities = form.probabilities(samples)
        return self.classes_[form.codes(probabilities)], probabilities

    def predict(self, X: ArrayLike, groups: ArrayLike | None = None) -> Array:
        """Each sample's class: by the threshold if there is one, or else the most probable."""
        now = snapshot(self)
        return now._decide(now._prepared(X, groups))[0]

    @_offers("predict_proba")
    def predict_proba(self, X: ArrayLike, groups: ArrayLike | None = None) -> Array:
        """The class probabilities, with shape (n_samples, n_classes)."""
        samples = (now := snapshot(self))._prepared(X, groups)
        return now._form.probabilities(samples)

    @available_if(lambda study: not hasattr(study._base(), "predict_proba"))
    def decision_function(self, X: ArrayLike, groups: ArrayLike | None = None) -> Array:
        """The scores of an estimator that has no probabilities."""
        samples = (now := snapshot(self))._prepared(X, groups)
        return now.estimator_.decision_function(samples.X)

    @_offers("typicality")
    def typicality(self, X: ArrayLike, groups: ArrayLike | None = None) -> Array:
        """A p-value for each sample, which is low if the sample is unlike every class."""
        samples = (now := snapshot(self))._prepared(X, groups, treat_wild=False)
        return now._form.model.typicality(samples)

    @_offers("feature_contributions")
    def feature_contributions(self, X: ArrayLike, classes: Any = None, groups: Any = None) -> Any:
        """As :meth:`~rda_shrink.CoupledRSCMDiscriminant.feature_contributions`, by feature of X."""
        samples = (now := snapshot(self))._prepared(X, groups)
        parts = now._form.contributions(samples, check_pair(classes, now.classes_))
        return like(X, parts, now._form.columns.names)

    def score(self, X: Any, y: Any, sample_weight: Any = None, groups: Any = None) -> float:
        """The weighted accuracy."""
        return accuracy_score(y, self.predict(X, groups), sample_weight=sample_weight)

    def with_priors(self, priors: Priors) -> "StudyClassifier":
        """A fitted copy with other priors. A threshold moves with them, and so keeps its target."""
        check_is_fitted(now := snapshot(self))
        copy = view_of(now, vars(now) | vars(clone(now).set_params(priors=priors)))
        wanted, (model, baseline) = check_priors(priors, now.classes_), now._models()
        copy._form = now._under(now._form, (baseline or model).priors if wanted is None else wanted)
        return copy

    def summary(self) -> str:
        """A screen of text on what was fitted, found and chosen."""
        check_is_fitted(now := snapshot(self))
        return with_facts(now._form, now.estimator_).describe()

    @property
    def positive_(self) -> Any:
        """The positive class, or None unless there are two."""
        check_is_fitted(self)
        return None if (k := self._form.analysis.positive) is None else self._form.classes[k]

    @property
    def threshold_(self) -> float | None:
        """The probability of ``positive_`` from which a sample gets that class, if one was set."""
        check_is_fitted(self)
        return None if self._form.threshold is None else float(expit(self._form.threshold))

    def __sklearn_tags__(self) -> Any:
        tags, base = super().__sklearn_tags__(), self._base()
        tags.input_tags.allow_nan = getattr(base, "impute", "auto") is not False
        tags.input_tags.sparse = isinstance(base, BaseClassifier)
        return tags

    def _pack(self, attributes: State) -> State:
        """The models are stored once, in their estimators."""
        if (form := attributes.get("_form")) is None:
            return attributes
        plain = pack(replace(form, model=None, baseline=None))
        return attributes | {"_form": (plain, (form.baseline or form.model).priors)}

    def _unpack(self, attributes: State) -> State:
        if "_form" not in attributes:
            return attributes
        plain, priors = attributes["_form"]
        model, baseline = (m and m.with_priors(priors) for m in view_of(self, attributes)._models())
        form = unpack_with(ModelFile, plain, model=model, baseline=baseline)
        return attributes | {"_form": form.with_levels()}
