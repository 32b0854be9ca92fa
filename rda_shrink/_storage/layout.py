"""A fitted model as plain containers of arrays: format 3.

Each value of the core is stored as a dict of its fields. A field that a pickle lacks takes its
default, so a new field needs no new format if its default keeps the old results. A field that
this release does not know is refused, since ignoring it could change them.
"""

from collections.abc import Callable, Iterable
from dataclasses import fields
from inspect import signature
from typing import Any, TypeVar

from scipy.sparse import csr_array, issparse

from .._core.blend.model import Blend, Member
from .._core.blend.rank_kernel import RankKernel
from .._core.blend.views import VIEWS
from .._core.fill.precision import Precision
from .._core.fill.regression import Regression
from .._core.fill.repair import Fill
from .._core.model import Model
from .._core.rows.table import Rows
from .._core.rule.typicality import Typical
from .._core.scatter.base import Scatter
from .._core.scatter.marginals import Marginals
from .._core.scatter.routes import from_residuals
from .._core.scatter.scaling import Scaling
from .._core.scatter.summary import Summary
from .._core.scatter.tall import TallScatter
from .._core.weights.form import Weights
from .record import pack_record, unpack_record

State = dict[str, Any]
Value = TypeVar("Value")

# The fields that hold values of their own, by name.
_PARTS: dict[str, type] = {
    "fill": Fill,
    "imputer": Regression,
    "kernel": RankKernel,
    "marginals": Marginals,
    "precision": Precision,
    "residuals": Rows,
    "sample": Rows,
    "scaling": Scaling,
    "summary": Summary,
    "typical": Typical,
    "weights": Weights,
}
_NOT_STORED = {"groups", "_factors", "_derived"}


def pack(value: Any) -> State:
    """The fields of one of the core's values. Factors are rebuilt on first use."""
    if isinstance(value, Scatter):
        state = value.held()
    else:
        state = {f.name: getattr(value, f.name) for f in fields(value) if f.name not in _NOT_STORED}
    if isinstance(value, Model | Blend):
        del state["record"]
        state["details"] = pack_record(value.record)
    return {name: _plain(part) for name, part in state.items()}


def _plain(part: Any) -> Any:
    if issparse(part):  # SciPy does not promise to read its own earlier pickles
        return {
            "data": part.data,
            "indices": part.indices,
            "indptr": part.indptr,
            "shape": part.shape,
        }
    if isinstance(part, list):
        return [_plain(item) for item in part]
    return pack(part) if isinstance(part, (Scatter, Model, Member, *_PARTS.values())) else part


def unpack(make: Callable[..., Value], state: State) -> Value:
    """The inverse of `pack`."""
    if "details" in state:
        state = dict(state)
        state["record"] = unpack_record(state.pop("details"))
    _require_known(state, signature(make).parameters)
    parts = {
        name: unpack(_PARTS[name], part)
        for name, part in state.items()
        if name in _PARTS and isinstance(part, dict)
    }
    if isinstance(X := state.get("X"), dict):
        parts["X"] = csr_array((X["data"], X["indices"], X["indptr"]), X["shape"])
    return make(**state | parts)


def unpack_model(state: State) -> Model:
    """A model from its packed form."""
    return unpack(Model, state | {"scatter": _unpack_scatter(state["scatter"])})


def _unpack_scatter(held: State) -> Scatter:
    return unpack(TallScatter if "summary" in held else from_residuals, held)


def unpack_blend(state: State) -> Blend:
    """A blend from its packed form."""
    _require_known((member["name"] for member in state["members"]), VIEWS)
    members = [unpack(Member, m | {"model": unpack_model(m["model"])}) for m in state["members"]]
    plain = state.get("plain") and _unpack_scatter(state["plain"])
    return unpack(Blend, state | {"members": members, "plain": plain})


def _require_known(names: Iterable[str], known: Iterable[str]) -> None:
    if unknown := sorted(set(names) - set(known)):
        raise ValueError(
            f"This model was stored by a later release of rda-shrink, with {', '.join(unknown)}. "
            "Upgrade rda-shrink."
        )
