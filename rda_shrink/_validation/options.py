"""The options that the classifiers, covariance estimators and oracles have in common."""

from typing import Any

import numpy as np

from .._core.arrays import Array
from .._core.shrinkage.recipes import Coupled, Pooling
from .._core.shrinkage.tabasco import GivenTemplates, LagTemplates, Templates
from .parameters import (
    check_auto_fraction,
    check_choice,
    check_covariances,
    check_flag,
    check_matrix_list,
    check_numbers,
    check_symmetric,
    is_number,
)


def coupled_form(variant: Any, target: Any) -> str:
    target = check_choice("target", target, "pooled", "class")
    return "full" if check_choice("variant", variant, "full", "streamlined") == "full" else target


def coupled_recipe(estimator: Any) -> Coupled:
    return Coupled(
        check_flag("tied", estimator.tied),
        check_auto_fraction("alpha", estimator.alpha),
        check_auto_fraction("beta", estimator.beta),
        coupled_form(estimator.variant, estimator.target),
    )


def pooling_recipe(estimator: Any) -> Pooling:
    min_ridge, constraints = estimator.min_ridge, estimator.constraints
    if not is_number(min_ridge) or not 0 <= min_ridge < np.inf:
        raise ValueError(f"min_ridge must be a finite number of at least 0, not {min_ridge!r}.")
    if constraints is not None and not callable(constraints):
        raise ValueError(
            "constraints must be None or a function from the cvxpy weights to a list of "
            f"constraints, not {constraints!r}."
        )
    return Pooling(
        check_flag("tied", estimator.tied),
        check_flag("convex", estimator.convex),
        check_flag("identity", estimator.identity),
        float(min_ridge),
        constraints,
    )


SINGULAR = (
    "A class's covariance is singular, as when features are collinear or outnumber its samples. "
)
COUPLED_ADVICE = SINGULAR + "Set alpha further below 1."
POOLING_ADVICE = SINGULAR + "Set identity=True and raise min_ridge."


def check_templates(template: Any, bandwidths: Any, p: int) -> Templates:
    if isinstance(template, str):
        kind = check_choice("template", template, "band", "taper")
        every = LagTemplates.every(kind, p)
        if bandwidths is None:
            return every
        most = max(p, every.bandwidths[0])
        values = check_numbers("bandwidths", bandwidths)
        wrong = (values % 1 != 0) | (values < 1) | (values > most)
        if values.ndim != 1 or not len(values) or wrong.any():
            raise ValueError(
                f"bandwidths must be a list of whole numbers from 1 to {most}, not {bandwidths!r}."
            )
        return LagTemplates(kind, values.astype(int), p)
    if bandwidths is not None:
        raise ValueError("bandwidths applies to template='band' or 'taper', not to a list.")
    matrices = []
    for i, given in enumerate(check_matrix_list("template", template)):
        matrix = check_symmetric(f"template[{i}]", given, p)
        if matrix.min() < 0:
            raise ValueError(f"template[{i}] must be nonnegative, but holds {matrix.min():g}.")
        if np.abs(matrix.diagonal() - 1).max() > 1e-10:
            raise ValueError(f"template[{i}] must have a unit diagonal.")
        matrices.append(matrix)
    return GivenTemplates(matrices)


def check_targets(targets: Any, p: int) -> tuple[Array, Array]:
    """The target matrices, each over its largest entry, and those entries."""
    stack = np.eye(p)[None] if targets is None else check_covariances("targets", targets, p)
    sizes = stack.max(axis=(1, 2))
    return stack / sizes[:, None, None], sizes
