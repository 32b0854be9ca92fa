"""The parameters that the closed-form classifiers share, and their validation."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from .._core.arrays import Array
from .._core.linalg import SingularCovarianceError
from .._core.settings import Settings
from .._core.shrinkage.recipes import Coupled
from .._core.shrinkage.tabasco import MAX_FEATURES
from .._validation.labels import check_priors
from .._validation.options import COUPLED_ADVICE, POOLING_ADVICE
from .._validation.parameters import (
    check_auto_flag,
    check_choice,
    check_count,
    check_flag,
    is_auto,
    is_number,
)


def settings_of(estimator: Any, classes: Array, n_features: int, streaming: bool) -> Settings:
    sphericity = check_choice("sphericity", estimator.sphericity, "auto", "ell1", "ell2")
    if streaming and sphericity == "ell1":
        raise ValueError(
            "sphericity='ell1' cannot stream: its spatial median takes many passes over "
            "all the samples. Use sphericity='auto' or 'ell2', or fit on an in-memory array."
        )
    dof: Any = estimator.dof
    if not is_auto(dof) and not (is_number(dof) and dof > 2):
        raise ValueError(f"dof must be 'auto', a number above 2, or np.inf, not {dof!r}.")
    recipe = estimator._recipe()
    recipe.require_classes(len(classes))
    standardize = check_flag("standardize", estimator.standardize)
    robust = sphericity != "ell2" and not streaming
    screen = check_auto_flag("screen", estimator.screen)
    if screen and streaming:
        raise ValueError(
            "screen=True cannot stream: it compares samples with each other. Use screen='auto' "
            "or False, or fit on an in-memory array."
        )
    template = _template(estimator.template, n_features, streaming)
    tune = check_auto_flag("tune_ridge", estimator.tune_ridge)
    if tune and not recipe.ridge_is_free:
        raise ValueError(
            "tune_ridge=True would override a fixed alpha, convex, constraints or "
            "identity=False. Leave tune_ridge at 'auto'."
        )
    screen = standardize and robust if screen is None else screen
    wild = _wild(estimator.wild, streaming)
    pooled = check_flag("pooled_stream", getattr(estimator, "pooled_stream", False))
    if pooled and recipe.beta:
        raise ValueError("pooled_stream=True pools the classes fully, so beta must be 'auto' or 0.")
    return Settings(
        recipe=recipe,
        standardize=standardize,
        robust=robust,
        bias_correction=check_flag("bias_correction", estimator.bias_correction),
        dof=None if is_auto(dof) else float(dof),
        calibrate=check_flag("calibrate", estimator.calibrate),
        tune_ridge=standardize if tune is None else tune,
        whole_grid=bool(tune),
        priors=check_priors(estimator.priors, classes),
        screen=screen,
        template=template,
        impute=_impute(estimator.impute, streaming),
        wild="keep" if wild == "auto" and not screen else wild,
        pooled=pooled,
    )


def _impute(impute: Any, streaming: bool) -> str | None:
    if isinstance(impute, bool | np.bool_) and not impute:
        return None
    if not isinstance(impute, str) or impute not in ("auto", "regression", "minimum"):
        raise ValueError(
            f"impute must be 'auto', 'regression', 'minimum' or False, not {impute!r}."
        )
    if streaming and impute == "minimum":
        raise ValueError(
            "impute='minimum' cannot stream, since a stream keeps no minima. Use "
            "impute='auto', or fit on an in-memory array."
        )
    return str(impute)


def _wild(wild: Any, streaming: bool) -> str:
    wild = check_choice("wild", wild, "auto", "clip", "replace", "keep")
    if streaming and wild in ("clip", "replace"):
        raise ValueError(
            f"wild={wild!r} cannot stream, since a stream keeps no ranges. Use wild='auto' or "
            "'keep', or fit on an in-memory array."
        )
    return wild


def _template(template: Any, n_features: int, streaming: bool) -> str | None:
    if template is None:
        return None
    kind = check_choice("template", template, "band", "taper")
    if streaming:
        raise ValueError(
            "A template cannot stream: it is judged by refitting folds of the samples. "
            "Use template=None, or fit on an in-memory array."
        )
    if n_features > MAX_FEATURES:
        raise ValueError(
            f"A template allows at most {MAX_FEATURES:,} features, and X has {n_features:,}. "
            "Average neighbouring features first, or use template=None."
        )
    return kind


def check_components(n_components: Any, n_classes: int, n_features: int) -> int:
    most = min(n_classes - 1, n_features)
    if n_components is not None and check_count("n_components", n_components) > most:
        raise ValueError(
            f"n_components must be at most min(n_classes - 1, n_features) = {most}, "
            f"not {n_components}."
        )
    return int(n_components or most)


@contextmanager
def advising(settings: Settings) -> Iterator[None]:
    """Say which parameter cures a singular covariance."""
    try:
        yield
    except SingularCovarianceError:
        is_coupled = isinstance(settings.recipe, Coupled)
        raise ValueError(COUPLED_ADVICE if is_coupled else POOLING_ADVICE) from None
