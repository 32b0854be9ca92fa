"""The parameters that the closed-form classifiers share, and their validation."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from .._core.arrays import Array
from .._core.linalg import SingularCovarianceError
from .._core.settings import Settings
from .._core.weights.recipes import Coupled, Pooling
from .._core.weights.taper import MAX_FEATURES
from .._validation.parameters import (
    check_auto_flag,
    check_choice,
    check_count,
    check_flag,
    is_auto,
    is_number,
)
from .._validation.priors import Priors, check_priors


class ParametersMixin:
    """Turns the parameters into `Settings`. A subclass supplies the recipe for the weights."""

    standardize: bool
    dof: float | str
    calibrate: bool
    tune_ridge: bool | str
    priors: Priors
    screen: bool | str
    template: str | None
    impute: str | bool
    wild: str
    sphericity: str
    bias_correction: bool
    n_components: int | None
    n_features_in_: int
    _singular_advice: str

    def _recipe(self) -> Coupled | Pooling:
        raise NotImplementedError

    def _settings(self, classes: Array, n_features: int, streaming: bool) -> Settings:
        sphericity = check_choice("sphericity", self.sphericity, "auto", "ell1", "ell2")
        if streaming and sphericity == "ell1":
            raise ValueError(
                "sphericity='ell1' cannot stream: its spatial median takes many passes over "
                "all the samples. Use sphericity='auto' or 'ell2', or fit on an in-memory array."
            )
        dof: Any = self.dof
        if not is_auto(dof) and not (is_number(dof) and dof > 2):
            raise ValueError(f"dof must be 'auto', a number above 2, or np.inf, not {dof!r}.")
        recipe = self._recipe()
        recipe.require_classes(len(classes))
        standardize = check_flag("standardize", self.standardize)
        robust = sphericity != "ell2" and not streaming
        screen = check_auto_flag("screen", self.screen)
        if screen and streaming:
            raise ValueError(
                "screen=True cannot stream: it compares samples with each other. Use screen='auto' "
                "or False, or fit on an in-memory array."
            )
        template = self._template(n_features, streaming)
        tune = check_auto_flag("tune_ridge", self.tune_ridge)
        if tune and not recipe.ridge_is_free:
            raise ValueError(
                "tune_ridge=True would override a fixed alpha, convex, constraints or "
                "identity=False. Leave tune_ridge at 'auto'."
            )
        self._n_features_out = most = min(len(classes) - 1, n_features)
        if self.n_components is not None:
            self._n_features_out = check_count("n_components", self.n_components)
            if self._n_features_out > most:
                raise ValueError(
                    f"n_components must be at most min(n_classes - 1, n_features) = {most}, "
                    f"not {self.n_components}."
                )
        return Settings(
            recipe=recipe,
            standardize=standardize,
            robust=robust,
            bias_correction=check_flag("bias_correction", self.bias_correction),
            dof=None if is_auto(dof) else float(dof),
            calibrate=check_flag("calibrate", self.calibrate),
            tune_ridge=standardize if tune is None else tune,
            whole_grid=bool(tune),
            priors=check_priors(self.priors, classes),
            screen=standardize and robust if screen is None else screen,
            template=template,
            impute=self._impute(streaming),
            wild=self._wild(streaming),
        )

    def _impute(self, streaming: bool) -> str | None:
        if isinstance(self.impute, bool | np.bool_) and not self.impute:
            return None
        if not isinstance(self.impute, str) or self.impute not in ("auto", "regression", "minimum"):
            raise ValueError(
                f"impute must be 'auto', 'regression', 'minimum' or False, not {self.impute!r}."
            )
        if streaming and self.impute == "minimum":
            raise ValueError(
                "impute='minimum' cannot stream, since a stream keeps no minima. Use "
                "impute='auto', or fit on an in-memory array."
            )
        return self.impute

    def _wild(self, streaming: bool) -> str:
        wild = check_choice("wild", self.wild, "auto", "clip", "replace", "keep")
        if streaming and wild in ("clip", "replace"):
            raise ValueError(
                f"wild={wild!r} cannot stream, since a stream keeps no ranges. Use wild='auto' or "
                "'keep', or fit on an in-memory array."
            )
        return wild

    def _template(self, n_features: int, streaming: bool) -> str | None:
        if self.template is None:
            return None
        kind = check_choice("template", self.template, "band", "taper")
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

    @contextmanager
    def _advising(self) -> Iterator[None]:
        try:
            yield
        except SingularCovarianceError:
            raise ValueError(self._singular_advice) from None
