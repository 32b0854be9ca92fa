"""Samples that are never all in memory: a stream of batches, which is solved when it is used."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from numpy.typing import ArrayLike

from .._core.arrays import Array
from .._core.cache import cached_property
from .._core.discriminant import Discriminant
from .._core.pipeline import fit_summary
from .._core.scatter.stream import Stream
from .._core.scatter.summary import Summary
from .._core.settings import Settings
from .._files.cells import some
from .._validation.labels import check_labels, encode_labels, require_two_classes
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
        summary = self.stream.total()
        with advising(self.settings):
            model = self.solve(summary, self.settings)
        warn_of_findings(model, self.classes)
        return model


def continued(earlier: Stream | Discriminant, known: Array, classes: Array, pooled: bool) -> Stream:
    """The stream that continues another or a fit, whose ``known`` classes may have become more."""
    if isinstance(earlier, Stream):
        if len(known) == len(classes) and earlier.pooled == pooled:
            return earlier
        summary = earlier.total()
    elif earlier.imputation.method == "minimum":
        raise ValueError(
            "This model imputes missing values with each feature's minimum, which a stream "
            "does not keep. Call fit on all the samples."
        )
    else:
        summary = earlier.scatter.summary(pooled)
    if summary.pooled and not pooled:
        raise ValueError("This stream has kept one pooled matrix, so pooled_stream must stay True.")
    if pooled:
        summary = replace(summary, scatters=summary.scatters.sum(axis=0)[None], pooled=True)
    return Stream(summary.widened(encode_labels(known, len(known), classes), len(classes)), pooled)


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
    if lost := sorted(set(known.tolist()) - set(declared.tolist())):
        raise ValueError(
            f"classes is not the same as the model's, and lacks {some([*map(repr, lost)])}. "
            "It may only gain labels. Use a fresh clone to drop some."
        )
    return declared if len(declared) > len(known) else known
