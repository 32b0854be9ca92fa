"""The base of the two closed-form classifiers: `fit` and `transform`, over their mixins."""

from typing import Any, ClassVar, TypeVar

from numpy.typing import ArrayLike
from sklearn.base import ClassNamePrefixFeaturesOutMixin, TransformerMixin

from .._core.arrays import Array
from .._core.intake import fit_incomplete
from .._core.model import Model
from .._core.pipeline import fit_screened
from .._updates import snapshot, updating
from .._validation.columns import dask_columns
from .._validation.samples import is_dask
from .alerts import warn_of_findings
from .estimates import EstimatesMixin
from .findings import FindingsMixin
from .streaming import StreamingMixin
from .summary import describe

Self = TypeVar("Self", bound="ClosedFormDiscriminant")


class ClosedFormDiscriminant(
    ClassNamePrefixFeaturesOutMixin, TransformerMixin, FindingsMixin, EstimatesMixin, StreamingMixin
):
    """A subclass supplies the recipe for the weights."""

    __metadata_request__fit: ClassVar = {"groups": False}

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

        Returns
        -------
        self
        """
        if is_dask(X) and groups is not None:
            raise ValueError("groups needs X in memory. Call X.compute() first.")
        with updating(self) as draft, self._advising():
            if is_dask(X):
                draft._model = draft._fit_collection(X, dask_columns(y, sample_weight))
            else:
                draft._model = draft._fit_rows(X, y, sample_weight, groups)
            warn_of_findings(draft._model, draft.classes_, vars(draft).get("feature_names_in_"))
            draft._pending = None
        return self

    def _fit_rows(self, X: Any, y: Any, sample_weight: Any, groups: Any) -> Model:
        X, given = self._check_grouped(X, y, sample_weight, groups)
        settings = self._settings(self.classes_, X.shape[1], streaming=False)
        return fit_incomplete(given, settings, fit_screened)

    def transform(self, X: ArrayLike) -> Array:
        """Project X onto the regularised Fisher coordinates.

        They maximise the variance between the class means, and have unit variance under the
        prior-weighted mean of the estimated covariances. The first call computes them.
        Missing values are imputed first. The projection is linear, so it clips no value, but
        ``wild="replace"`` applies.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)
            Samples to project.

        Returns
        -------
        coordinates : ndarray of shape (n_samples, n_components)
        """
        return self._coordinates(X)

    def _coordinates(self, X: Any) -> Any:
        """`transform`, without the conversion that ``set_output`` wraps round it."""

        def project(now: ClosedFormDiscriminant, rows: Array) -> Array:
            model = now._fitted()
            repaired = now._repaired(rows, tame=model.fill.wild == "replace")
            return model.transform(repaired.X, now._n_features_out)

        return self._apply(X, "_coordinates", project)

    @property
    def scalings_(self) -> Array:
        """The Fisher directions in the units of X, as columns.

        ``transform`` is ``(X - xbar_) @ scalings_[:, :n_components]``.
        """
        model = self._fitted()
        return (model.fisher_directions() * model.scatter.scaling.inverse).T

    @property
    def xbar_(self) -> Array:
        """The weighted mean of the training samples, which ``transform`` subtracts."""
        return self._fitted().scatter.scaling.centre.copy()

    @property
    def explained_variance_ratio_(self) -> Array:
        """Each component's proportion of the variance between the class means."""
        return self._fitted().explained_variance()[: self._n_features_out]

    def mahalanobis(self, X: ArrayLike) -> Array:
        """Squared Mahalanobis distances from each class, under ``means_`` and ``covariances_``.

        Missing values are imputed first. Wild values are left as they are. To judge whether a
        distance is large, use ``typicality``: with few samples, a chi-squared table misleads.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)
            The samples. A Dask collection gives a lazy result.

        Returns
        -------
        distances : ndarray of shape (n_samples, n_classes)
            Infinite for a class that has no training sample.
        """

        def measure(now: ClosedFormDiscriminant, rows: Array) -> Array:
            return now._fitted().mahalanobis(now._repaired(rows, tame=False).X)

        return self._apply(X, "mahalanobis", measure)

    def summary(self) -> str:
        """A screen of text on what was fitted, found and chosen, to print or to quote."""
        return describe(snapshot(self))
