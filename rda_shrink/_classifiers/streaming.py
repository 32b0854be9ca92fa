"""Fitting to samples that are never all in memory: batches, and Dask collections."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.metadata_routing import WARN
from sklearn.utils.validation import validate_data

from .._core.model import Model
from .._core.pipeline import fit_summary
from .._core.rows.table import weigh
from .._core.scatter.stream import Stream
from .._core.scatter.summary import Summary, require_summary_fits
from .._core.settings import Settings
from .._storage import State, format1
from .._storage.layout import pack, unpack
from .._updates import updating, view_of
from .._validation.columns import check_weights, require_weight
from .._validation.labels import check_labels, encode_labels, require_two_classes
from .._validation.samples import check_rows, is_dask
from .alerts import warn_of_findings
from .discriminant import BaseDiscriminant
from .parameters import ParametersMixin

Self = TypeVar("Self", bound="StreamingMixin")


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


class StreamingMixin(ParametersMixin, BaseDiscriminant):
    """Keeps a mergeable summary of the samples, and solves it when the model is needed."""

    _pending: Pending | None

    __metadata_request__partial_fit: ClassVar = {"sample_weight": WARN}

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
        """Add a batch to the samples seen so far, including those of an earlier ``fit``.

        The weights are computed, with ``sphericity="ell2"``, when the model is next used.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)
            One or more samples, with no missing value.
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
        if self._fitted().fill.method == "minimum":
            raise ValueError(
                "This model fills missing values with each feature's minimum, which a stream "
                "does not keep. Call fit on all the samples."
            )
        return Stream(self._fitted().scatter.summary())

    def _fitted(self) -> Model:
        attributes = self.__dict__  # read once, since another thread may swap them
        pending, model = attributes.get("_pending"), attributes.get("_model")
        if pending is None and model is not None:
            return model
        now = view_of(self, attributes)
        if pending is None:
            return BaseDiscriminant._fitted(now)
        if pending.model is None:
            as_then = view_of(now, vars(now) | pending.parameters)
            settings = as_then._settings(now.classes_, now.n_features_in_, streaming=True)
            with now._advising():
                pending.model = pending.solve(pending.stream.total(), settings)
            warn_of_findings(pending.model, now.classes_)
        return pending.model

    def _pack(self, attributes: State) -> State:
        """A stream is solved first, so that no later release solves it differently."""
        if (pending := attributes.get("_pending")) is not None:
            try:
                attributes |= {"_model": view_of(self, attributes)._fitted(), "_pending": None}
            except ValueError:  # more samples may yet make it solvable
                summary = pack(pending.stream.total())
                attributes["_pending"] = {"summary": summary, "parameters": pending.parameters}
        return super()._pack(attributes)

    def _unpack(self, attributes: State) -> State:
        if (pending := attributes.get("_pending")) is not None:
            solve = format1.solve_stream if pending.get("format") == 1 else fit_summary
            stream = Stream(unpack(Summary, pending["summary"]))
            attributes["_pending"] = Pending(stream, pending["parameters"], solve)
        return super()._unpack(attributes)
