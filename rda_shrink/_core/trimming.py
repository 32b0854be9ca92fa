"""A fitted model cut down to what prediction needs, and the training samples that it then holds."""

from dataclasses import replace
from typing import TypeVar

from .blend.model import Blend, first_model
from .model import Model
from .record import Record
from .scatter.tall import TallScatter

Fitted = TypeVar("Fitted", Model, Blend)

_REVEALED = 2  # the mean and the covariance of a class of so few samples determine them


def trimmed(model: Fitted, repairs: bool = True) -> Fitted:
    """A copy that predicts the same. It cannot be updated, and reports nothing of its fit.

    A model with a covariance matrix for each class holds samples only to derive the regression
    fill and the levels of typicality on first use. So those are derived now, unless it never
    ``repairs`` a new sample.
    """
    first = first_model(model)
    imputer = model.regression if repairs and isinstance(first.scatter, TallScatter) else None
    fill = replace(model.fill, empty_samples=None)
    if isinstance(model, Model):
        return replace(_without_samples(model, judges=True), fill=fill, imputer=imputer)
    members = [
        replace(member, model=_without_samples(member.model, judges=member.model is first))
        for member in model.members
    ]
    return replace(model, members=members, record=Record(), fill=fill, imputer=imputer)


def _without_samples(model: Model, judges: bool) -> Model:
    """Only a model that ``judges`` typicality keeps the levels for it."""
    scatter, typical = model.scatter, None
    if judges and model.typical is not None:
        typical = replace(model.final_typical, provisional=False)
    if isinstance(scatter, TallScatter):
        summary = scatter.summary()
        scatter = TallScatter(
            replace(summary, sample=summary.sample.take(slice(0))), scatter.scaling
        )
    return replace(
        model, scatter=scatter, typical=typical, record=Record(), _factors=None, _derived={}
    )


def n_samples_held(model: Model | Blend) -> int:
    """How many training samples can be read back from a trimmed model."""
    if isinstance(model, Blend):
        n_anchors = 0 if model.kernel is None else len(model.kernel.anchors)
        return max(n_anchors, *(n_samples_held(member.model) for member in model.members))
    if isinstance(model.scatter, TallScatter):
        counts = model.scatter.counts
        return round(counts[counts <= _REVEALED].sum())
    return len(model.scatter.samples())
