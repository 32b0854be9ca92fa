"""What the two closed-form classifiers share: fitting, streaming and Fisher coordinates."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import ClassNamePrefixFeaturesOutMixin, TransformerMixin

from .._core.arrays import Array
from .._core.fitting import Settings, fit_rows, fit_summary
from .._core.linalg import SingularCovarianceError
from .._core.model import Model
from .._core.recipes import Coupled, Pooling
from .._core.stream import Stream
from .._core.summary import Residuals, require_summary_fits
from .._storage import State, pack_data, unpack_summary
from .._validation import (
    all_or_nothing,
    check_choice,
    check_count,
    check_flag,
    check_labels,
    check_priors,
    check_rows,
    encode_labels,
    is_auto,
    is_number,
    require_two_classes,
)
from .base import BaseDiscriminant, is_dask

Self = TypeVar("Self", bound="ClosedFormDiscriminant")


class ClosedFormDiscriminant(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseDiscriminant):
    """A subclass supplies the recipe for the weights.

    After ``partial_fit`` the estimator holds a stream and the parameters of that call in
    place of a model, and the first use solves for the model.
    """

    standardize: bool
    dof: float | str
    calibrate: bool
    tune_ridge: bool | str
    priors: ArrayLike | None
    sphericity: str
    bias_correction: bool
    n_components: int | None
    n_features_in_: int
    _singular_advice: str
    _pending: tuple[Stream, dict[str, Any]] | None

    def _recipe(self) -> Coupled | Pooling:
        raise NotImplementedError

    def _settings(self, n_classes: int, n_features: int, streaming: bool) -> Settings:
        sphericity = check_choice("sphericity", self.sphericity, "auto", "ell1", "ell2")
        if streaming and sphericity == "ell1":
            raise ValueError(
                "sphericity='ell1' cannot stream: its spatial median takes many passes over "
                "all the rows. Use sphericity='auto' or 'ell2', or fit on an in-memory array."
            )
        dof: Any = self.dof
        if not is_auto(dof) and not (is_number(dof) and dof > 2):
            raise ValueError(f"dof must be 'auto', a number above 2, or np.inf, not {dof!r}.")
        recipe = self._recipe()
        tune = None if is_auto(self.tune_ridge) else self.tune_ridge
        if tune is not None and not isinstance(tune, bool | np.bool_):
            raise ValueError(f"tune_ridge must be 'auto', True or False, not {tune!r}.")
        if tune and not recipe.ridge_is_free:
            raise ValueError(
                "tune_ridge=True would override a fixed alpha, convex, constraints or "
                "identity=False. Leave tune_ridge at 'auto'."
            )
        self._n_features_out = most = min(n_classes - 1, n_features)
        if self.n_components is not None:
            self._n_features_out = check_count("n_components", self.n_components)
            if self._n_features_out > most:
                raise ValueError(
                    f"n_components must be at most min(n_classes - 1, n_features) = {most}, "
                    f"not {self.n_components}."
                )
        return Settings(
            recipe,
            check_flag("standardize", self.standardize),
            sphericity != "ell2" and not streaming,
            check_flag("bias_correction", self.bias_correction),
            None if is_auto(dof) else float(dof),
            check_flag("calibrate", self.calibrate),
            None if tune is None else bool(tune),
            check_priors(self.priors, n_classes),
        )

    @contextmanager
    def _updating(self) -> Iterator[None]:
        try:
            with all_or_nothing(self):
                yield
        except SingularCovarianceError:
            raise ValueError(self._singular_advice) from None

    def fit(self: Self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit the model, forgetting any earlier rows.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            Dense, finite training rows. A Dask array or DataFrame is summarised block by
            block and never gathered.
        y : array-like of shape (n_samples,)
            Class labels, of at least two classes.

        Returns
        -------
        self
        """
        with self._updating():
            if is_dask(X):
                from .dask import fit_collection

                self._model = fit_collection(self, X, y)
            else:
                rows, codes = self._check_training(X, y)
                n_classes = len(self.classes_)
                settings = self._settings(n_classes, rows.shape[1], streaming=False)
                self._model = fit_rows(rows, codes, n_classes, settings)
            self._pending = None
        return self

    def partial_fit(
        self: Self, X: ArrayLike, y: ArrayLike, classes: ArrayLike | None = None
    ) -> Self:
        """Add a batch to the rows seen so far, including those of an earlier ``fit``.

        The weights are solved for, by Ell2, when the model is next used.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            One or more rows.
        y : array-like of shape (n_samples,)
            Their labels. A batch may lack classes.
        classes : array-like of shape (n_classes,), default=None
            Every label that will appear. Required on the first call.

        Returns
        -------
        self
        """
        if is_dask(X):
            raise ValueError("partial_fit takes a batch in memory. Pass a Dask collection to fit.")
        with self._updating():
            first = not self.__sklearn_is_fitted__()
            rows = check_rows(self, X, reset=first)
            self._declare(classes, first)
            n_classes = len(self.classes_)
            self._settings(n_classes, rows.shape[1], streaming=True)
            require_summary_fits(n_classes, rows.shape[1])
            codes = encode_labels(y, len(rows), self.classes_)
            stream = Stream(n_classes) if first else self._stream()
            self._pending = stream.add(rows, codes), self.get_params(deep=False)
            self._model = None
        return self

    def _declare(self, classes: ArrayLike | None, first: bool) -> None:
        if classes is None:
            if first:
                raise ValueError("classes must be passed on the first call to partial_fit.")
            return
        declared = check_labels(classes)[0]
        if first:
            require_two_classes(declared)
            self.classes_ = declared
        elif declared.tolist() != self.classes_.tolist():
            raise ValueError(
                f"classes={declared.tolist()} is not the same as the model's classes, "
                f"{self.classes_.tolist()}. Use a fresh clone to change them."
            )

    def _stream(self) -> Stream:
        if self._pending is not None:
            return self._pending[0]
        model = self._fitted()
        data = model.data
        summary = data.summary(model.scaling) if isinstance(data, Residuals) else data
        return Stream(len(self.classes_), summary)

    def _fitted(self) -> Model:
        pending = vars(self).get("_pending")
        if pending is not None:
            stream, parameters = pending
            as_then = type(self)(**parameters)
            settings = as_then._settings(len(self.classes_), self.n_features_in_, streaming=True)
            with as_then._updating():
                self._model = fit_summary(stream.total(), settings)
            self._pending = None
        return super()._fitted()

    def transform(self, X: ArrayLike) -> Array:
        """Project X onto the regularised Fisher coordinates.

        They maximise the variance between the class means, and have unit variance under the
        prior-weighted mean of the estimated covariances. The first call computes them.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            Rows to project.

        Returns
        -------
        coordinates : ndarray of shape (n_samples, n_components)
        """
        return self._apply(
            X, "_coordinates", lambda m, rows: m.transform(rows, self._n_features_out)
        )

    def _coordinates(self, X: Array) -> Array:
        """`transform` of an array, without the conversion that ``set_output`` wraps round it."""
        return self._fitted().transform(check_rows(self, X, reset=False), self._n_features_out)

    @property
    def sphericity_(self) -> Array:
        """Each class's estimated sphericity, gamma."""
        return self._detail("sphericity")

    @property
    def kurtosis_(self) -> Array:
        """Each class's estimated elliptical kurtosis, kappa."""
        return self._detail("kurtosis")

    @property
    def ridge_factor_(self) -> Array:
        """``ridge_`` over the MSE-optimal ridge; 1 unless ``tune_ridge`` moved it."""
        return self._detail("ridge_factor")

    @property
    def dof_(self) -> float:
        """Degrees of freedom of the Student-t rule; infinite for the Gaussian rule."""
        return self._fitted().dof

    @property
    def temperature_(self) -> float:
        """The factor that multiplies the scores; below 1 it softens the probabilities."""
        return self._fitted().temperature

    def _pack(self, attributes: State) -> State:
        if attributes.get("_pending") is not None:
            stream, parameters = attributes["_pending"]
            attributes["_pending"] = {"data": pack_data(stream.total()), "parameters": parameters}
        return super()._pack(attributes)

    def _unpack(self, attributes: State) -> State:
        if (pending := attributes.get("_pending")) is not None:
            stream = Stream(len(attributes["classes_"]), unpack_summary(pending["data"]))
            attributes["_pending"] = stream, pending["parameters"]
        return super()._unpack(attributes)
