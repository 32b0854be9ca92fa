"""A fitted model cut down to what prediction needs, and the training samples that it then holds."""

from dataclasses import replace

from .blend.model import Blend
from .discriminant import Discriminant
from .record import NO_RECORD
from .scatter.tall import as_one_matrix


def trimmed(model: Discriminant | Blend) -> Discriminant | Blend:
    """A copy that predicts the same. It cannot be updated, and reports nothing of its fit.

    A model with a covariance matrix for each class holds samples only to derive the regression
    and the levels of typicality on first use. So those are derived now.
    """
    imputation, imputer = replace(model.imputation, empty_samples=None), model.imputer
    small = without_samples(model) if isinstance(model, Discriminant) else _trimmed_blend(model)
    imputes = imputation.method is not None or imputation.wild == "replace"
    if imputes and small.training is not model.training:
        imputer = model.regression
    return replace(small, record=NO_RECORD, imputation=imputation, imputer=imputer)


def _trimmed_blend(model: Blend) -> Blend:
    members = [
        replace(member, model=without_samples(member.model, judges=place == 0))
        for place, member in enumerate(model.members)
    ]
    plain, panel = model.plain and model.plain.without_samples(), model.panel
    if panel is not None:
        panel = replace(panel, models=[without_samples(m, judges=False) for m in panel.models])
    return replace(model, members=members, plain=plain, panel=panel)


def without_samples(model: Discriminant, judges: bool = True) -> Discriminant:
    """Only a model that ``judges`` typicality keeps the levels for it."""
    scatter, typical, shrinkage = model.scatter.without_samples(), None, model.shrinkage
    is_smaller = scatter.n_coordinates == scatter.n_features and scatter.scale.any()
    if is_smaller and shrinkage.are_alike(rounding=1e-13):
        scatter = as_one_matrix(scatter, shrinkage.multiple[0] @ shrinkage.shared)
    if judges and model.typical is not None:
        typical = replace(model.final_typical, provisional=False)
    return replace(model, scatter=scatter, typical=typical, record=NO_RECORD, fitted_factors=None)


def n_samples_held(model: Discriminant | Blend) -> int:
    """How many training samples can be read back from a trimmed model."""
    if isinstance(model, Discriminant):
        return model.scatter.n_revealed
    n_anchors = 0 if model.kernel is None else len(model.kernel.anchors)
    models = [*(member.model for member in model.members), *getattr(model.panel, "models", ())]
    return max(n_anchors, *map(n_samples_held, models))
