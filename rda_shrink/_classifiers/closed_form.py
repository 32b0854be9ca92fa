"""What the two closed-form classifiers share: fitting, streaming and Fisher coordinates."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils.metadata_routing import WARN
from sklearn.utils.validation import validate_data

from .._columns import check_weights, dask_columns, require_weight
from .._core.arrays import Array
from .._core.linalg import SingularCovarianceError
from .._core.model import Model
from .._core.pipeline import Settings, fit_rows, fit_summary
from .._core.rows.table import weigh
from .._core.scatter.stream import Stream
from .._core.scatter.summary import Summary, require_summary_fits
from .._core.weights.recipes import Coupled, Pooling
from .._core.weights.taper import MAX_FEATURES
from .._priors import Priors, check_priors
from .._storage import State, format1
from .._storage.layout import pack, unpack
from .._validation import (
    check_auto_flag,
    check_choice,
    check_count,
    check_flag,
    check_labels,
    check_rows,
    encode_labels,
    is_auto,
    is_dask,
    is_number,
    require_two_classes,
    snapshot,
    updating,
    view_of,
)
from .alerts import warn_of_findings
from .discriminant import BaseDiscriminant
from .findings import FindingsMixin
from .summary import describe

Self = TypeVar("Self", bound="ClosedFormDiscriminant")


@dataclass
class Pending:
    """A stream, the parameters of the call that made it, and its model once one was needed.

    The model is kept here and not on the estimator, so that a slow reader cannot put an old
    one in place of a newer stream.
    """

    stream: Stream
    parameters: dict[str, Any]
    solve: Callable[[Summary, Settings], Model] = fit_summary
    model: Model | None = None


class ClosedFormDiscriminant(
    ClassNamePrefixFeaturesOutMixin, TransformerMixin, FindingsMixin, BaseDiscriminant
):
    """A subclass supplies the recipe for the weights."""

    standardize: bool
    dof: float | str
    calibrate: bool
    tune_ridge: bool | str
    priors: Priors
    screen: bool | str
    template: str | None
    sphericity: str
    bias_correction: bool
    n_components: int | None
    n_features_in_: int
    _singular_advice: str
    _pending: Pending | None

    __metadata_request__fit: ClassVar = {"groups": WARN}
    __metadata_request__partial_fit: ClassVar = {"sample_weight": WARN}

    def _recipe(self) -> Coupled | Pooling:
        raise NotImplementedError

    def _settings(self, classes: Array, n_features: int, streaming: bool) -> Settings:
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
        recipe.require_classes(len(classes))
        standardize = check_flag("standardize", self.standardize)
        robust = sphericity != "ell2" and not streaming
        screen = check_auto_flag("screen", self.screen)
        if screen and streaming:
            raise ValueError(
                "screen=True cannot stream: it compares rows with each other. Use screen='auto' "
                "or False, or fit on an in-memory array."
            )
        template = self._template(n_features, streaming)
        tune = check_auto_flag("tune_ridge", self.tune_ridge)
        if tune and not recipe.ridge_is_free:
            raise ValueError(
                "tune_ridge=True would override a fixed alpha, convex, constraints or "
                "identity=False. Leave tune_ridge at 'auto'."
            )
        self._n_features_out = most = min(len(classes) - 1, n_features)
        if self.n_components is not None:
            self._n_features_out = check_count("n_components", self.n_components)
            if self._n_features_out > most:
                raise ValueError(
                    f"n_components must be at most min(n_classes - 1, n_features) = {most}, "
                    f"not {self.n_components}."
                )
        return Settings(
            recipe,
            standardize,
            robust,
            check_flag("bias_correction", self.bias_correction),
            None if is_auto(dof) else float(dof),
            check_flag("calibrate", self.calibrate),
            standardize if tune is None else tune,
            bool(tune),
            check_priors(self.priors, classes),
            standardize and robust if screen is None else screen,
            template,
        )

    def _template(self, n_features: int, streaming: bool) -> str | None:
        if self.template is None:
            return None
        kind = check_choice("template", self.template, "band", "taper")
        if streaming:
            raise ValueError(
                "A template cannot stream: it is judged by refitting folds of the rows. "
                "Use template=None, or fit on an in-memory array."
            )
        if n_features > MAX_FEATURES:
            raise ValueError(
                f"A template allows at most {MAX_FEATURES:,} features, and X has {n_features:,}. "
                "Average neighbouring features first, or use template=None."
            )
        return kind

    @contextmanager
    def _advising(self) -> Iterator[None]:
        try:
            yield
        except SingularCovarianceError:
            raise ValueError(self._singular_advice) from None

    def fit(
        self: Self,
        X: ArrayLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Fit the model, forgetting any earlier rows.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)
            Finite training rows. A Dask array or DataFrame is summarised block by
            block and never gathered.
        y : array-like of shape (n_samples,)
            Class labels, of at least two classes.
        sample_weight : array-like of shape (n_samples,), default=None
            Nonnegative weights. If all are whole numbers, they count repeats of the rows.
            Otherwise only their ratios matter. A class whose weights are all 0 stays in
            ``classes_``, with probability 0.
        groups : array-like of shape (n_samples,), default=None
            Each row's subject, batch or sample. Rows of one group are not taken as
            independent, and are left out together. X must be in memory.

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
            warn_of_findings(draft._model, vars(draft).get("feature_names_in_"))
            draft._pending = None
        return self

    def _fit_rows(self, X: Any, y: Any, sample_weight: Any, groups: Any) -> Model:
        X, given = self._check_grouped(X, y, sample_weight, groups)
        model = fit_rows(given, self._settings(self.classes_, X.shape[1], streaming=False))
        self._note(model, X, given)
        return model

    def _fit_collection(self, X: Any, columns: dict[str, Any]) -> Model:
        from .._dask.blocks import by_rows, example
        from .._dask.summary import summarize_collection

        X = by_rows(X)
        validate_data(self, example(X), reset=True, skip_check_array=True)
        p = self.n_features_in_
        require_summary_fits(2, p)
        # Parameters that do not depend on the classes are checked before the long pass.
        unsized = view_of(self, vars(self) | {"priors": None, "n_components": None})
        unsized._settings(np.arange(2), p, streaming=True)
        self.classes_, summary = summarize_collection(X, columns)
        require_two_classes(self.classes_)
        return fit_summary(summary, self._settings(self.classes_, p, streaming=True))

    def partial_fit(
        self: Self,
        X: ArrayLike,
        y: ArrayLike,
        classes: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
    ) -> Self:
        """Add a batch to the rows seen so far, including those of an earlier ``fit``.

        The weights are solved for, by Ell2, when the model is next used.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)
            One or more rows.
        y : array-like of shape (n_samples,)
            Their labels. A batch may lack classes.
        classes : array-like of shape (n_classes,), default=None
            Every label that will appear. Required on the first call.
        sample_weight : array-like of shape (n_samples,), default=None
            As in ``fit``. The weights of a batch may all be 0, unless it is the first.

        Returns
        -------
        self
        """
        if is_dask(X):
            raise ValueError("partial_fit takes a batch in memory. Pass a Dask collection to fit.")
        with updating(self) as draft:
            first = not draft.__sklearn_is_fitted__()
            rows = check_rows(draft, X, reset=first)
            draft._declare(classes, first)
            n_classes = len(draft.classes_)
            draft._settings(draft.classes_, rows.shape[1], streaming=True)
            require_summary_fits(n_classes, rows.shape[1])
            codes = encode_labels(y, rows.shape[0], draft.classes_)
            batch = weigh(rows, codes, n_classes, check_weights(sample_weight, len(codes)))
            if first:
                require_weight(len(batch))
            stream = Stream() if first else draft._stream()
            draft._pending = Pending(stream.add(batch), draft.get_params(deep=False))
            draft._model = None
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
            return self._pending.stream
        return Stream(self._fitted().scatter.summary())

    def _fitted(self) -> Model:
        now = snapshot(self)
        pending = vars(now).get("_pending")
        if pending is None:
            return BaseDiscriminant._fitted(now)
        if pending.model is None:
            as_then = view_of(now, vars(now) | pending.parameters)
            settings = as_then._settings(now.classes_, now.n_features_in_, streaming=True)
            with now._advising():
                pending.model = pending.solve(pending.stream.total(), settings)
            warn_of_findings(pending.model)
        return pending.model

    def transform(self, X: ArrayLike) -> Array:
        """Project X onto the regularised Fisher coordinates.

        They maximise the variance between the class means, and have unit variance under the
        prior-weighted mean of the estimated covariances. The first call computes them.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)
            Rows to project.

        Returns
        -------
        coordinates : ndarray of shape (n_samples, n_components)
        """
        return self._coordinates(X)

    def _coordinates(self, X: Any) -> Any:
        """`transform`, without the conversion that ``set_output`` wraps round it."""
        return self._apply(
            X, "_coordinates", lambda now, rows: now._fitted().transform(rows, now._n_features_out)
        )

    def summary(self) -> str:
        """A screen of text on what was fitted, found and chosen, to print or to quote."""
        return describe(snapshot(self))

    @property
    def sphericity_(self) -> Array:
        """Each class's estimated sphericity, gamma."""
        return self._detail("sphericity")

    @property
    def kurtosis_(self) -> Array:
        """Each class's estimated elliptical kurtosis, kappa."""
        return self._detail("kurtosis")

    @property
    def selected_(self) -> str:
        """The estimate in use: "closed form", "another ridge", "pooled" or "tapered"."""
        details = self._fitted().details
        if "bandwidth" in details:
            return "tapered"
        if details.get("pooled"):
            return "pooled"
        return "closed form" if (details["ridge_factor"] == 1).all() else "another ridge"

    @property
    def ridge_factor_(self) -> Array:
        """``ridge_`` over the MSE-optimal ridge; 1 unless ``tune_ridge`` moved it."""
        return self._detail("ridge_factor")

    @property
    def bandwidth_(self) -> int | None:
        """The template's bandwidth; None without a template, or if the untapered estimate won."""
        bandwidth = self._fitted().details.get("bandwidth")
        return None if bandwidth is None else int(bandwidth)

    @property
    def dof_(self) -> float:
        """Degrees of freedom of the Student-t rule; infinite for the Gaussian rule."""
        return self._fitted().dof

    @property
    def temperature_(self) -> float:
        """The factor on the log densities; below 1 it softens the probabilities."""
        return self._fitted().temperature

    @property
    def offsets_(self) -> Array:
        """What calibration adds to each class's score, beside its log prior."""
        return self._fitted().class_offsets.copy()

    def _pack(self, attributes: State) -> State:
        """A stream is solved first, so that no later release solves it differently."""
        if (pending := attributes.get("_pending")) is not None:
            try:
                attributes |= {"_model": view_of(self, attributes)._fitted(), "_pending": None}
            except ValueError:  # more rows may yet make it solvable
                summary = pack(pending.stream.total())
                attributes["_pending"] = {"summary": summary, "parameters": pending.parameters}
        return super()._pack(attributes)

    def _unpack(self, attributes: State) -> State:
        if (pending := attributes.get("_pending")) is not None:
            solve = format1.solve_stream if pending.get("format") == 1 else fit_summary
            stream = Stream(unpack(Summary, pending["summary"]))
            attributes["_pending"] = Pending(stream, pending["parameters"], solve)
        return super()._unpack(attributes)
