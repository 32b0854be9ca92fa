"""Format 2 as format 3. It held the weights as a K x K matrix."""

import numpy as np

from .fields import State


def migrate(attributes: State) -> State:
    """An estimator's stored attributes, in the layout of format 3."""
    if (model := attributes.get("_model")) is None:
        return attributes
    if "members" in model:
        members = [member | {"model": _model(member["model"])} for member in model["members"]]
        return attributes | {"_model": model | {"members": members}}
    return attributes | {"_model": _model(model)}


def _model(model: State) -> State:
    weights = dict(model["weights"])
    matrix, shared, multiple = (weights.pop(name) for name in ("matrix", "shared", "multiple"))
    if shared is None:
        weights |= {"own": np.zeros(len(matrix)), "multiple": matrix, "shared": np.eye(len(matrix))}
    else:
        own = np.maximum(matrix.diagonal() - multiple * shared, 0.0)
        weights |= {"own": own, "multiple": multiple[:, None], "shared": shared[None]}
    return model | {"weights": weights}
