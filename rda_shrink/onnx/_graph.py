"""A short way to add nodes to skl2onnx's graph."""

from typing import Any

import numpy as np
from onnx import helper

from .._core.arrays import Array


class Graph:
    """Calling it adds a node. An input is a tensor's name, or else a constant."""

    def __init__(self, scope: Any, container: Any) -> None:
        self._scope, self._container = scope, container

    def __call__(
        self, kind: str, *inputs: Any, output: str | None = None, **attributes: Any
    ) -> str:
        """The name of the node's output."""
        names = [each if isinstance(each, str) else self._constant(each) for each in inputs]
        output = output or self._scope.get_unique_variable_name(kind.lower())
        name = self._scope.get_unique_operator_name(kind)
        self._container.add_node(kind, names, output, name=name, **attributes)
        return output

    def _constant(self, value: Any) -> str:
        name = self._scope.get_unique_variable_name("constant")
        array = np.asarray(value)
        kind = helper.np_dtype_to_tensor_dtype(array.dtype)
        content = [text.encode() for text in array] if array.dtype == object else array.ravel()
        self._container.add_initializer(name, kind, list(array.shape), content)
        return str(name)

    def sum(self, values: str, keepdims: int = 1) -> str:
        """The sum of each row."""
        return self("ReduceSum", values, [1], keepdims=keepdims)

    def minimum(self, values: str) -> str:
        """The least of each row. ReduceMin would take its axis in two ways, by the opset."""
        return self("GatherElements", values, self("ArgMin", values, axis=1), axis=1)

    def affine(self, values: str, matrix: Array, offsets: Array) -> str:
        """values @ matrix.T + offsets."""
        return self("Add", self("MatMul", values, matrix.T), offsets)

    def square(self, values: str) -> str:
        """The square of each entry."""
        return self("Mul", values, values)
