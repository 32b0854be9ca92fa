"""An analysis in words, for summaries, the terminal and the reports."""

from collections.abc import Sequence

from .._core.analysis import Analysis
from .._core.arrays import Array
from .._core.rule.threshold import Target
from .._files.cells import quoted, some

CENTRED = (
    "The model tells which of a subject's samples is which. It cannot classify a sample alone."
)
_NORMALISATIONS = {
    "total": "divided by its total",
    "pqn": "divided by the median of its ratios to the training samples' median profile "
    "(probabilistic quotient normalisation)",
    "clr": "converted to centred log ratios, with half of the least positive training value in "
    "place of a zero",
    "snv": "centred and divided by its standard deviation (standard normal variate)",
}


def steps_text(analysis: Analysis) -> list[str]:
    """What was done to the samples before any classifier saw them."""
    sentences = []
    if analysis.normalize:
        sentences.append(f"Each sample was {_NORMALISATIONS[analysis.normalize]}.")
    if analysis.transform:
        sentences.append(
            "A feature x that was nonnegative and skewed in the training samples was replaced by "
            "asinh(x / c), a logarithm that allows zeros, where c is the first decile of its "
            "positive training values."
        )
    if analysis.center:
        sentences.append(f"Each group's own mean was subtracted. {CENTRED}")
    return sentences


def priors_text(priors: Array | None, classes: Sequence[str]) -> list[str]:
    if priors is None:
        return []
    pairs = zip(classes, priors, strict=True)
    listed = [f"{prior:.3g} for {quoted(name)}" for name, prior in pairs]
    return [f"The prior probabilities were {some(listed, 20)}."]


def target_text(target: Target) -> str:
    """Such as "a sensitivity of 90%"."""
    return f"a {target.measure} of {100 * target.value:g}%"
