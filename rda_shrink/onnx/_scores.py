"""The scores of a `Discriminant` as ONNX nodes, in double precision."""

from typing import Any

import numpy as np
from onnx import helper

from .._core.arrays import TINY, Array
from .._core.discriminant import Discriminant
from .._core.factors.base import Unrolled
from .._core.factors.decompose import Factors, outside_terms
from .._core.impute.wild import RESTORING, far_bounds
from .._core.rule.density import UNDERFLOW

_MOST_NUMBERS = 2.5e8  # an ONNX file holds at most 2 GB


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
        return self("ReduceSum", values, [1], keepdims=keepdims)

    def minimum(self, values: str) -> str:
        """The least of each row. ReduceMin would take its axis in two ways, by the opset."""
        return self("GatherElements", values, self("ArgMin", values, axis=1), axis=1)

    def affine(self, values: str, matrix: Array, offsets: Array) -> str:
        """values @ matrix.T + offsets."""
        return self("Add", self("MatMul", values, matrix.T), offsets)

    def square(self, values: str) -> str:
        return self("Mul", values, values)


def add_scores(node: Graph, model: Discriminant, X: str) -> str:
    """The (n, K) scores, up to a term that all classes share."""
    Z = _prepared(node, model, X)
    if model.is_linear:
        return node.affine(Z, *model.linear_form)

    distances, log_det = _measure(node, model.factors, Z)
    distances = node("Mul", distances, np.ravel(model.size_factors))
    if model.dof != np.inf:  # as in `log_density`
        tails = node("Add", node("Div", distances, model.dof - 2.0), 1.0)
        distances = node("Mul", node("Log", tails), float(model.dof + model.scatter.n_features))
    factor = -model.temperature / 2
    return node("Add", node("Mul", distances, factor), factor * log_det + model.shifts)


def add_decision(node: Graph, model: Discriminant, scores: str) -> str:
    """`decision` of the scores. As in skl2onnx, two classes have its negative in a first column."""
    if len(model.shares) > 2 and model.is_linear and not model.linear_scores:
        raise ValueError("A linear model of release 0.1 has no raw scores in ONNX. Fit it again.")
    if (impossible := np.isinf(model.shifts)).any():
        least = node.minimum(node("Gather", scores, np.flatnonzero(~impossible), axis=1))
        floor = node("Sub", node("Sub", least, UNDERFLOW), node("Mul", node("Abs", least), 1e-9))
        scores = node("Max", scores, floor)
    if len(model.shares) > 2:
        return scores
    return node("MatMul", scores, np.array([[1.0, -1.0], [-1.0, 1.0]]))


def _prepared(node: Graph, model: Discriminant, X: str) -> str:
    """The samples in working units, with their wild values treated as `prepare` treats them."""
    imputation, scaling = model.imputation, model.scatter.scaling
    inverse = scaling.inverse.copy()
    if imputation.empty_features is not None:
        inverse[imputation.empty_features] = 0.0

    def within(bounds: Array | None) -> str:
        values = X if bounds is None else node("Min", node("Max", X, bounds[0]), bounds[1])
        return node("Mul", node("Sub", values, scaling.centre), inverse)

    def least_distances(Z: str) -> str:
        unseen = np.where(model.shares > 0, 0.0, np.inf)
        return node.minimum(node("Add", _measure(node, model.factors, Z)[0], unseen))

    if imputation.wild == "keep" or imputation.bounds is None:
        return within(None)
    near = within(imputation.bounds)
    if imputation.wild == "clip":
        return near
    far = within(far_bounds(imputation.bounds))
    as_given = least_distances(far)
    rise = node("Mul", node("Sub", least_distances(near), as_given), RESTORING)
    undone = node("Div", node("Min", node("Max", rise, 0.0), as_given), node("Add", as_given, TINY))
    return node("Add", near, node("Mul", undone, node("Sub", far, near)))


def _measure(node: Graph, factors: Factors, Z: str) -> tuple[str, Array]:
    """As `Factors.measure`. Wide samples are projected on their span, with no p x p matrix."""
    scatter, form, log_det = factors.scatter, factors.inside.unrolled(), factors.inside.log_det
    q, p = scatter.n_coordinates, len(scatter.scaling.used)
    in_span = q != scatter.n_features
    n_numbers = in_span * q * p + sum(map(np.size, vars(form).values()))
    if n_numbers > _MOST_NUMBERS:
        raise ValueError(
            f"This model would take {8e-9 * n_numbers:,.1f} GB in ONNX, whose limit is 2 GB. "
            "Select fewer features, or use rda_shrink.study.save_model."
        )
    if not in_span:
        U = node("Gather", Z, np.flatnonzero(scatter.scaling.used), axis=1)
        return _inside(node, form, U), log_det
    U = node("MatMul", Z, scatter.lift(np.eye(q)).T)
    whole = _euclidean(node, Z, scatter.full_means)
    beyond = node("Sub", whole, _euclidean(node, U, scatter.means))
    precision, extra = outside_terms(scatter, np.ones(1), factors.ridge)
    outside = node("Mul", node("Max", beyond, 0.0), precision.ravel())
    return node("Add", _inside(node, form, U), outside), log_det + extra


def _euclidean(node: Graph, V: str, means: Array) -> str:
    """|v - m|^2 = |v|^2 - 2 v'm + |m|^2, for each class."""
    linear = node.affine(V, -2 * means, np.vecdot(means, means))
    return node("Add", node.sum(node.square(V)), linear)


def _inside(node: Graph, form: Unrolled, U: str) -> str:
    """The formula of `Unrolled`."""
    V, terms = U if form.rotation is None else node("MatMul", U, form.rotation), []
    if (D := form.precision) is not None and (m := form.means) is not None:
        linear = node.affine(V, -2 * D * m, np.vecdot(D * m, m))
        terms.append(node("Add", node("MatMul", node.square(V), D.T), linear))
    if form.rows is not None and form.at_means is not None and form.sizes is not None:
        squares = node.square(node.affine(V, form.rows, -form.at_means))
        # A class's sum is the difference of two running sums.
        running = node("CumSum", node("Pad", squares, [0, 1, 0, 0]), 1)
        ends = np.cumsum(form.sizes)
        after, before = (node("Gather", running, at, axis=1) for at in (ends, ends - form.sizes))
        terms.append(node("Mul", node("Sub", after, before), form.sign))
    return node("Max", terms[0] if len(terms) == 1 else node("Add", *terms), 0.0)
