"""The classifiers that a study compares."""

from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold, StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from .. import (
    BlendedDiscriminant,
    CoupledRSCMDiscriminant,
    LinPoolDiscriminant,
    RegularizedDiscriminantCV,
)
from .._core.analysis import Analysis
from .._files.encoder import Encoder
from ._classifier import StudyClassifier
from ._prepare import as_frame
from ._splits import Plan
from ._wide_lda import WideShrinkageLDA

BASELINE = "CV-RDA"
CLOSED_FORM = ("Coupled RSCM", "Linear pooling")
PANEL, INCLUDED = "Panel", "Included alone"
_SHRINKAGE_LDA = "Shrinkage LDA"
# Strongly correlated features need far less ridge than an even grid offers.
_ALPHAS = (0.0, 0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 0.875, 0.95, 0.99, 0.999, 0.9999, 1.0)


def default_estimators() -> dict[str, Any]:
    """The methods that `compare` runs by default, by name. Add your own to the result."""
    return {
        "Coupled RSCM": CoupledRSCMDiscriminant(),
        "Linear pooling": LinPoolDiscriminant(),
        "Blend": BlendedDiscriminant(),
        BASELINE: RegularizedDiscriminantCV(alphas=_ALPHAS),
        "LDA": LinearDiscriminantAnalysis(),
        _SHRINKAGE_LDA: LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto"),
    }


class _IncludedAlone(StudyClassifier):
    """A panel of only the features that its study includes."""

    def _size(self, first: Any) -> int:
        return int(np.size(first))

    def _fit_to(self, training: Any, analysis: Analysis, inner: Any, is_final: bool) -> Any:
        """A panel gives the place of a constant or a repeat to another feature, so it shrinks."""
        held = super()._fit_to(training, analysis, inner, is_final)
        if not (n_kept := int(np.isin(inner.order_, inner.include).sum())):
            raise ValueError("No included feature varies in the training samples.")
        if n_kept == inner.n_features_:
            return held
        inner.set_params(n_features=n_kept, include=tuple(inner.order_[:n_kept]))
        return super()._fit_to(training, analysis, inner, is_final)


def named_estimators() -> dict[str, Any]:
    return default_estimators() | {"Linear": CoupledRSCMDiscriminant(beta=0, dof=np.inf)}


def plain_study(analysis: Analysis) -> StudyClassifier:
    """Coupled RSCM after the steps of an analysis, with no panel, priors or threshold."""
    return StudyClassifier(normalize=analysis.normalize, log=bool(analysis.transform))


def for_width(methods: dict[str, Any], plan: Plan) -> tuple[dict[str, Any], list[str]]:
    """The methods, with our own shrinkage LDA for the default on wide data, and a note of it."""
    given: Any = methods.get(_SHRINKAGE_LDA)
    default = default_estimators()[_SHRINKAGE_LDA]
    is_study = isinstance(given, StudyClassifier)
    if repr(given.estimator if is_study else given) != repr(default) or len(plan.X.shape) != 2:
        return methods, []
    p = len(Encoder.of(as_frame(plan.X)).names) if plan.unprepared else plan.X.shape[1]
    if p <= len(plan.codes):
        return methods, []
    ours = clone(given).set_params(estimator=WideShrinkageLDA()) if is_study else WideShrinkageLDA()
    return methods | {_SHRINKAGE_LDA: ours}, [
        f"{_SHRINKAGE_LDA} was computed by Woodbury's identity. Its predictions are those of "
        "scikit-learn on standardised features, but its time is ours, since scikit-learn would "
        f"decompose a {p:,} x {p:,} matrix."
    ]


def methods_under(study: StudyClassifier, plan: Plan, names: Any = None) -> dict[str, Any]:
    """The default methods or those ``names``, under a study's analysis and after any panel.

    They take the ``wild`` of its estimator, and the searches' folds keep any groups whole.
    """
    methods = named_estimators() | _rivals_for(plan)
    if (n_groups := _fewest_groups(plan)) > 1:
        methods[BASELINE].set_params(cv=GroupKFold(min(10, n_groups)))
    for name in (*CLOSED_FORM, "Blend", "Linear"):
        methods[name].set_params(wild=getattr(study.estimator, "wild", "auto"))
    panels = {PANEL: study} if study._size(study.include) else {}
    if np.size(study.include):
        panels[INCLUDED] = _IncludedAlone(**study.get_params(deep=False))
    names = default_estimators() if names is None else names
    return panels | {name: study._around(methods[name]) for name in names if name != PANEL}


def rivals(cv: Any = 5) -> dict[str, Any]:
    """Logistic regression and an RBF SVM, standardised and tuned, and a forest."""
    logistic = make_pipeline(StandardScaler(), LogisticRegression(max_iter=1000))
    svm = make_pipeline(StandardScaler(), SVC())
    costs = [0.01, 0.1, 1, 10, 100]
    grid = {"svc__C": costs[1:], "svc__gamma": ["scale", 1e-1, 1e-2, 1e-3, 1e-4]}
    return {
        "Logistic": GridSearchCV(logistic, {"logisticregression__C": costs}, cv=cv),
        "Tuned SVM": GridSearchCV(svm, grid, cv=cv),
        "Forest": RandomForestClassifier(200, random_state=0),
    }


def _rivals_for(plan: Plan) -> dict[str, Any]:
    """`rivals`, with five folds or as many as the training samples allow."""
    if (n_groups := _fewest_groups(plan)) > 1:
        return rivals(GroupKFold(min(5, n_groups)))
    largest = min(np.bincount(plan.codes[split.train]).max() for split in plan.splits)
    return rivals(StratifiedKFold(min(5, largest)) if largest > 1 else KFold(2))


def _fewest_groups(plan: Plan) -> int:
    if plan.groups is None:
        return 0
    return min(len(np.unique(plan.groups[split.train])) for split in plan.splits)
