"""The stored form of every estimator: a format version, and plain containers of arrays.

Pickles name only public classes, so private code may move freely. Factors are not stored; they
are rebuilt on first use. A change to the layout must raise FORMAT_VERSION and migrate the
earlier ones in `Stored.__setstate__`.
"""

from typing import Any

import numpy as np
from sklearn.base import BaseEstimator

from ._core.model import Model
from ._core.rows.table import Rows, weigh
from ._core.scatter.base import Scatter
from ._core.scatter.marginals import Marginals
from ._core.scatter.routes import from_residuals
from ._core.scatter.scaling import Scaling
from ._core.scatter.summary import Summary
from ._core.scatter.tall import TallScatter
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


def pack_data(marginals: Marginals, held: State) -> State:
    """What a route holds, as plain containers."""
    sums = {name: getattr(marginals, name) for name in ("unit", "means", "sum2", "sum3", "sum4")}
    state: State = {"marginals": {"counts": marginals.totals.astype(int), **sums}}
    if "residuals" in held:
        return state | {"rows": held["residuals"].X}
    rows = held["sample"]
    sample = {"rows": rows.X, "codes": rows.codes, "repeats": rows.weights.astype(int)}
    return state | {"scatters": held["scatters"], "sample": sample}


def _marginals(state: State) -> Marginals:
    sums = dict(state["marginals"])
    counts = sums.pop("counts").astype(float)
    return Marginals(counts, counts, True, **sums)


def unpack_summary(state: State) -> Summary:
    """The inverse of `pack_data`, for a summary."""
    sample, scatters = state["sample"], state["scatters"]
    repeats = sample["repeats"].astype(float)
    rows = Rows(sample["rows"], sample["codes"], len(scatters), repeats, repeats, True)
    return Summary(_marginals(state), scatters, rows)


def pack_model(model: Model) -> State:
    """A model as plain containers."""
    return {
        "data": pack_data(model.scatter.marginals, model.scatter.held()),
        "scaling": dict(vars(model.scatter.scaling)),
        "weights": dict(vars(model.weights)),
        "priors": model.priors,
        "dof": model.dof,
        "temperature": model.temperature,
        "details": model.details,
        "many_ridges": model.many_ridges,
    }


def unpack_model(state: State) -> Model:
    """The inverse of `pack_model`."""
    data, scaling = state["data"], Scaling(**state["scaling"])
    scatter: Scatter
    if "rows" in data:
        counts = data["marginals"]["counts"]
        rows = weigh(data["rows"], np.repeat(np.arange(len(counts)), counts), len(counts))
        scatter = from_residuals(_marginals(data), rows, scaling)
    else:
        scatter = TallScatter(unpack_summary(data), scaling)
    return Model(
        scatter,
        Weights(**state["weights"]),
        state["priors"],
        state["dof"],
        state["temperature"],
        state["details"],
        state["many_ridges"],
    )
