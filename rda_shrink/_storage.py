"""The stored form of every estimator: a format version, and plain containers of arrays.

Pickles name only public classes, so private code may move freely. Factors are not stored; they
are rebuilt on first use. A change to the layout must raise FORMAT_VERSION and migrate the
earlier ones in `Stored.__setstate__`.
"""

from typing import Any

from sklearn.base import BaseEstimator

from ._core.model import Model
from ._core.rows.sample import Sample
from ._core.scatter.marginals import Marginals
from ._core.scatter.scaling import Scaling
from ._core.scatter.summary import Residuals, Summary
from ._core.weights.form import Weights

FORMAT_VERSION = 1

State = dict[str, Any]


def publish(namespace: dict[str, Any]) -> None:
    """Move a package's public names into it, since pickles record the module of a class."""
    for name in namespace["__all__"]:
        namespace[name].__module__ = namespace["__name__"]


class Stored(BaseEstimator):
    """An estimator whose pickles carry the format version."""

    def __getstate__(self) -> State:
        return {"format_version": FORMAT_VERSION, "attributes": self._pack(dict(vars(self)))}

    def __setstate__(self, state: State) -> None:
        version = state.get("format_version")
        if version != FORMAT_VERSION:
            raise ValueError(
                f"This {type(self).__name__} was stored in format {version}, and this release "
                f"of rda-shrink reads formats up to {FORMAT_VERSION}. Upgrade rda-shrink."
            )
        self.__dict__.update(self._unpack(dict(state["attributes"])))

    def _pack(self, attributes: State) -> State:
        return attributes

    def _unpack(self, attributes: State) -> State:
        return attributes


def pack_data(data: Summary | Residuals) -> State:
    """A summary or residual rows as plain containers."""
    state: State = {"marginals": dict(vars(data.marginals))}
    if isinstance(data, Residuals):
        return state | {"rows": data.rows}
    return state | {"scatters": data.scatters, "sample": dict(vars(data.sample))}


def unpack_summary(state: State) -> Summary:
    """The inverse of `pack_data`, for a summary."""
    return Summary(Marginals(**state["marginals"]), state["scatters"], Sample(**state["sample"]))


def pack_model(model: Model) -> State:
    """A model as plain containers."""
    return {
        "data": pack_data(model.data),
        "scaling": dict(vars(model.scaling)),
        "weights": dict(vars(model.weights)),
        "priors": model.priors,
        "dof": model.dof,
        "temperature": model.temperature,
        "details": model.details,
        "many_ridges": model.many_ridges,
    }


def unpack_model(state: State) -> Model:
    """The inverse of `pack_model`."""
    data = state["data"]
    return Model(
        Residuals(Marginals(**data["marginals"]), data["rows"])
        if "rows" in data
        else unpack_summary(data),
        Scaling(**state["scaling"]),
        Weights(**state["weights"]),
        state["priors"],
        state["dof"],
        state["temperature"],
        state["details"],
        state["many_ridges"],
    )
