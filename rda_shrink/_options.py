"""The weight options that the classifiers and the covariance estimators have in common."""

from typing import Any

import numpy as np

from ._core.recipes import Coupled, Pooling
from ._validation import check_auto_fraction, check_choice, check_flag, is_number


def coupled_form(variant: Any, target: Any) -> str:
    """The core's name for a variant and its target."""
    target = check_choice("target", target, "pooled", "class")
    return "full" if check_choice("variant", variant, "full", "streamlined") == "full" else target


def coupled_recipe(estimator: Any) -> Coupled:
    """Validate an estimator's coupled RSCM options."""
    return Coupled(
        check_flag("tied", estimator.tied),
        check_auto_fraction("alpha", estimator.alpha),
        check_auto_fraction("beta", estimator.beta),
        coupled_form(estimator.variant, estimator.target),
    )


def pooling_recipe(estimator: Any) -> Pooling:
    """Validate an estimator's linear pooling options."""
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
    "A class's covariance is singular, as when features are collinear or outnumber its rows. "
)
COUPLED_ADVICE = SINGULAR + "Set alpha further below 1."
POOLING_ADVICE = SINGULAR + "Set identity=True and raise min_ridge."
