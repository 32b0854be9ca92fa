"""Samples that are never all in memory: a stream of batches, which is solved when it is used."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from .._core.arrays import Array
from .._core.cache import cached_property
from .._core.discriminant import Discriminant
from .._core.pipeline import fit_summary
from .._core.scatter.stream import Stream
from .._core.scatter.summary import Summary
from .._core.settings import Settings
from .._validation.labels import check_labels, require_two_classes
from .alerts import warn_of_findings
from .parameters import advising


@dataclass(frozen=True)
class Pending:
    """A stream, and the parameters of the call that made it.

    The model is kept here and not on the estimator, so that a slow reader cannot put an old
    one in place of a newer stream.
    """

    stream: Stream
    classes: Array
    parameters: dict[str, Any]
    settings: Settings
    solve: Callable[[Summary, Settings], Discriminant] = fit_summary

    @cached_property
    def model(self) -> Discriminant:
        """The fit to every sample so far."""
        summary = self.stream.total()
        assert summary is not None
        with advising(self.settings):
            model = self.solve(summary, self.settings)
        warn_of_findings(model, self.classes)
        return model


def stream_after(model: Discriminant) -> Stream:
    """The stream that continues a fit."""
    if model.imputation.method == "minimum":
        raise ValueError(
            "This model imputes missing values with each feature's minimum, which a stream "
            "does not keep. Call fit on all the samples."
        )
    return Stream(model.scatter.summary())


def declared_classes(classes: ArrayLike | None, known: Array | None) -> Array:
    """The classes of a stream, from the argument of ``partial_fit`` and those ``known`` so far."""
    if classes is None:
        if known is None:
            raise ValueError("classes must be passed on the first call to partial_fit.")
        return known
    declared = check_labels(classes)[0]
    if known is None:
        require_two_classes(declared)
        return declared
    if declared.tolist() != known.tolist():
        raise ValueError(
            f"classes={declared.tolist()} is not the same as the model's classes, "
            f"{known.tolist()}. Use a fresh clone to change them."
        )
    return known
