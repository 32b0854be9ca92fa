"""What the values of a model file must satisfy. With no ``sizes``, the data is trusted."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy.sparse import issparse

from .._core.blend.model import Blend, Member
from .._core.blend.panel_view import PanelView
from .._core.blend.views import VIEWS
from .._core.discriminant import Discriminant
from .._core.impute.prepare import Imputation
from .._core.impute.regression import Regression
from .._core.model import Model
from .._core.preprocessing.normalisation import METHODS, Normalisation
from .._core.samples.table import Samples
from .._core.scatter.summary import Summary

Sizes = dict[str, int]  # of the dimensions, by their letters

_KINDS = {"f": np.float64, "i": np.int64}


class LaterReleaseError(ValueError):
    """A stored model has a part that this release does not know."""


def require(holds: Any, key: str) -> None:
    """Raise the error of a field that is not as a fit leaves it."""
    if not holds:
        raise ValueError(f"its field {key!r} is not valid")


def require_known(names: Iterable[str], known: Iterable[str]) -> None:
    """Refuse what a later release added."""
    if unknown := sorted(set(names) - set(known)):
        raise LaterReleaseError(
            f"This model was stored by a later release of rda-shrink, with {', '.join(unknown)}. "
            "Upgrade rda-shrink."
        )


def check_array(array: Any, shape: str, sizes: Sizes | None, key: str) -> None:
    """Hold an array to its declared kind and dimensions. A new dimension goes into ``sizes``."""
    if sizes is None:
        return
    if issparse(array):
        array.check_format(full_check=True)
    kind, *letters = shape.split()
    require(array.dtype == _KINDS[kind] and array.ndim == len(letters), key)
    for letter, size in zip(letters, array.shape, strict=True):
        declared = int(letter) if letter.isdecimal() else sizes.setdefault(letter, size)
        require(size == (declared), key)
    require(not np.isnan(array.data if issparse(array) else array).any(), key)


def check_value(value: Any, sizes: Sizes | None) -> None:
    """Check what types and shapes cannot show: above all, that each index is within bounds."""
    if isinstance(value, Member):
        require_known([value.name], VIEWS)
    if sizes is None:
        return
    if isinstance(value, Model) and (empty := value.imputation.empty_features) is not None:
        _require_sorted(empty, sizes["p"], "empty_features")
    if isinstance(value, Samples):
        require(value.n_classes == sizes["K"] and (value.weights > 0).all(), "weights")
        _require_sorted(value.codes, value.n_classes, "codes")
    elif isinstance(value, Summary):
        require(len(value.scatters) == (1 if value.pooled else sizes["K"]), "scatters")
    elif isinstance(value, Imputation):
        require(value.wild in ("auto", "clip", "replace", "keep"), "wild")
    elif isinstance(value, Regression) and value.precision:
        require(len(value.precision.factor) == np.sum(value.deviation > 0), "factor")
    elif isinstance(value, Discriminant):
        require(len(value.shrinkage.shared), "shared")
    elif isinstance(value, dict) and value:  # knots: each feature has some, and together all
        bounds = np.append(0, value["ends"])
        require((bounds[:-1] < bounds[1:]).all() and bounds[-1] == len(value["values"]), "ends")
    elif isinstance(value, Blend):
        require(value.members, "members")
        for member in value.members:
            owners = np.arange(sizes["K"]) if member.owners is None else member.owners
            require(len(owners) == len(member.model.shares), "members")
            _require_sorted(owners, sizes["K"], "owners")
        if value.kernel is not None:
            require(value.kernel.width > 0, "width")
            _require_sorted(value.kernel.features, sizes["p"], "features")
        if value.panel is not None:
            _require_sorted(value.panel.features, sizes["p"], "features")
    elif isinstance(value, PanelView):
        for model in value.models:
            _require_sorted(model.features, sizes["p"], "features")
    elif isinstance(value, Normalisation):
        has = value.reference is not None, value.zero is not None
        require(value.method in METHODS, "method")
        require(has == (value.method == "pqn", value.method == "clr"), "method")


def _require_sorted(numbers: Any, stop: int, key: str) -> None:
    """The numbers must not fall, and must lie from 0 to below ``stop``."""
    require((np.diff(np.r_[0, numbers, stop - 1]) >= 0).all(), key)
