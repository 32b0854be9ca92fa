"""The base of the two closed-form classifiers: `fit`, `partial_fit`, and what they estimate."""

from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils.metadata_routing import WARN
from sklearn.utils.validation import validate_data

from .._core.arrays import Array
from .._core.intake import fit_model
from .._core.pipeline import fit_screened, fit_summary
from .._core.samples.table import weigh
from .._core.scatter.stream import Stream
from .._core.scatter.summary import Summary, require_summary_fits
from .._core.settings import Settings
from .._storage import State, format1
from .._storage.fields import pack, unpack
from .._updates import updating, view_of
from .._validation.columns import check_weights, dask_columns, require_weight
from .._validation.labels import check_priors, encode_labels, require_two_classes
from .._validation.parameters import is_number
from .._validation.samples import check_rows, is_dask
from .alerts import warn_of_findings, warn_of_order
from .base import BaseClassifier, CovariancesMixin, model_of, on_samples, prepared
from .findings import FindingsMixin, feature_contributions
from .parameters import advising, check_components, settings_of
from .streaming import Pending, continued, declared_classes

Self = TypeVar("Self", bound="ClosedFormDiscriminant")


class ClosedFormDiscriminant(
    ClassNamePrefixFeaturesOutMixin,
    TransformerMixin,
    FindingsMixin,
    CovariancesMixin,
    BaseClassifier,
):
    """A subclass has the parameters, and its ``_recipe`` gives the shrinkage that they ask for."""

    # Groups that were meant for a splitter, and weights for a scorer, must not become an error.
    __metadata_request__fit: ClassVar = {"groups": False}
    __metadata_request__partial_fit: ClassVar = {"sample_weight": WARN}

    def fit(
        self: Self,
        X: ArrayLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Fit the model, forgetting any earlier samples.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)
            Training samples, with NaN for a missing value. A Dask array or DataFrame is
            summarised block by block and never gathered, and may have no missing value.
        y : array-like of shape (n_samples,)
            Class labels, of at least two classes.
        sample_weight : array-like of shape (n_samples,), default=None
            Nonnegative weights. If all are whole numbers, they count repeats of the samples.
            Otherwise only their ratios matter. A class whose weights are all 0 stays in
            ``classes_``, with probability 0.
        groups : array-like of shape (n_samples,), default=None
            Each sample's subject or batch. Samples of one group are not taken as
            independent, and are held out together. X must be in memory.
        """
        if is_dask(X) and groups is not None:
            raise ValueError("groups needs X in memory. Call X.compute() first.")
        with updating(self) as draft:
            if is_dask(X):
                summary = draft._summarize(X, dask_columns(y, sample_weight))
                with advising(settings := draft._settings(streaming=True)):
                    model = fit_summary(summary, settings)
            else:
                given = draft._check_grouped(X, y, sample_weight, groups)
                with advising(settings := draft._settings(streaming=False)):
                    model = fit_model(given, settings, fit_screened)
            warn_of_findings(model, draft.classes_, vars(draft).get("feature_names_in_"))
            draft._model, draft._pending = model, None
        return self

    def _settings(self, streaming: bool) -> Settings:
        classes, p = self.classes_, self.n_features_in_
        self._n_features_out = check_components(self.n_components, len(classes), p)
        return settings_of(self, classes, p, streaming)

    def _priors(self) -> Array | None:
        return check_priors(self.priors, self.classes_)

    def _allows_nan(self) -> bool:
        return isinstance(self.impute, str)

    def _summarize(self, X: Any, columns: dict[str, Any]) -> Summary:
        """Find the classes and the features of a Dask collection, and sum up its samples."""
        from .._dask.blocks import by_rows, example
        from .._dask.summary import summarize_collection

        X = by_rows(X)
        validate_data(self, example(X), reset=True, skip_check_array=True)
        # Parameters that do not depend on the classes are checked before the long pass.
        unsized = view_of(self, vars(self) | {"priors": None})
        pooled = settings_of(unsized, np.arange(2), self.n_features_in_, streaming=True).pooled
        require_summary_fits(2, self.n_features_in_, pooled)
        self.classes_, summary = summarize_collection(X, columns, pooled)
        require_two_classes(self.classes_)
        return summary

    def partial_fit(
        self: Self,
        X: ArrayLike,
        y: ArrayLike,
        classes: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
        decay: float = 1.0,
    ) -> Self:
        """Add a batch to the samples seen so far, including those of an earlier ``fit``.

        The weights are computed, with ``sphericity="ell2"``, when the model is next used.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)
            One or more samples, with no missing value.
        y : array-like of shape (n_samples,)
            Their labels. A batch may lack classes.
        classes : array-like of shape (n_classes,), default=None
            The labels that may appear. Required on the first call. A later call may add labels.
            ``priors`` that are numbers must then be set anew, for all classes in sorted order.
        sample_weight : array-like of shape (n_samples,), default=None
            As in ``fit``. The weights of a batch may all be 0, unless it is the first.
        decay : float in (0, 1], default=1.0
            What the weights of all earlier samples are multiplied by first. A class that is left
            with under 1e-9 of the weight is forgotten, and behaves as one without samples.
        """
        if is_dask(X):
            raise ValueError("partial_fit takes a batch in memory. Pass a Dask collection to fit.")
        if not is_number(decay) or not 0 < decay <= 1:
            raise ValueError(f"decay must be above 0 and at most 1, not {decay!r}.")
        warn_of_order(X, y=y, sample_weight=sample_weight)
        with updating(self) as draft:
            first = not draft.__sklearn_is_fitted__()
            X = check_rows(draft, X, reset=first)
            known: Any = vars(draft).get("classes_")
            draft.classes_ = labels = declared_classes(classes, known)
            settings = draft._settings(streaming=True)
            require_summary_fits(len(labels), X.shape[1], settings.pooled)
            codes = encode_labels(y, X.shape[0], labels)
            batch = weigh(X, codes, len(labels), check_weights(sample_weight, len(codes)))
            if first:
                require_weight(len(batch))
                stream = Stream(pooled=settings.pooled)
            else:
                earlier = draft._pending.stream if draft._pending else model_of(draft)
                stream = continued(earlier, known, labels, settings.pooled)
            stream, parameters = stream.add(batch, float(decay)), draft.get_params(deep=False)
            draft._model, draft._pending = None, Pending(stream, labels, parameters, settings)
        return self

    feature_contributions = feature_contributions

    def transform(self, X: ArrayLike) -> Array:
        """Project X onto the regularised Fisher coordinates, with shape (n_samples, n_components).

        They maximise the variance between the class means, and have unit variance under the
        prior-weighted mean of the estimated covariances. Missing values are imputed first. The
        projection is linear, so it clips no value, but ``wild="replace"`` applies.
        """
        return self._coordinates(X)

    @on_samples
    def _coordinates(self, X: Any) -> Array:
        """`transform`, without the conversion that ``set_output`` wraps round it."""
        model, samples = prepared(self, X, model_of(self).imputation.wild == "replace")
        return model.transform(samples.X, self._n_features_out)

    @property
    def scalings_(self) -> Array:
        """The Fisher directions in the units of X, as columns.

        ``transform`` is ``(X - xbar_) @ scalings_[:, :n_components]``.
        """
        model = model_of(self)
        return (model.fisher_directions * model.scatter.scaling.inverse).T

    @property
    def xbar_(self) -> Array:
        return model_of(self).scatter.scaling.centre.copy()

    @property
    def explained_variance_ratio_(self) -> Array:
        return model_of(self).explained_variance()[: self._n_features_out]

    @on_samples
    def mahalanobis(self, X: ArrayLike) -> Array:
        """The (n_samples, n_classes) squared distances under ``means_`` and ``covariances_``.

        They are infinite for a class without training samples. Missing values are imputed first,
        and wild values are left as they are. To judge whether a distance is large, use
        ``typicality``: with few samples, a chi-squared table misleads.
        """
        model, samples = prepared(self, X, treat_wild=False)
        return model.mahalanobis(samples.X)

    @property
    def sphericity_(self) -> Array:
        return np.array(model_of(self).record.closed_form.sphericity)

    @property
    def kurtosis_(self) -> Array:
        return np.array(model_of(self).record.closed_form.kurtosis)

    @property
    def selected_(self) -> str:
        choice = model_of(self).record.choice
        if choice.bandwidth is not None:
            return "tapered"
        if choice.pooled:
            return "pooled"
        return "closed form" if (self.ridge_factor_ == 1).all() else "another ridge"

    @property
    def ridge_factor_(self) -> Array:
        return np.array(model_of(self).record.choice.ridge_factor)

    @property
    def bandwidth_(self) -> int | None:
        return model_of(self).record.choice.bandwidth

    @property
    def dof_(self) -> float:
        return model_of(self).dof

    @property
    def temperature_(self) -> float:
        return model_of(self).temperature

    @property
    def offsets_(self) -> Array:
        return model_of(self).class_offsets.copy()

    def _pack(self, attributes: State) -> State:
        """A stream is solved first, so that no later release solves it differently."""
        if (pending := attributes.get("_pending")) is not None:
            try:
                attributes |= {"_model": pending.model, "_pending": None}
            except ValueError:  # more samples may yet make it solvable
                summary = pack(pending.stream.total())
                attributes["_pending"] = {"summary": summary, "parameters": pending.parameters}
        return super()._pack(attributes)

    def _unpack(self, attributes: State) -> State:
        if (stored := attributes.get("_pending")) is not None:
            classes, parameters = attributes["classes_"], stored["parameters"]
            as_then = view_of(self, self._defaults() | attributes | parameters)
            settings = settings_of(as_then, classes, attributes["n_features_in_"], streaming=True)
            solve = format1.solve_stream if stored.get("format") == 1 else fit_summary
            stream = Stream(unpack(Summary, stored["summary"]), settings.pooled)
            attributes["_pending"] = Pending(stream, classes, parameters, settings, solve)
        return super()._unpack(attributes)
