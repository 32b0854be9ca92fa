"""What skl2onnx calls for each classifier: its outputs' types, and its graph."""

from typing import Any

import numpy as np
from onnx import TensorProto
from skl2onnx import update_registered_converter
from skl2onnx.common.data_types import (
    DoubleTensorType,
    FloatTensorType,
    Int64TensorType,
    StringTensorType,
)

from .. import (
    BlendedDiscriminant,
    CoupledRSCMDiscriminant,
    LinPoolDiscriminant,
    PanelDiscriminant,
    RegularizedDiscriminant,
    RegularizedDiscriminantCV,
)
from .._classifiers.base import model_of
from .._core.arrays import Array
from .._core.discriminant import Discriminant
from ._scores import Graph, add_decision, add_scores

_LEAST_OPSET = 13  # from which sums take their axes as an input


def register() -> None:
    """The blend is registered too, so that it is refused with the reason."""
    options = {"zipmap": [True, False, "columns"], "output_class_labels": [False, True]}
    options["raw_scores"] = [False, True]  # a calibrator or a stack asks for `decision_function`
    options["nocl"] = [False]  # skl2onnx asks for it beside a zipmap
    for kind in (
        CoupledRSCMDiscriminant,
        LinPoolDiscriminant,
        PanelDiscriminant,
        RegularizedDiscriminant,
        RegularizedDiscriminantCV,
        BlendedDiscriminant,
    ):
        alias = f"RdaShrink{kind.__name__}"
        update_registered_converter(kind, alias, _declare_outputs, _convert, options=options)


def _exportable(classifier: Any) -> Discriminant:
    if not isinstance(model := model_of(classifier), Discriminant):
        raise ValueError(
            "BlendedDiscriminant cannot be converted to ONNX, since its views look up ranks and "
            "compare with training samples. Use rda_shrink.study.save_model, or convert a "
            "CoupledRSCMDiscriminant."
        )
    if model.imputation.wild == "replace" and model.imputation.bounds is not None:
        raise ValueError(
            "A model with wild='replace', as those of release 0.3 are, cannot be converted to "
            "ONNX, since it solves a regression for each wild value. Fit it with wild='clip'."
        )
    return model


def _labels(classes: Array) -> Array:
    """The classes as text or integers, and after them a label that is none of them."""
    labels = classes.tolist()
    if all(isinstance(label, str) for label in labels):
        nothing = "?" + max(labels, key=len) if "" in labels else ""
        return np.array([*labels, nothing], dtype=object)
    if classes.dtype.kind not in "biufO":
        raise ValueError(f"ONNX needs labels that are text or integers, not {classes[0]!r}.")
    numbers = classes.astype(np.int64)
    return np.append(numbers, min(numbers.min(), 0) - 1)


def _declare_outputs(operator: Any) -> None:
    classifier, given = operator.raw_operator, operator.inputs[0]
    _exportable(classifier)
    n, (label, proba) = given.get_first_dimension(), operator.outputs
    if len(operator.inputs) > 1 or given.type.shape[1:] not in (
        [None],
        [classifier.n_features_in_],
    ):
        raise ValueError(
            f"{type(classifier).__name__} takes one input of {classifier.n_features_in_:,} "
            "features. Give to_onnx a NumPy array, or join the columns with a ColumnTransformer."
        )
    is_text = _labels(classifier.classes_).dtype == object
    label.type = (StringTensorType if is_text else Int64TensorType)([n])
    floats = DoubleTensorType if isinstance(given.type, DoubleTensorType) else FloatTensorType
    proba.type = floats([n, len(classifier.classes_)])


def _convert(scope: Any, operator: Any, container: Any) -> None:
    if container.target_opset < _LEAST_OPSET:
        raise ValueError(f"target_opset must be at least {_LEAST_OPSET}.")
    classifier, node = operator.raw_operator, Graph(scope, container)
    label, proba = operator.outputs
    X = node("Cast", operator.inputs[0].full_name, to=TensorProto.DOUBLE)
    if (model := _exportable(classifier)).features is not None:
        X = node("Gather", X, model.features, axis=1)
    scores = add_scores(node, model, X)
    # The sum of x - x is NaN for a sample with NaN or infinity, and 0 otherwise.
    flaws = node.sum(node("Sub", X, X))
    probabilities = node("Add", node("Softmax", scores, axis=1), flaws)
    is_double = isinstance(proba.type, DoubleTensorType)
    kind = TensorProto.DOUBLE if is_double else TensorProto.FLOAT
    output = probabilities
    if container.get_options(classifier, {"raw_scores": False})["raw_scores"]:
        output = node("Add", add_decision(node, model, scores), flaws)
    node("Cast", output, to=kind, output=proba.full_name)

    labels = _labels(classifier.classes_)
    is_sound = node("Greater", node.sum(probabilities, keepdims=0), 0.5)
    best = node("ArgMax", scores, axis=1, keepdims=0)
    node("Gather", labels, node("Where", is_sound, best, len(labels) - 1), output=label.full_name)
